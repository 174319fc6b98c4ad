import { columnsIn } from "../../core/expr.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, readsAny, readsOnly } from "../../logical/traversal.ts";
import { estimateRows } from "../estimate.ts";
import { joinKeys } from "../joins.ts";

/** A semi join that keeps more than this share of the rows is not worth running before the other joins. */
const SELECTIVE = 0.5;

/** Moves an IN or EXISTS that drops most rows below the inner joins, to the table that it tests. */
export function pushSemiJoins(plan: Plan): Plan {
  const node = mapInputs(plan, pushSemiJoins);
  return (node.kind === "join" && node.type === "semi" && joinKeys(node).residual.length === 0 && pushed(node)) || node;
}

function pushed(semi: JoinNode): Plan | undefined {
  const { left: below } = semi;
  if (below.kind !== "join" || below.type !== "inner") return undefined;
  const tested = columnsIn([semi.condition]).filter(readsAny(below.columns));
  for (const side of ["left", "right"] as const) {
    const input = below[side];
    if (!tested.every(readsOnly(input.columns))) continue;
    const lower: JoinNode = { ...semi, left: input, columns: input.columns };
    const isLeaf = input.kind !== "join" || input.type !== "inner";
    const moved = isLeaf ? estimateRows(lower) <= SELECTIVE * estimateRows(input) && lower : pushed(lower);
    return moved ? { ...below, [side]: moved } : undefined;
  }
  return undefined;
}
