import type { AggregateCall, Expr } from "../core/expr.ts";
import type { SqlType } from "../core/types.ts";

/**
 * What an RDD computes from its parents' partitions, as plain data that can travel to another thread.
 * Expressions name columns by position. In a batch of pairs, the key is the first columns and the value the rest.
 */
export type Operator =
  | { readonly kind: "values"; readonly rows: readonly (readonly Expr[])[]; readonly types: readonly SqlType[] }
  | { readonly kind: "filter"; readonly condition: Expr; readonly keep: readonly number[] }
  | { readonly kind: "project"; readonly exprs: readonly Expr[] }
  | { readonly kind: "limit"; readonly count: number; readonly offset: number }
  | SortOperator
  | CombineOperator
  | { readonly kind: "finish"; readonly keyCount: number; readonly aggregates: readonly AggregateCall[] }
  | CogroupOperator
  | PairOperator;

export interface KeyOrder {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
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
  /** `mapSide` may give a key more than once; `merge` reads what it gave; `whole` does both jobs in one partition. */
  readonly phase: "mapSide" | "merge" | "whole";
  readonly keyCount: number;
  readonly aggregates: readonly AggregateCall[];
}

/** Groups its second parent by key, and streams its first past it. */
export interface CogroupOperator {
  readonly kind: "cogroup";
  readonly keyCount: number;
  readonly groupedTypes: readonly SqlType[];
}

/** Turns cogrouped rows into joined rows. Positions count the streamed side's columns, then the grouped side's. */
export interface PairOperator {
  readonly kind: "pairs";
  readonly streamedTypes: readonly SqlType[];
  /** What a pair must satisfy beyond its equal keys. */
  readonly condition?: Expr;
  readonly keepsUnmatchedStreamed: boolean;
  readonly keepsUnmatchedGrouped: boolean;
  readonly output: readonly number[];
}
