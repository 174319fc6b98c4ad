import { type AggregateCall, type Column, cast, type Expr, fingerprint, literal } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { BIGINT, HUGEINT } from "../../core/types.ts";
import { aggregate, alike, columnFor, join, plainCall, useOf } from "../../logical/builder.ts";
import type { AggregateNode, Plan } from "../../logical/plan.ts";
import { exprsOf, mapInputs } from "../../logical/traversal.ts";
import { scaled } from "../../platform/stress.ts";
import { estimateRows } from "../estimate.ts";
import { hasOneSpelling, isDeterministic, split, sumsExactly } from "../predicates.ts";

/** Over fewer rows, a list of each group's values is quicker than more stages are, unless each value repeats this often. */
const [MANY_ROWS, MIN_REPEATS] = [scaled(100_000), 4];
/** Aggregates are computed apart only if the groups, which then have to be joined, have so many rows each. */
const MIN_JOINED_ROWS = 16;

/**
 * `count(DISTINCT x)` counts the groups of a GROUP BY that has x as one more key, and so does `sum` or `avg`. Aggregates
 * beside it are computed in two levels. Where they cannot be, or there are several such x, each x has an aggregation of
 * its own, and the results are joined.
 */
export function groupDistinctValues(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => groupDistinctValues(input, functions));
  if (node.kind !== "aggregate" || node.aggregates.some((call) => call.user || call.orderBy.length > 0)) return node;
  const [distinct, others] = split(node.aggregates, readsDistinctValues);
  if (distinct.length === 0 || !node.columns.slice(0, node.keys.length).every(hasOneSpelling)) return node;
  if (!exprsOf(node).every((expr) => isDeterministic(expr, functions))) return node;
  const values = distinct.map(({ args }) => fingerprint(args[0]));
  const byValue = [...new Set(values)].map((value) => distinct.filter((_, i) => values[i] === value));
  const rows = estimateRows(node.input);
  if (byValue.length === 1 && others.every(isDecomposable)) {
    const isAlone = node.keys.length === 0 && others.length <= 1;
    const groups = distinctGroups(node);
    return isAlone || rows >= Math.min(MANY_ROWS, MIN_REPEATS * estimateRows(groups)) ? overGroups(node, groups) : node;
  }
  return rows >= Math.max(MANY_ROWS, MIN_JOINED_ROWS * estimateRows(node)) ? joinedApart(node, byValue, others) : node;
}

const readsDistinctValues = ({ distinct, name, args, filter }: AggregateCall): boolean =>
  distinct &&
  !filter &&
  args.length === 1 &&
  (name === "count" || ((name === "sum" || name === "avg") && sumsExactly(args[0].type)));

const isDecomposable = ({ name, args, distinct }: AggregateCall): boolean =>
  name === "min" || name === "max"
    ? args.length === 1 && hasOneSpelling(columnFor(args[0]))
    : !distinct && (name === "count" || (name === "sum" && sumsExactly(args[0].type)));

/** The lower level. */
function distinctGroups({ input, keys, aggregates }: AggregateNode): AggregateNode {
  const [[{ args }], others] = split(aggregates, readsDistinctValues);
  return aggregate(input, [...keys, ...args], others);
}

function overGroups(node: AggregateNode, groups: AggregateNode): Plan {
  const keyCount = node.keys.length;
  const [value, ...partials] = groups.columns.slice(keyCount);
  const calls = node.aggregates.map((call) => {
    if (readsDistinctValues(call)) return plainCall(call.name, [value], call.type);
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

/** Every branch has the same groups, since none drops a row. */
function joinedApart(node: AggregateNode, byValue: readonly AggregateCall[][], others: readonly AggregateCall[]): Plan {
  const { input, keys } = node;
  const branchOf = (calls: readonly AggregateCall[]) =>
    aggregate(input.kind === "scan" ? input : useOf(input), keys, calls);
  const branches = [
    ...(others.length > 0 ? [branchOf(others)] : []),
    ...byValue.map(branchOf).map((branch) => overGroups(branch, distinctGroups(branch))),
  ];
  const keysOf = ({ columns }: Plan): Column[] => columns.slice(0, keys.length);
  const joined = branches.reduce((left, right) => join("inner", left, right, alike(keysOf(left), keysOf(right))));
  const calls = [...others, ...byValue.flat()];
  const results = branches.flatMap(({ columns }) => columns.slice(keys.length));
  const exprs = [...keysOf(joined), ...node.aggregates.map((call) => results[calls.indexOf(call)])];
  return { kind: "project", input: joined, exprs, columns: node.columns };
}
