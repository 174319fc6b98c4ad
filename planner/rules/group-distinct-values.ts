import { aggregate } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { mapInputs } from "../../logical/traversal.ts";

/** `count(DISTINCT x)` over a whole table counts the groups of x, which every thread can help to find. */
export function groupDistinctValues(plan: Plan): Plan {
  const node = mapInputs(plan, groupDistinctValues);
  if (node.kind !== "aggregate" || node.keys.length > 0 || node.aggregates.length !== 1) return node;
  const [call] = node.aggregates;
  if (call.name !== "count" || call.user || !call.distinct || call.filter || call.orderBy.length > 0) return node;
  const groups = aggregate(node.input, call.args);
  return { ...node, input: groups, aggregates: [{ ...call, distinct: false, args: groups.columns }] };
}
