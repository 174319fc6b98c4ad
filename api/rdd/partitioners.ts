import { PairqlError } from "../../core/errors.ts";
import { checkCount, MAX_COUNT } from "../../engine/options.ts";
import type * as physical from "../../physical/rdd.ts";
import { notPromise } from "../../runtime/functions/user/promises.ts";
import { constant, referenceTo } from "../../runtime/functions/user/references.ts";
import { describeValue, hashPartition, keyText } from "../../runtime/hash/objects/keys.ts";
import { rangePartition } from "../../runtime/sort/object-order.ts";
import type { Lineage } from "./lineage.ts";
import type { Rdd } from "./rdd.ts";

/** Says which partition a key belongs in. Equal keys must get the same one. */
export interface Partitioner<K = unknown> {
  readonly numPartitions: number;
  /** A whole number from 0 up to `numPartitions`. */
  getPartition(key: K): number;
  /** Whether the other places every key as this one does. Without it, a partitioner equals only itself. */
  equals?(other: Partitioner<K>): boolean;
}

/** A partitioner, or the number of partitions for a `HashPartitioner`. */
export type Partitioning<K = unknown> = number | Partitioner<NoInfer<K>>;

/**
 * Places a key by a hash of its value.
 *
 * @example
 * pairs.partitionBy(new HashPartitioner(8));
 */
export class HashPartitioner implements Partitioner {
  readonly numPartitions: number;

  constructor(numPartitions: number) {
    this.numPartitions = checkPartitionCount(numPartitions);
  }

  getPartition(key: unknown): number {
    return hashPartition(key, this.numPartitions);
  }

  equals(other: Partitioner): boolean {
    return isHash(this) && isHash(other) && other.numPartitions === this.numPartitions;
  }
}

/**
 * Gives each partition a range of keys. The bounds come from a sample of `rdd`, taken when an action first needs them.
 *
 * @example
 * pairs.partitionBy(new RangePartitioner(8, pairs));
 */
export class RangePartitioner implements Partitioner {
  readonly numPartitions: number;
  /** @internal */
  readonly ascending: boolean;
  /** @internal The RDD to sample, until it has been. */
  unsampled: Lineage | undefined;
  /** @internal Ascending. */
  bounds: readonly unknown[] = [];

  constructor(numPartitions: number, rdd: Rdd<readonly [unknown, unknown]>, ascending = true) {
    this.numPartitions = checkPartitionCount(numPartitions);
    if (!rdd?.recipe) throw new PairqlError("TYPE", `A RangePartitioner samples an RDD, not ${describeValue(rdd)}`);
    if (typeof ascending !== "boolean") throw new PairqlError("TYPE", "ascending must be true or false");
    this.ascending = ascending;
    this.unsampled = numPartitions > 1 ? rdd : undefined;
  }

  getPartition(key: unknown): number {
    if (this.unsampled)
      throw new PairqlError("EXECUTION", "A RangePartitioner has no bounds until an action has run that uses it");
    return rangePartition(key, this.bounds, this.numPartitions, !this.ascending);
  }

  equals(other: Partitioner): boolean {
    if (other === this) return true;
    if (!isRange(this) || !isRange(other) || this.unsampled || other.unsampled) return false;
    const [mine, theirs] = [this, other].map((range) => keyText([range.numPartitions, range.ascending, range.bounds]));
    return mine === theirs;
  }
}

// A subclass with a `getPartition` of its own is a custom partitioner.
const isHash = (partitioner: Partitioner | undefined): boolean =>
  partitioner?.getPartition === HashPartitioner.prototype.getPartition;

export const isRange = (partitioner: Partitioner | undefined): partitioner is RangePartitioner =>
  partitioner?.getPartition === RangePartitioner.prototype.getPartition;

export const checkPartitionCount = (count: unknown): number => checkCount(count, "A number of partitions");

export function samePartitioner(a: Partitioner | undefined, b: Partitioner): boolean {
  return a === b || (a?.numPartitions === b.numPartitions && Boolean(notPromise(a.equals?.(b))));
}

/** The partitioner that was asked for; else the largest that a parent has; else a hash over the largest parent. */
export function choosePartitioner(asked: unknown, parents: readonly Lineage[]): Partitioner {
  if (typeof asked === "number") return new HashPartitioner(asked);
  if (asked !== undefined) return checkPartitioner(asked);
  const known = parents.flatMap((parent) => parent.partitioner ?? []).sort((a, b) => b.numPartitions - a.numPartitions);
  return known[0] ?? new HashPartitioner(countLike(parents));
}

/** As many partitions as the largest of these has, within what a shuffle allows. */
export const countLike = (parents: readonly Lineage[]): number =>
  Math.min(MAX_COUNT, Math.max(1, ...parents.map((parent) => parent.getNumPartitions())));

function checkPartitioner(asked: unknown): Partitioner {
  const { numPartitions, getPartition } = Object(asked);
  if (typeof getPartition !== "function") {
    const expected = "a number of partitions or a partitioner, { numPartitions, getPartition }";
    throw new PairqlError("TYPE", `Expected ${expected}, not ${describeValue(asked)}`);
  }
  checkPartitionCount(numPartitions);
  return asked as Partitioner;
}

/** The partitioner as the data that a shuffle takes. */
export function planOf(partitioner: Partitioner): physical.PartitionerSpec {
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
