import { columnsIn } from "../../core/expr.ts";
import { givesLeftOnly } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { exprsOf, mapInputs, readsAny } from "../../logical/traversal.ts";
import { estimateGroups, estimateRows, MANY_ROWS } from "../estimate.ts";
import { hasOneSpelling, hasSideEffects } from "../predicates.ts";

const MIN_REPEATS = 4;

/** IN, EXISTS, INTERSECT and EXCEPT need each right row only once. Where those repeat, they are made distinct first. */
export function distinctSemiJoins(plan: Plan): Plan {
  const node = mapInputs(plan, distinctSemiJoins);
  if (node.kind !== "join" || !givesLeftOnly(node.type) || estimateRows(node.right) < MANY_ROWS) return node;
  const exprs = exprsOf(node);
  const keys = columnsIn(exprs).filter(readsAny(node.right.columns));
  if (keys.length === 0 || !keys.every(hasOneSpelling) || exprs.some(hasSideEffects)) return node;
  if (MIN_REPEATS * estimateGroups(node.right, keys) > estimateRows(node.right)) return node;
  return { ...node, right: { kind: "aggregate", input: node.right, keys, aggregates: [], columns: keys } };
}
