/** Aggregates from which rows can be taken out exactly: counts, and sums and averages of integers and decimals. */
import { type AggregateCall, type Column, call, type Expr, ifElse, literal, predicate } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { BIGINT } from "../../core/types.ts";
import { columnFor, filtered, plainCall } from "../../logical/builder.ts";
import type { AggregateNode, Plan } from "../../logical/plan.ts";
import { CallList, decompose } from "../../planner/decompose.ts";
import { sumsExactly } from "../../planner/predicates.ts";

/** How a GROUP BY is kept: which aggregates have state, and how its own columns come from theirs. */
export interface KeptAggregates {
  readonly calls: readonly AggregateCall[];
  /** Set where each call is computed over the deleted rows too. The first then counts the rows. */
  readonly subtracts: boolean;
  /** The keys, the calls over all rows that were ever inserted, and the calls over those that were deleted. */
  readonly columns: readonly Column[];
  finish(groups: Plan): Plan;
}

const isExactTotal = ({ name, args }: AggregateCall): boolean =>
  name === "count" || (name === "sum" && sumsExactly(args[0].type));

export function keptAggregates(node: AggregateNode, functions: FunctionRegistry): KeptAggregates {
  const { aggregates, columns } = node;
  const decomposed = aggregates.flatMap((aggregate) => decompose(aggregate, functions) ?? []);
  if (decomposed.length < aggregates.length || !decomposed.every(({ parts }) => parts.every(isExactTotal)))
    return { calls: aggregates, subtracts: false, columns, finish: (groups) => groups };

  const inserted = new CallList();
  const deleted = new Map<Column, Column>();
  const difference = (part: AggregateCall): Expr => {
    const column = inserted.add(part);
    if (!deleted.has(column)) deleted.set(column, columnFor(column, `deleted ${column.name}`));
    const { type } = column;
    return call(
      "-",
      [column, { kind: "coalesce", args: [deleted.get(column) as Column, literal(0, type)], type }],
      type,
    );
  };
  const anyLeft = ({ args, filter }: Pick<AggregateCall, "args" | "filter">) =>
    predicate(">", difference({ ...plainCall("count", args, BIGINT), filter }), literal(0, BIGINT));
  const hasRows = anyLeft({ args: [] });
  const remainder = (part: AggregateCall) =>
    part.name === "sum" ? ifElse(anyLeft(part), difference(part), literal(null, part.type)) : difference(part);
  const keys = columns.slice(0, node.keys.length);
  const exprs = [...keys, ...decomposed.map(({ parts, finish }) => finish(parts.map(remainder)))];
  return {
    calls: inserted.calls,
    subtracts: true,
    columns: [...keys, ...inserted.columns, ...deleted.values()],
    finish: (groups) => ({
      kind: "project",
      input: filtered(groups, keys.length > 0 ? [hasRows] : []),
      exprs,
      columns,
    }),
  };
}
