import { PairqlError } from "../../core/errors.ts";
import { MAX_COUNT } from "../../core/options.ts";
import { describeValue, hashPartition } from "../../engine/rdd/functions.ts";
import {
  BUILT_IN,
  checkPartitionCount,
  checkPartitioner,
  isHash,
  type Partitioner,
  partitionInRanges,
  sameRanges,
} from "../../engine/rdd/partitioner.ts";
import type { Actions } from "./actions.ts";
import type { Lineage } from "./lineage.ts";

/** A partitioner, or the number of partitions for a `HashPartitioner`. */
export type Partitioning<K = unknown> = number | Partitioner<NoInfer<K>>;

/**
 * Places a key by a hash of its value.
 *
 * @example
 * pairs.partitionBy(new HashPartitioner(8));
 */
export class HashPartitioner implements Partitioner {
  /** How many partitions it fills. */
  readonly numPartitions: number;

  constructor(numPartitions: number) {
    this.numPartitions = checkPartitionCount(numPartitions);
  }

  /** The partition that a key belongs in. */
  getPartition(key: unknown): number {
    return hashPartition(key, this.numPartitions);
  }

  /** Whether the other places every key as this one does. */
  equals(other: Partitioner): boolean {
    return isHash(this) && isHash(other) && other.numPartitions === this.numPartitions;
  }

  /** @internal A subclass with a `getPartition` of its own is a custom partitioner. */
  get [BUILT_IN](): "hash" | undefined {
    return this.getPartition === HashPartitioner.prototype.getPartition ? "hash" : undefined;
  }
}

/**
 * Gives each partition a range of keys. The bounds come from a sample of `rdd`, taken when an action first needs them.
 *
 * @example
 * pairs.partitionBy(new RangePartitioner(8, pairs));
 */
export class RangePartitioner implements Partitioner {
  /** How many partitions it fills. */
  readonly numPartitions: number;
  /** @internal */
  readonly ascending: boolean;
  /** @internal */
  unsampled: Lineage | undefined;
  /** @internal */
  bounds: readonly unknown[] = [];

  constructor(numPartitions: number, rdd: Actions<readonly [unknown, unknown]>, ascending = true) {
    this.numPartitions = checkPartitionCount(numPartitions);
    if (!rdd?.recipe) throw new PairqlError("TYPE", `A RangePartitioner samples an RDD, not ${describeValue(rdd)}`);
    if (typeof ascending !== "boolean") throw new PairqlError("TYPE", "ascending must be true or false");
    this.ascending = ascending;
    this.unsampled = numPartitions > 1 ? rdd : undefined;
  }

  /** The partition that a key belongs in. */
  getPartition(key: unknown): number {
    return partitionInRanges(key, this);
  }

  /** Whether the other places every key as this one does. */
  equals(other: Partitioner): boolean {
    return other === this || sameRanges(this, other);
  }

  /** @internal */
  get [BUILT_IN](): "range" | undefined {
    return this.getPartition === RangePartitioner.prototype.getPartition ? "range" : undefined;
  }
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
