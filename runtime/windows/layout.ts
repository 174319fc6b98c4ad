/** Where the partitions of a sorted batch lie, and the groups of peers: rows that tie on the window's ORDER BY. */

import { ASCENDING, comparator, rowComparator, type SortOrder } from "../sort/compare.ts";
import { countBefore } from "../spill/runs.ts";
import { rowsFlagged } from "../vector/selection.ts";
import type { Batch, Vector } from "../vector/vector.ts";

/** Stretches of adjacent rows. Run `r` is the rows from `starts[r]` up to `starts[r + 1]`. */
export interface Runs {
  readonly count: number;
  readonly starts: Int32Array;
}

export function markCodes(isStart: Uint8Array, codes: Int32Array): void {
  for (let row = 1; row < codes.length; row++) isStart[row] |= +(codes[row] !== codes[row - 1]);
}

/** Marks the rows whose value differs from the one before. */
export function markChanges(isStart: Uint8Array, key: Vector): void {
  if (key.valid === null && key.kind === "int32") markCodes(isStart, key.values);
  else if (key.valid === null && key.kind === "text" && key.dictionary.distinct) markCodes(isStart, key.codes);
  else {
    const compare = comparator(key, key, ASCENDING);
    for (let row = 1; row < key.length; row++) if (isStart[row] === 0 && compare(row - 1, row) !== 0) isStart[row] = 1;
  }
}

/** Splits runs further wherever a key changes. */
function splitRuns(starts: Int32Array, keys: readonly Vector[]): Runs {
  const isStart = new Uint8Array(starts[starts.length - 1] + 1);
  for (let run = 0; run < starts.length; run++) isStart[starts[run]] = 1;
  for (const key of keys) markChanges(isStart, key);
  const finer = rowsFlagged(isStart);
  return { count: finer.length - 1, starts: finer };
}

export class Layout {
  readonly partitions: Runs;
  readonly orderKeys: readonly Vector[];
  private knownPeers: Runs | undefined;

  constructor(
    readonly batch: Batch,
    partitionKeyCount: number,
    readonly orders: readonly SortOrder[],
    isOnePartition = false,
  ) {
    const starts = Int32Array.of(0, batch.length);
    this.partitions = isOnePartition
      ? { count: 1, starts }
      : splitRuns(starts, batch.columns.slice(0, partitionKeyCount));
    this.orderKeys = batch.columns.slice(partitionKeyCount, partitionKeyCount + orders.length);
  }

  get peers(): Runs {
    this.knownPeers ??= splitRuns(this.partitions.starts, this.orderKeys);
    return this.knownPeers;
  }

  forEachPartition(visit: (start: number, end: number) => void): void {
    const { count, starts } = this.partitions;
    for (let run = 0; run < count; run++) visit(starts[run], starts[run + 1]);
  }
}

export type Side = "start" | "end";

/** For each row, where its run starts or ends. */
export function edgesOf({ count, starts }: Runs, side: Side): Int32Array {
  const edges = new Int32Array(starts[count]);
  const shift = side === "end" ? 1 : 0;
  for (let run = 0; run < count; run++)
    for (let row = starts[run]; row < starts[run + 1]; row++) edges[row] = starts[run + shift];
  return edges;
}

/** Where the rows start that have the same first columns as this one. */
export function runStart({ columns }: Batch, row: number, keyCount: number): number {
  const keys = columns.slice(0, keyCount);
  const compare = rowComparator(keys, keys);
  return countBefore(row, (other) => compare(other, row) !== 0);
}

/** How many rows at the start of a batch have the same first columns as the one row of another. */
export function rowsLike(model: Batch, { length, columns }: Batch, keyCount: number): number {
  const compare = rowComparator(columns.slice(0, keyCount), model.columns.slice(0, keyCount));
  return countBefore(length, (row) => compare(row, 0) === 0);
}
