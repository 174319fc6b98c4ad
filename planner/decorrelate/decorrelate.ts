import { conjuncts } from "../../core/expr.ts";
import { aggregate, alike, useOf } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, outerColumns, readsAny } from "../../logical/traversal.ts";
import { withTerms } from "../joins.ts";
import { overDomain } from "./domain.ts";
import { graft } from "./inline-lateral.ts";
import { pullUp } from "./pull-up.ts";

/** Turns each join whose right side reads its left into ordinary joins, innermost first. */
export function decorrelate(plan: Plan): Plan {
  const node = mapInputs(plan, decorrelate);
  return node.kind === "join" ? decorrelateJoin(node) : node;
}

function decorrelateJoin(join: JoinNode): Plan {
  const correlated = outerColumns(join.right).filter(readsAny(join.left.columns));
  if (correlated.length === 0) return join;
  const grafted = graft(join);
  if (grafted) return grafted;
  const terms = conjuncts(join.condition);
  const pulled = pullUp(join.right, readsAny(correlated));
  if (pulled) return withTerms({ ...join, right: pulled.plan }, [...terms, ...pulled.terms]);

  const domain = aggregate(useOf(join.left), correlated);
  const { plan, keys } = overDomain(join.right, correlated, domain);
  return withTerms({ ...join, left: useOf(join.left), right: plan }, [...terms, ...alike(correlated, keys)]);
}
