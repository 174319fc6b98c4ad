import { scaled } from "../../platform/stress.ts";

/** The context's settings that decide partition counts. */
export interface Parallelism {
  readonly threads: number;
  /** If set, every table and shuffle has this many. */
  readonly partitions?: number;
  /** On a cluster and for COPY, a task holds no more rows than about this, however many tasks that makes. */
  readonly maxPartitionRows?: number;
  /** A larger side is shuffled: a broadcast is held by every thread, and on a cluster passes through the driver. */
  readonly maxBroadcastRows?: number;
  /** About how many rows a task can hold within the memory limit. */
  readonly fittingRows?: number;
}

/** Below this, handing rows to another thread costs more than it saves. */
const MIN_PARTITION_ROWS = scaled(50_000);
/** A shuffle aims at partitions whose hash tables stay near the CPU's cache. */
const SHUFFLE_PARTITION_ROWS = scaled(250_000);
const MAX_SHUFFLE_WAVES = 64;
const MAX_FITTING_PARTITIONS = 512;
const MAX_CLUSTER_PARTITIONS = 4096;

/** One partition per thread: more would only give a map-side combine more to merge. */
export function scanPartitions(rows: number, { threads, partitions, maxPartitionRows }: Parallelism): number {
  const fewest = maxPartitionRows ? Math.min(MAX_CLUSTER_PARTITIONS, Math.ceil(rows / maxPartitionRows)) : 1;
  return partitions ?? Math.max(1, fewest, Math.min(threads, Math.floor(rows / MIN_PARTITION_ROWS)));
}

/** One thread alone gains nothing from a shuffle before it hashes. */
export function shufflePartitions(rows: number, parallelism: Parallelism, maxWaves?: number): number {
  return parallelism.threads === 1 ? scanPartitions(rows, parallelism) : sortPartitions(rows, parallelism, maxWaves);
}

/** It does before it sorts: each partition is then sorted within the cache, and in a short time. */
export function sortPartitions(rows: number, parallelism: Parallelism, maxWaves = MAX_SHUFFLE_WAVES): number {
  // A cluster's tasks are too costly to start for waves of small ones.
  if (parallelism.maxPartitionRows) return scanPartitions(rows, parallelism);
  const waves = Math.min(maxWaves, Math.ceil(rows / parallelism.threads / SHUFFLE_PARTITION_ROWS));
  const fitting = Math.min(MAX_FITTING_PARTITIONS, Math.floor(rows / (parallelism.fittingRows ?? Infinity)));
  return parallelism.partitions ?? Math.max(fitting, waves * scanPartitions(rows, parallelism));
}
