import type { AggregateCall, Column, Expr, SortKey } from "../core/expr.ts";
import type { TableSource } from "../core/source.ts";

/** A relational operator. `columns` is what it gives, in order; expressions name their input's columns by id. */
export type Plan = Scan | Values | Filter | Project | Aggregate | Join | Sort | Limit;

interface Node<Kind extends string> {
  readonly kind: Kind;
  readonly columns: readonly Column[];
}

export interface Scan extends Node<"scan"> {
  readonly name: string;
  readonly source: TableSource;
  /** Each column's position in the source's schema. */
  readonly positions: readonly number[];
}

/** Rows of constant expressions. A SELECT without FROM reads one row of no columns. */
export interface Values extends Node<"values"> {
  readonly rows: readonly (readonly Expr[])[];
}

export interface Filter extends Node<"filter"> {
  readonly input: Plan;
  readonly condition: Expr;
}

/** Column `i` is `exprs[i]`. A column that passes through may keep its id. */
export interface Project extends Node<"project"> {
  readonly input: Plan;
  readonly exprs: readonly Expr[];
}

/** Gives a new column for each key, then for each aggregate. With no keys it gives exactly one row. */
export interface Aggregate extends Node<"aggregate"> {
  readonly input: Plan;
  readonly keys: readonly Expr[];
  readonly aggregates: readonly AggregateCall[];
}

/** Gives columns of both sides under their own ids. A cross join is an inner join on TRUE. */
export interface Join extends Node<"join"> {
  readonly type: "inner" | "left" | "right" | "full";
  readonly left: Plan;
  readonly right: Plan;
  readonly condition: Expr;
}

export interface Sort extends Node<"sort"> {
  readonly input: Plan;
  readonly keys: readonly SortKey[];
}

export interface Limit extends Node<"limit"> {
  readonly input: Plan;
  /** Infinity where there is only an OFFSET. */
  readonly count: number;
  readonly offset: number;
}
