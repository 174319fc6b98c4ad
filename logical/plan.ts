import type { AggregateCall, Column, Expr, SortKey, ValuesColumn } from "../core/expr.ts";
import type { TableSource } from "../core/source.ts";
import type { Exact } from "../core/types.ts";
import type { WindowCall } from "../core/window.ts";

/** A relational operator. `columns` is what it gives, in order; expressions name their input's columns by id. */
export type Plan =
  | ScanNode
  | ValuesNode
  | SeriesNode
  | SharedNode
  | FilterNode
  | ProjectNode
  | UnnestNode
  | AggregateNode
  | WindowNode
  | JoinNode
  | AsofJoinNode
  | UnionNode
  | RecursiveUnionNode
  | WorkingTableNode
  | SortNode
  | LimitNode;

interface Node<Kind extends string> {
  readonly kind: Kind;
  readonly columns: readonly Column[];
}

export interface ScanNode extends Node<"scan"> {
  readonly name: string;
  readonly source: TableSource;
  /** Each column's position in the source's schema. */
  readonly positions: readonly number[];
}

/** Rows of constant expressions. A SELECT without FROM reads one row of no columns. */
export interface ValuesNode extends Node<"values"> {
  readonly length: number;
  /** For each column. */
  readonly cells: readonly ValuesColumn[];
}

/** One column of evenly spaced integers or timestamps. */
export interface SeriesNode extends Node<"series"> {
  readonly start: Exact;
  readonly step: Exact;
  readonly count: number;
}

/** One use of a plan that may have several. They hold the same object, and it is computed once. */
export interface SharedNode extends Node<"shared"> {
  readonly definition: Plan;
  /** The definition's column for each of this use's. */
  readonly sources: readonly Column[];
  /** The share of rows thought to pass what the definition took over from the filters on its uses. */
  readonly pushedSelectivity?: number;
}

export interface FilterNode extends Node<"filter"> {
  readonly input: Plan;
  readonly condition: Expr;
}

/** Column `i` is `exprs[i]`. A column that passes through may keep its id. */
export interface ProjectNode extends Node<"project"> {
  readonly input: Plan;
  readonly exprs: readonly Expr[];
}

/** A row for each item of a row's longest list. Gives columns of its input, and last a new one for each list. */
export interface UnnestNode extends Node<"unnest"> {
  readonly input: Plan;
  readonly lists: readonly Expr[];
}

/** Gives a new column for each key, then for each aggregate. With no keys it gives exactly one row. */
export interface AggregateNode extends Node<"aggregate"> {
  readonly input: Plan;
  readonly keys: readonly Expr[];
  readonly aggregates: readonly AggregateCall[];
}

/** Gives columns of its input, and last a new one for each call. */
export interface WindowNode extends Node<"window"> {
  readonly input: Plan;
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly calls: readonly WindowCall[];
  /** Set where the calls only rank rows, and a filter above keeps no rank greater than this. */
  readonly wanted?: number;
}

/**
 * Gives columns of both sides under their own ids; semi, anti and mark joins, of the left side only.
 * A cross join is an inner join on TRUE. Until it is decorrelated, the right side may read the left side's columns.
 */
export interface JoinNode extends Node<"join"> {
  readonly type: "inner" | "left" | "right" | "full" | "semi" | "anti" | "mark";
  readonly left: Plan;
  readonly right: Plan;
  readonly condition: Expr;
  /** A mark join's new column: the OR of `test` over the right rows that meet the condition, so it may be NULL. */
  readonly mark?: { readonly column: Column; readonly test: Expr };
  /** Set on an inner join where each left row is known to have a match. */
  readonly isLossless?: boolean;
}

/**
 * Joins each left row with one right row: of those that meet both the condition and the inequality, the nearest by that.
 * It is no JoinNode, since few of the rules for joins hold for it: its right side cannot be filtered by what is above.
 */
export interface AsofJoinNode extends Node<"asofJoin"> {
  readonly type: "inner" | "left" | "right" | "full";
  readonly left: Plan;
  readonly right: Plan;
  readonly condition: Expr;
  readonly nearest: Comparison;
}

/** An inequality between a value of a join's left side and one of its right. */
export interface Comparison {
  readonly left: Expr;
  readonly right: Expr;
  readonly isLeftGreater: boolean;
  readonly isStrict: boolean;
}

/** UNION ALL. */
export interface UnionNode extends Node<"union"> {
  readonly inputs: readonly Plan[];
  /** For each input, the expression for each column. */
  readonly exprs: readonly (readonly Expr[])[];
}

/**
 * WITH RECURSIVE. Its inputs are the anchor, and the step, which runs on the rows of the round before until it gives none.
 * No rule for a union holds for it: a row or a column that nothing above wants may still lead to one that is wanted.
 */
export interface RecursiveUnionNode extends Node<"recursiveUnion">, Pick<UnionNode, "inputs" | "exprs"> {
  readonly id: number;
  /** Set where a row that was given before is dropped. */
  readonly isDistinct: boolean;
}

/** The rows of the last round of the recursion that has this `id`. */
export interface WorkingTableNode extends Node<"workingTable"> {
  readonly id: number;
  /** Each column's position among the recursion's. */
  readonly positions: readonly number[];
}

export interface SortNode extends Node<"sort"> {
  readonly input: Plan;
  readonly keys: readonly SortKey[];
}

export interface LimitNode extends Node<"limit"> {
  readonly input: Plan;
  /** Infinity where there is only an OFFSET. */
  readonly count: number;
  readonly offset: number;
}
