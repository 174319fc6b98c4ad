import type { FunctionRegistry } from "../core/functions.ts";
import { isPauseDue, type Steps } from "../core/steps.ts";
import type { Plan } from "../logical/plan.ts";
import { decorrelate } from "./decorrelate/decorrelate.ts";
import { compareWithExtremes } from "./rules/compare-with-extremes.ts";
import { dropDependentKeys } from "./rules/drop-dependent-keys.ts";
import { factorOr } from "./rules/factor-or.ts";
import { factorSums } from "./rules/factor-sums.ts";
import { filterShared } from "./rules/filter-shared.ts";
import { foldConstants } from "./rules/fold-constants.ts";
import { groupDistinctValues } from "./rules/group-distinct-values.ts";
import { inlineShared } from "./rules/inline-shared.ts";
import { orderJoins } from "./rules/order-joins.ts";
import { pruneColumns } from "./rules/prune-columns.ts";
import { pushFilters } from "./rules/push-filters.ts";
import { pushSemiJoins } from "./rules/push-semi-joins.ts";
import { semiJoinReduction } from "./rules/semi-join-reduction.ts";
import { shareExpressions } from "./rules/share-expressions.ts";
import { splitMarkJoin } from "./rules/split-mark-join.ts";
import { pushTopNPerGroup } from "./rules/top-n-per-group.ts";
import { applyRules, type OptimizerRule } from "./shared.ts";

/** Each runs once, in this order, on a plan with no correlated subquery. */
const RULES: readonly OptimizerRule[] = [
  factorOr,
  pushFilters,
  compareWithExtremes,
  pushTopNPerGroup,
  pushSemiJoins,
  orderJoins,
  groupDistinctValues,
  semiJoinReduction,
  dropDependentKeys,
  factorSums,
  splitMarkJoin,
];

/** A cheaper plan with the same columns and rows, and with no correlated subquery. */
export function* optimize(plan: Plan, functions: FunctionRegistry): Steps<Plan> {
  const decorrelated = inlineShared(yield* applyRules(plan, [decorrelate], functions));
  const folded = yield* applyRules(decorrelated, [foldConstants], functions);
  const narrowed = yield* filterShared(folded, functions);
  // Pruned first, so that nothing is shared among columns that nobody reads.
  const pruned = pruneColumns(yield* applyRules(narrowed, RULES, functions));
  if (isPauseDue()) yield;
  return yield* applyRules(pruned, [shareExpressions], functions);
}
