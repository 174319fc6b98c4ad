/** The context's settings that decide partition counts. */
export interface Parallelism {
  readonly threads: number;
  /** If set, every table and shuffle has this many. */
  readonly partitions?: number;
}

/** Below this, handing rows to another thread costs more than it saves. */
const MIN_PARTITION_ROWS = 50_000;
/** A shuffle aims at partitions whose hash tables stay near the CPU's cache. */
const SHUFFLE_PARTITION_ROWS = 250_000;
const MAX_SHUFFLE_WAVES = 64;

/** One partition per thread: more would only give a map-side combine more to merge. */
export function scanPartitions(rows: number, { threads, partitions }: Parallelism): number {
  return partitions ?? Math.max(1, Math.min(threads, Math.floor(rows / MIN_PARTITION_ROWS)));
}

/** One thread alone gains nothing from a shuffle before it hashes. */
export function shufflePartitions(rows: number, parallelism: Parallelism): number {
  return parallelism.partitions ?? (parallelism.threads === 1 ? 1 : sortPartitions(rows, parallelism));
}

/** It does before it sorts: each partition is then sorted within the cache, and in a short stretch of time. */
export function sortPartitions(rows: number, parallelism: Parallelism): number {
  const waves = Math.min(MAX_SHUFFLE_WAVES, Math.ceil(rows / parallelism.threads / SHUFFLE_PARTITION_ROWS));
  return parallelism.partitions ?? waves * scanPartitions(rows, parallelism);
}
