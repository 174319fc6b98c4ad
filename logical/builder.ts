/** Plan nodes with their columns worked out. */
import { type AggregateCall, and, type Column, type Expr, predicate, type SortKey } from "../core/expr.ts";
import { BIGINT, type SqlType, type Value } from "../core/types.ts";
import type { Frame } from "../core/window.ts";
import type {
  AggregateNode,
  AsofJoinNode,
  Comparison,
  JoinNode,
  Plan,
  ProjectNode,
  ValuesNode,
  WindowNode,
} from "./plan.ts";
import { outerColumns } from "./traversal.ts";
import { readsWorkingTable } from "./working-tables.ts";

let columnCount = 0;

/** A column whose id no other has. */
export const newColumn = (name: string, type: SqlType, typeHint?: string): Column => ({
  kind: "column",
  id: columnCount++,
  name,
  type,
  typeHint,
});

/** A new column to hold an expression. */
export function columnFor(expr: Expr, name = expr.kind === "column" ? expr.name : "expression"): Column {
  if (expr.kind !== "column") return newColumn(name, expr.type);
  return { ...newColumn(name, expr.type, expr.typeHint), ...(expr.isUntyped && { isUntyped: true }) };
}

export const valuesOf = (columns: readonly Column[], rows: readonly (readonly Value[])[]): ValuesNode => ({
  kind: "values",
  columns,
  length: rows.length,
  cells: columns.map((_, c) => ({ known: rows.map((row) => row[c]), computed: [] })),
});

export const ONE_EMPTY_ROW: Plan = valuesOf([], [[]]);

export function project(input: Plan, exprs: readonly Expr[], names?: readonly string[]): ProjectNode {
  return { kind: "project", input, exprs, columns: exprs.map((expr, i) => columnFor(expr, names?.[i])) };
}

/** The input's columns, and after them these. */
export function extend(input: Plan, exprs: readonly Expr[], columns: readonly Column[]): ProjectNode {
  return { kind: "project", input, exprs: [...input.columns, ...exprs], columns: [...input.columns, ...columns] };
}

export function filtered(input: Plan, conditions: readonly Expr[]): Plan {
  return conditions.length === 0
    ? input
    : { kind: "filter", input, condition: and(conditions), columns: input.columns };
}

export const givesLeftOnly = (type: JoinNode["type"]): boolean => type === "semi" || type === "anti" || type === "mark";

export function join(
  type: JoinNode["type"],
  left: Plan,
  right: Plan,
  terms: readonly Expr[] = [],
  mark?: JoinNode["mark"],
): JoinNode {
  const added = givesLeftOnly(type) ? [] : right.columns;
  return {
    kind: "join",
    type,
    left,
    right,
    condition: and(terms),
    mark,
    columns: [...left.columns, ...(mark ? [mark.column] : added)],
  };
}

export function asofJoin(
  type: AsofJoinNode["type"],
  left: Plan,
  right: Plan,
  terms: readonly Expr[],
  nearest: Comparison,
): AsofJoinNode {
  const columns = [...left.columns, ...right.columns];
  return { kind: "asofJoin", type, left, right, condition: and(terms), nearest, columns };
}

/** The conditions that two rows are alike, NULLs included. */
export const alike = (left: readonly Expr[], right: readonly Expr[]): Expr[] =>
  left.map((expr, i) => predicate("is not distinct from", expr, right[i]));

export const plainCall = (name: string, args: readonly Expr[], type: SqlType): AggregateCall => ({
  name,
  args,
  type,
  distinct: false,
  orderBy: [],
});

export function aggregate(
  input: Plan,
  keys: readonly Expr[],
  aggregates: readonly AggregateCall[] = [],
): AggregateNode {
  const columns = [...keys.map((key) => columnFor(key)), ...aggregates.map((call) => newColumn(call.name, call.type))];
  return { kind: "aggregate", input, keys, aggregates, columns };
}

export const DEFAULT_FRAME: Frame = {
  unit: "range",
  start: { kind: "unbounded" },
  end: { kind: "currentRow" },
  exclude: "none",
};

/** The input with each row's number in its partition, as the last column. */
export function numbered(
  input: Plan,
  partitionBy: readonly Expr[],
  orderBy: readonly SortKey[],
): { plan: WindowNode; number: Column } {
  const number = newColumn("row_number", BIGINT);
  const calls = [{ ...plainCall("row_number", [], BIGINT), frame: DEFAULT_FRAME, ignoreNulls: false }];
  return { plan: { kind: "window", input, partitionBy, orderBy, calls, columns: [...input.columns, number] }, number };
}

/** One of several uses of a plan. One that reads an outer query or a working table cannot be computed once, so each use has its own. */
export function useOf(definition: Plan, columns: readonly Column[] = definition.columns): Plan {
  const sources = definition.columns;
  return outerColumns(definition).length > 0 || readsWorkingTable(definition)
    ? { kind: "project", input: definition, exprs: sources, columns }
    : { kind: "shared", definition, sources, columns };
}
