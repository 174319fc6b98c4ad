import { predicate } from "../../core/expr.ts";
import { columnFor, join, useOf } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { mapInputs } from "../../logical/traversal.ts";
import { scaled } from "../../platform/stress.ts";
import { estimateRows } from "../estimate.ts";
import { joinKeys } from "../joins.ts";
import { callsUser, substitute } from "../predicates.ts";

/** The right side must be this many times the left, and be expected to shrink this many times. */
const WORTHWHILE = 4;
const MIN_ROWS = scaled(100_000);

/**
 * A join that keeps or drops each of a few left rows cannot broadcast them, so it would shuffle or group all of its
 * large right side. A semi join, which can broadcast them, first cuts that side down to the keys that matter.
 */
export function semiJoinReduction(plan: Plan): Plan {
  const node = mapInputs(plan, semiJoinReduction);
  if (node.kind !== "join" || !["semi", "anti", "mark", "left"].includes(node.type)) return node;
  const { left, right } = node;
  const keys = joinKeys(node).keys.filter((key) => !key.matchesNull && !callsUser(key.left) && !callsUser(key.right));
  if (keys.length === 0 || estimateRows(right) < Math.max(MIN_ROWS, WORTHWHILE * estimateRows(left))) return node;
  const copies = left.columns.map((column) => columnFor(column));
  const onCopy = substitute(left.columns, copies);
  const reduced = join(
    "semi",
    right,
    useOf(left, copies),
    keys.map((key) => predicate("=", key.right, onCopy(key.left))),
  );
  return WORTHWHILE * estimateRows(reduced) <= estimateRows(right)
    ? { ...node, left: useOf(left), right: reduced }
    : node;
}
