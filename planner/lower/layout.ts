import { type Column, type Expr, replaceColumns } from "../../core/expr.ts";
import { derive, type Label, oneToOne, type Rdd } from "../../physical/rdd.ts";
import { describeExprs } from "../describe.ts";
import { idsOf } from "../tree.ts";

/** An RDD, and what each position of its batches holds. */
export interface Lowered {
  readonly rdd: Rdd;
  readonly layout: readonly Expr[];
}

/** Looks columns up in a layout. */
export function positionsIn(layout: readonly Expr[]): (column: Column) => number {
  const positions = new Map(layout.flatMap((expr, i) => (expr.kind === "column" ? [[expr.id, i] as const] : [])));
  return (column) => positions.get(column.id) as number;
}

/** Rewrites expressions to name their columns by position in a layout. */
export function positional(layout: readonly Expr[]): (expr: Expr) => Expr {
  const positionOf = positionsIn(layout);
  return (expr) => replaceColumns(expr, (column) => ({ ...column, id: positionOf(column) }));
}

function mapTo(input: Lowered, layout: readonly Expr[], label: Label): Lowered {
  return {
    rdd: derive(label, { kind: "project", exprs: layout.map(positional(input.layout)) }, oneToOne(input.rdd)),
    layout,
  };
}

/** An RDD of exactly these expressions. */
export function select(input: Lowered, exprs: readonly Expr[]): Rdd {
  const positionOf = positionsIn(input.layout);
  if (
    exprs.length === input.layout.length &&
    exprs.every((expr, i) => expr.kind === "column" && positionOf(expr) === i)
  )
    return input.rdd;
  return mapTo(input, exprs, { name: "mapPartitions", detail: () => `select ${describeExprs(exprs)}` }).rdd;
}

/** Pairs of the keys and the values. A value that is also a key is held once. */
export function keyBy(input: Lowered, keys: readonly Expr[], values: readonly Column[]): Lowered {
  const inKey = idsOf(keys.filter((key) => key.kind === "column"));
  const layout = [...keys, ...values.filter((value) => !inKey.has(value.id))];
  return mapTo(input, layout, { name: "keyBy", detail: () => `[${describeExprs(keys)}]` });
}
