import { type AggregateCall, cast, type Expr, literal } from "../../core/expr.ts";
import { BIGINT, HUGEINT } from "../../core/types.ts";
import { aggregate, plainCall } from "../../logical/builder.ts";
import type { AggregateNode, Plan } from "../../logical/plan.ts";
import { mapInputs } from "../../logical/traversal.ts";
import { estimateRows } from "../estimate.ts";
import { hasOneSpelling, split, sumsExactly } from "../predicates.ts";

/** With fewer rows for each value of a group, a list of each group's values is quicker than a second GROUP BY. */
const MIN_REPEATS = 4;

/**
 * `count(DISTINCT x)` counts the groups of a GROUP BY that has x as one more key. That pays where values repeat, and
 * over a whole table, whose one list no other thread could help with. Aggregates beside it are computed in two levels.
 */
export function groupDistinctValues(plan: Plan): Plan {
  const node = mapInputs(plan, groupDistinctValues);
  if (node.kind !== "aggregate" || node.aggregates.some((call) => call.user || call.orderBy.length > 0)) return node;
  const [distinct, others] = split(node.aggregates, (call) => call.distinct);
  const [count] = distinct;
  if (distinct.length !== 1 || count.name !== "count" || count.args.length !== 1 || count.filter) return node;
  if (!others.every(isDecomposable) || !node.columns.every(hasOneSpelling)) return node;
  const groups = aggregate(node.input, [...node.keys, ...count.args], others);
  const pays =
    (node.keys.length === 0 && others.length <= 1) || MIN_REPEATS * estimateRows(groups) <= estimateRows(node.input);
  return pays ? overGroups(node, groups) : node;
}

const isDecomposable = ({ name, args }: AggregateCall): boolean =>
  name === "count" ||
  (name === "sum" && sumsExactly(args[0].type)) ||
  ((name === "min" || name === "max") && args.length === 1);

function overGroups(node: AggregateNode, groups: AggregateNode): Plan {
  const keyCount = node.keys.length;
  const [value, ...partials] = groups.columns.slice(keyCount);
  const calls = node.aggregates.map((call) => {
    if (call.distinct) return plainCall("count", [value], BIGINT);
    const partial = partials.splice(0, 1);
    return call.name === "count" ? plainCall("sum", partial, HUGEINT) : plainCall(call.name, partial, call.type);
  });
  const merged = aggregate(groups, groups.columns.slice(0, keyCount), calls);
  const isSummedCount = (c: number) => merged.columns[c].type.kind !== node.columns[c].type.kind;
  if (!node.columns.some((_, c) => isSummedCount(c))) return { ...merged, columns: node.columns };
  const exprs = merged.columns.map(
    (column, c): Expr =>
      isSummedCount(c) ? { kind: "coalesce", args: [cast(column, BIGINT), literal(0, BIGINT)], type: BIGINT } : column,
  );
  return { kind: "project", input: merged, exprs, columns: node.columns };
}
