import { type AggregateCall, cast } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import type { Plan } from "../../logical/plan.ts";
import { exprsOf, mapInputs } from "../../logical/traversal.ts";
import { cannotFail } from "../bounds.ts";
import { estimateGroups, estimateRows, MANY_ROWS } from "../estimate.ts";
import { hasOneSpelling } from "../predicates.ts";
import { isUniqueOn } from "../uniqueness.ts";

/** A GROUP BY or DISTINCT whose every group is one row is a projection. */
export function dropUniqueGrouping(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => dropUniqueGrouping(input, functions));
  if (node.kind !== "aggregate" || node.keys.length === 0) return node;
  const { input, keys, aggregates, columns } = node;
  // What merges its own results gives a single value back.
  const givesItsValue = ({ name, args, filter, user }: AggregateCall) =>
    !user && !filter && functions.aggregates.get(name)?.merger === name && args.length === 1 && hasOneSpelling(args[0]);
  if (!aggregates.every(givesItsValue) || 16 * estimateRows(input) < MANY_ROWS) return node;
  if (4 * estimateGroups(input, keys) < estimateRows(input) || !isUniqueOn(input, keys)) return node;
  // Under a LIMIT, a projection need not come to the row that fails.
  if (!exprsOf(node).every((expr) => cannotFail(input, expr))) return node;
  const values = aggregates.map(({ args, type }) => cast(args[0], type));
  return { kind: "project", input, exprs: [...keys, ...values], columns };
}
