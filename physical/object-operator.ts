import type { Field } from "../core/types.ts";
import type { FunctionRef } from "../core/user-function.ts";

/** What an RDD of JavaScript values computes. `name` is the operation that the user called, for errors. */
export type ItemOperator = { readonly kind: "items"; readonly name: string } & ItemWork;

export type ItemWork =
  | EachItem
  /** `fn` takes the partition's number, and then its items in each parent. */
  | { readonly does: "mapPartitions"; readonly fn: FunctionRef }
  | { readonly does: "foreach"; readonly fn: FunctionRef }
  /** Gives at most one item. Without `start`, the first item is the start. */
  | { readonly does: "fold"; readonly start?: FunctionRef; readonly fn: FunctionRef }
  /** Each key's first value goes to `create`, and the others to `merge`. */
  | { readonly does: "combineByKey"; readonly create: FunctionRef; readonly merge: FunctionRef }
  /** For a join, a key may come several times, each with some of its values, such that every pair of them meets once. */
  | { readonly does: "cogroup"; readonly isForJoin: boolean }
  | { readonly does: "sortByKey"; readonly ascending: boolean }
  /** Gives the first items, and computes no more. */
  | { readonly does: "take"; readonly count: number }
  /** Gives a few objects that have the types of all. */
  | { readonly does: "examples" }
  /** The two conversions between SQL's columns and objects. */
  | { readonly does: "toObjects"; readonly schema: readonly Field[]; readonly decimals: Decimals }
  | { readonly does: "toColumns"; readonly schema: readonly Field[] };

export type Decimals = "number" | "string";

/** Work on one item at a time. Neighbours of this kind are fused into one loop. */
export interface EachItem {
  readonly does: "map" | "filter" | "flatMap" | "mapValues" | "flatMapValues";
  readonly fn: FunctionRef;
  /** Set where `fn` takes a partition's number, and makes the function for that partition's items. */
  readonly isPerPartition?: boolean;
}

export type FusedStep = EachItem & { readonly name: string };

export interface FusedItemsOperator {
  readonly kind: "fusedItems";
  readonly steps: readonly FusedStep[];
}

export const isFusable = (operator: ItemOperator): operator is ItemOperator & FusedStep =>
  ["map", "filter", "flatMap", "mapValues", "flatMapValues"].includes(operator.does);
