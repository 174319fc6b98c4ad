import { PairqlError } from "../../core/errors.ts";
import { checkCount } from "../../core/options.ts";
import type * as physical from "../../physical/rdd.ts";
import { notPromise } from "../../runtime/functions/user/promises.ts";
import { constant, referenceTo } from "../../runtime/functions/user/references.ts";
import { describeValue, keyText } from "../../runtime/hash/objects/keys.ts";
import { rangePartition } from "../../runtime/sort/object-order.ts";

/**
 * Says which partition a key belongs in. Equal keys must get the same one.
 *
 * @example
 * pairs.partitionBy({ numPartitions: 2, getPartition: (id) => id % 2 });
 */
export interface Partitioner<K = unknown> {
  /** How many partitions it fills. */
  readonly numPartitions: number;
  /** A whole number from 0 up to `numPartitions`. */
  getPartition(key: K): number;
  /** Whether the other places every key as this one does. Without it, a partitioner equals only itself. */
  equals?(other: Partitioner<K>): boolean;
}

/** Under this key, a built-in partitioner says which it is, so that a shuffle need not call its `getPartition`. */
export const BUILT_IN = Symbol("built-in partitioner");

export interface RangeState<Rdd> extends Partitioner {
  readonly ascending: boolean;
  /** The RDD to sample, until it has been. */
  unsampled: Rdd | undefined;
  /** Ascending. */
  bounds: readonly unknown[];
}

export const isHash = (partitioner: Partitioner): boolean => Object(partitioner)[BUILT_IN] === "hash";

export const isRange = <Rdd>(partitioner: Partitioner | undefined): partitioner is RangeState<Rdd> =>
  Object(partitioner)[BUILT_IN] === "range";

export function partitionInRanges(
  key: unknown,
  { unsampled, bounds, numPartitions, ascending }: RangeState<unknown>,
): number {
  if (unsampled)
    throw new PairqlError("EXECUTION", "A RangePartitioner has no bounds until an action has run that uses it");
  return rangePartition(key, bounds, numPartitions, !ascending);
}

export function sameRanges(a: Partitioner, b: Partitioner): boolean {
  if (!isRange(a) || !isRange(b) || a.unsampled || b.unsampled) return false;
  const [first, second] = [a, b].map((range) => keyText([range.numPartitions, range.ascending, range.bounds]));
  return first === second;
}

export const checkPartitionCount = (count: unknown): number => checkCount(count, "A number of partitions");

export function samePartitioner(a: Partitioner | undefined, b: Partitioner): boolean {
  return a === b || (a?.numPartitions === b.numPartitions && Boolean(notPromise(a.equals?.(b))));
}

export function checkPartitioner(asked: unknown): Partitioner {
  const { numPartitions, getPartition } = Object(asked);
  if (typeof getPartition !== "function") {
    const expected = "a number of partitions or a partitioner, { numPartitions, getPartition }";
    throw new PairqlError("TYPE", `Expected ${expected}, not ${describeValue(asked)}`);
  }
  checkPartitionCount(numPartitions);
  return asked as Partitioner;
}

/** The partitioner as the data that a shuffle takes. */
export function partitionerSpec(partitioner: Partitioner): physical.PartitionerSpec {
  const { numPartitions } = partitioner;
  if (isHash(partitioner)) return { kind: "hash", numPartitions, keyCount: 1 };
  if (isRange(partitioner)) {
    const orders = [{ descending: !partitioner.ascending, nullsFirst: !partitioner.ascending }];
    return { kind: "range", numPartitions, orders, bounds: constant(partitioner.bounds) };
  }
  const ref = referenceTo(partitioner.getPartition, "getPartition");
  const closure = (key: unknown) => partitioner.getPartition(key);
  return { kind: "custom", numPartitions, getPartition: ref.kind === "closure" ? { ...ref, closure } : ref };
}
