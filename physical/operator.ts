import type { AggregateCall, Expr, ValuesColumn } from "../core/expr.ts";
import type { SqlType } from "../core/types.ts";
import type { WindowCall } from "../core/window.ts";

/**
 * What an RDD computes from its parents' partitions, as plain data that can travel to another thread.
 * Expressions name columns by position. In a batch of pairs, the key is the first columns and the value the rest.
 */
export type Operator =
  | {
      readonly kind: "values";
      readonly length: number;
      readonly cells: readonly ValuesColumn[];
      readonly types: readonly SqlType[];
    }
  | { readonly kind: "filter"; readonly condition: Expr; readonly keep: readonly number[] }
  | { readonly kind: "project"; readonly exprs: readonly Expr[] }
  | { readonly kind: "keyBy"; readonly keyCount: number; readonly exprs: readonly Expr[] }
  | { readonly kind: "unnest"; readonly lists: readonly Expr[]; readonly keep: readonly number[] }
  | WindowOperator
  | {
      readonly kind: "topNPerGroup";
      readonly partitionKeyCount: number;
      readonly orders: readonly KeyOrder[];
      readonly count: number;
    }
  | { readonly kind: "limit"; readonly count: number; readonly offset: number }
  | RecursiveUnionOperator
  | { readonly kind: "workingTable"; readonly id: number; readonly positions: readonly number[] }
  | SortOperator
  | CombineOperator
  | { readonly kind: "finish"; readonly keyCount: number; readonly aggregates: readonly AggregateCall[] }
  | CogroupOperator
  | FlatMapValuesOperator;

export interface KeyOrder {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Reads its first parent, and then round after round the one partition of its second, which reads the working table. */
export interface RecursiveUnionOperator {
  readonly kind: "recursiveUnion";
  readonly id: number;
  readonly isDistinct: boolean;
  readonly types: readonly SqlType[];
}

export interface SortOperator {
  readonly kind: "sort";
  readonly orders: readonly KeyOrder[];
  /** How many of the first rows are wanted; Infinity for all. */
  readonly count: number;
}

/** Gives each key with the state of its combiners. */
export interface CombineOperator {
  readonly kind: "combine";
  /** `partial` may give a key more than once; `final` reads what it gave; `single` does both jobs in one partition. */
  readonly phase: "partial" | "final" | "single";
  readonly keyCount: number;
  readonly aggregates: readonly AggregateCall[];
  /** Set where its input comes from a shuffle that carries the hash. */
  readonly hasHashes?: boolean;
  /** With this, it may leave out groups that cannot be among the first. */
  readonly top?: TopGroups;
}

/** Only `count` groups are wanted, in the order of one of the aggregates. */
export interface TopGroups {
  readonly aggregate: number;
  readonly order: KeyOrder;
  readonly count: number;
  /** Set where further keys decide among the groups that tie. */
  readonly keepsTies: boolean;
}

/** Reads rows that are sorted by their partition keys and then by their order keys. Gives `keep`, then the calls. */
export interface WindowOperator {
  readonly kind: "window";
  readonly partitionKeyCount: number;
  readonly orders: readonly KeyOrder[];
  readonly calls: readonly WindowCall[];
  readonly keep: readonly number[];
}

/** Brings together the rows with equal keys of its first parent, the probe side, and its second, the build side. */
export interface CogroupOperator {
  readonly kind: "cogroup";
  /** For each key column, whether a NULL in it equals another. */
  readonly matchesNull: readonly boolean[];
  readonly buildTypes: readonly SqlType[];
}

/** What flatMapValues gives for the pairs that it finds. */
export type PhysicalJoinType =
  /** Every pair, and the rows of an outer join that are in none. */
  | {
      readonly kind: "innerOrOuter";
      readonly keepsUnmatchedProbe: boolean;
      readonly keepsUnmatchedBuild: boolean;
      /** Of a probe row's pairs, only the one counts that is nearest to the first bound of the join's range. */
      readonly isAsof?: boolean;
    }
  /** The rows of one side that are in a pair, or those that are in none. */
  | { readonly kind: "semi" | "anti"; readonly side: "probe" | "build" }
  /** Each probe row, and last the OR of a test over its pairs. The test may be the equality of the last key. */
  | { readonly kind: "mark"; readonly test: Expr | "lastKey" };

/** A bound that a probe row sets on a value of the build rows. Each side names the positions of its own rows. */
export interface Inequality {
  readonly probe: Expr;
  readonly build: Expr;
  readonly isLowerBound: boolean;
  readonly isStrict: boolean;
}

/** A join's condition, taken apart for a build side that is sorted. */
export interface RangeCondition {
  /** On the value to sort by: one, or two from opposite sides. */
  readonly bounds: readonly Inequality[];
  /** On another value. */
  readonly second?: Inequality;
  readonly residual?: Expr;
}

/** Turns cogrouped rows into joined rows. Positions count the probe side's columns, then the build side's. */
export interface FlatMapValuesOperator {
  readonly kind: "flatMapValues";
  readonly probeTypes: readonly SqlType[];
  /** What a pair must satisfy beyond its equal keys. */
  readonly condition?: Expr;
  /** The same condition, if it has an inequality between the sides. */
  readonly range?: RangeCondition;
  readonly joinType: PhysicalJoinType;
  readonly output: readonly number[];
}

/** A cogroup and the flatMapValues that reads it, fused. */
export interface HashJoinOperator extends Omit<CogroupOperator, "kind">, Omit<FlatMapValuesOperator, "kind"> {
  readonly kind: "hashJoin";
  /** The step that EXPLAIN ANALYZE charges with the build phase. The probe phase is the pipeline node's own. */
  readonly cogroupStep: number;
}

export const isAsof = (joinType: PhysicalJoinType): boolean => joinType.kind === "innerOrOuter" && !!joinType.isAsof;

/** Whether a probe row that matches nothing has any bearing on what is given. */
export function needsUnmatchedProbe(joinType: PhysicalJoinType): boolean {
  if (joinType.kind === "innerOrOuter") return joinType.keepsUnmatchedProbe;
  return joinType.kind === "mark" || (joinType.kind === "anti" && joinType.side === "probe");
}
