import type { FunctionRegistry } from "../core/functions.ts";
import { isPauseDue, type Steps } from "../core/steps.ts";
import type { Plan } from "../logical/plan.ts";
import { decorrelate } from "./decorrelate/decorrelate.ts";
import { aggregateBeforeJoins } from "./rules/aggregate-before-joins.ts";
import { aggregateFromSummaries } from "./rules/aggregate-from-summaries.ts";
import { compareWithExtremes } from "./rules/compare-with-extremes.ts";
import { distinctSemiJoins } from "./rules/distinct-semi-joins.ts";
import { dropDependentKeys } from "./rules/drop-dependent-keys.ts";
import { dropUniqueGrouping } from "./rules/drop-unique-grouping.ts";
import { dropUnreadJoins } from "./rules/drop-unread-joins.ts";
import { factorOr } from "./rules/factor-or.ts";
import { factorSums } from "./rules/factor-sums.ts";
import { filterShared } from "./rules/filter-shared.ts";
import { foldConstants } from "./rules/fold-constants.ts";
import { groupDistinctValues } from "./rules/group-distinct-values.ts";
import { inlineShared } from "./rules/inline-shared.ts";
import { joinAfterGrouping } from "./rules/join-after-grouping.ts";
import { orderJoins } from "./rules/order-joins.ts";
import { outerToAntiJoin } from "./rules/outer-to-anti-join.ts";
import { postponeOuterJoins } from "./rules/postpone-outer-joins.ts";
import { pruneColumns } from "./rules/prune-columns.ts";
import { pushFilters } from "./rules/push-filters.ts";
import { pushSemiJoins } from "./rules/push-semi-joins.ts";
import { pushTopN } from "./rules/push-top-n.ts";
import { rollUpGroupingSets } from "./rules/roll-up-grouping-sets.ts";
import { semiJoinReduction } from "./rules/semi-join-reduction.ts";
import { shareExpressions } from "./rules/share-expressions.ts";
import { shareSubplans } from "./rules/share-subplans.ts";
import { splitMarkJoin } from "./rules/split-mark-join.ts";
import { pushTopNPerGroup } from "./rules/top-n-per-group.ts";
import { applyRules, type OptimizerRule } from "./shared.ts";

/**
 * Each runs once, in this order, on a plan whose filters are in place and whose unread columns are gone. A rule that
 * makes shared plans ends its pass, so that the later rules reach those too.
 */
const RULES: readonly (readonly OptimizerRule[])[] = [
  [outerToAntiJoin, dropUnreadJoins, shareSubplans],
  [compareWithExtremes, pushTopNPerGroup, pushSemiJoins, postponeOuterJoins, orderJoins, pushTopN, semiJoinReduction],
  [
    groupDistinctValues,
    dropDependentKeys,
    factorSums,
    distinctSemiJoins,
    aggregateBeforeJoins,
    dropUniqueGrouping,
    joinAfterGrouping,
    pushTopN,
    splitMarkJoin,
  ],
];

/** The same plan with no correlated subquery, its filters in place and its unread columns gone. */
export function* simplify(written: Plan, functions: FunctionRegistry): Steps<Plan> {
  let plan = inlineShared(yield* applyRules(written, [rollUpGroupingSets, decorrelate], functions), functions);
  plan = yield* filterShared(yield* applyRules(plan, [foldConstants], functions), functions);
  return pruneColumns(yield* applyRules(plan, [factorOr, pushFilters], functions));
}

/** A cheaper plan with the same columns and rows, and with no correlated subquery. */
export function* optimize(written: Plan, functions: FunctionRegistry): Steps<Plan> {
  let plan = yield* simplify(written, functions);
  for (const pass of RULES) plan = yield* applyRules(plan, pass, functions);
  // Pruned first, so that nothing is joined or shared for columns that nobody reads.
  plan = pruneColumns(plan);
  if (isPauseDue()) yield;
  return yield* applyRules(plan, [dropUnreadJoins, aggregateFromSummaries, shareExpressions], functions);
}
