import type { FunctionRegistry } from "../../core/functions.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, readsAny } from "../../logical/traversal.ts";
import { estimateRows } from "../estimate.ts";
import { isInnerJoin, withSide } from "../joins.ts";
import { isDeterministic } from "../predicates.ts";

/** The inner joins must keep no more than this share of the rows. */
const SELECTIVE = 0.5;

/** Moves a left or anti join above inner joins that drop most of its rows, and read none of the columns that it adds. */
export function postponeOuterJoins(plan: Plan, functions: FunctionRegistry): Plan {
  const visit = (input: Plan) => postponeOuterJoins(input, functions);
  if (!isInnerJoin(plan)) return mapInputs(plan, visit);
  for (const { outer, rest } of liftable(plan))
    if (isDeterministic(outer.condition, functions) && estimateRows(rest) <= SELECTIVE * estimateRows(outer.left))
      return mapInputs({ ...outer, left: rest, columns: plan.columns }, visit);
  const inParts = (node: Plan): Plan => (isInnerJoin(node) ? mapInputs(node, inParts) : visit(node));
  return inParts(plan);
}

/** Each such join in a run of inner joins, and the run without it. */
function liftable(plan: Plan): { outer: JoinNode; rest: Plan }[] {
  if (plan.kind !== "join") return [];
  if (plan.type === "left" || plan.type === "anti") return [{ outer: plan, rest: plan.left }];
  if (plan.type !== "inner") return [];
  return (["left", "right"] as const).flatMap((side) =>
    liftable(plan[side])
      .filter(({ outer }) => !readsAny(outer.right.columns)(plan.condition))
      .map(({ outer, rest }) => ({ outer, rest: withSide(plan, side, rest) })),
  );
}
