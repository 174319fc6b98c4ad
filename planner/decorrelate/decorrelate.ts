import { conjuncts } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { aggregate, alike, useOf } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, outerColumns, readsAny } from "../../logical/traversal.ts";
import { withTerms } from "../joins.ts";
import { overDomain } from "./domain.ts";
import { groupByCorrelation } from "./group-by-correlation.ts";
import { inlineLateral } from "./inline-lateral.ts";
import { pullUp } from "./pull-up.ts";

/** Turns each join whose right side reads its left into ordinary joins, innermost first. */
export function decorrelate(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => decorrelate(input, functions));
  return node.kind === "join" ? decorrelateJoin(node, functions) : node;
}

function decorrelateJoin(join: JoinNode, functions: FunctionRegistry): Plan {
  const correlated = outerColumns(join.right).filter(readsAny(join.left.columns));
  if (correlated.length === 0) return join;
  const inlined = inlineLateral(join);
  if (inlined) return inlined;
  const terms = conjuncts(join.condition);
  const pulled = pullUp(join.right, readsAny(correlated));
  if (pulled) return withTerms({ ...join, right: pulled.plan }, [...terms, ...pulled.terms]);
  const grouped = groupByCorrelation(join, readsAny(correlated), functions);
  if (grouped) return grouped;

  const domain = aggregate(useOf(join.left), correlated);
  const { plan, keys } = overDomain(join.right, correlated, domain, functions);
  return withTerms({ ...join, left: useOf(join.left), right: plan }, [...terms, ...alike(correlated, keys)]);
}
