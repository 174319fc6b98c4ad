import { type Column, type Expr, replaceColumns } from "../../core/expr.ts";
import { holdsIntervals } from "../../core/types.ts";
import { idsOf } from "../../logical/traversal.ts";
import { derive, oneToOne, type RddNode } from "../../physical/rdd.ts";
import { describeExprs } from "../describe.ts";
import type { HashPartitioning } from "./partitioning.ts";

/** An RDD, and what each position of its batches holds. */
export interface Lowered {
  readonly rdd: RddNode;
  readonly layout: readonly Expr[];
  readonly partitioning?: HashPartitioning;
}

/** Looks columns up in a layout. Of a column that is there twice, the first is a key and the second its value. */
export function positionsIn(layout: readonly Expr[]): (column: Column) => number {
  const positions = new Map(layout.flatMap((expr, i) => (expr.kind === "column" ? [[expr.id, i] as const] : [])));
  return (column) => positions.get(column.id) as number;
}

/** Rewrites expressions to name their columns by position in a layout. */
export function positional(layout: readonly Expr[]): (expr: Expr) => Expr {
  const positionOf = positionsIn(layout);
  return (expr) => replaceColumns(expr, (column) => ({ ...column, id: positionOf(column) }));
}

/** An RDD of exactly these expressions. */
export function select({ rdd, layout }: Lowered, exprs: readonly Expr[]): RddNode {
  const positionOf = positionsIn(layout);
  if (exprs.length === layout.length && exprs.every((expr, i) => expr.kind === "column" && positionOf(expr) === i))
    return rdd;
  return derive(
    { name: "mapPartitions", detail: () => `select ${describeExprs(exprs)}` },
    { kind: "project", exprs: exprs.map(positional(layout)) },
    oneToOne(rdd),
  );
}

/** Pairs of the keys and the values. A value that is also a key is held once, unless the key is a normalised form. */
export function keyBy(input: Lowered, keys: readonly Expr[], values: readonly Expr[]): Lowered {
  const inKey = idsOf(keys.flatMap((key) => (key.kind === "column" && !holdsIntervals(key.type) ? [key] : [])));
  const layout = [...keys, ...values.filter((value) => value.kind !== "column" || !inKey.has(value.id))];
  const rdd = derive(
    { name: "keyBy", detail: () => `[${describeExprs(keys)}]` },
    { kind: "keyBy", keyCount: keys.length, exprs: layout.map(positional(input.layout)) },
    oneToOne(input.rdd),
  );
  return { ...input, rdd, layout };
}
