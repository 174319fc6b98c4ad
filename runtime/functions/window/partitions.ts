/** Where the partitions of a sorted batch lie, and the groups of peers: rows that tie on the window's ORDER BY. */

import { inSteps, runToEnd, STEP_ROWS, type Steps } from "../../../core/steps.ts";
import { ASCENDING, comparator, rowComparator, type SortOrder } from "../../sort/compare.ts";
import { countBefore } from "../../sort/search.ts";
import { type Bitmap, bitAt } from "../../vector/bitmap.ts";
import { rowsFlaggedInParts } from "../../vector/in-parts.ts";
import type { Batch, Vector } from "../../vector/vector.ts";

/** Ranges of adjacent rows, none of them empty. Run `r` is the rows from `runs[r]` up to `runs[r + 1]`. */
export type Runs = Int32Array;

function markDifferent(isStart: Uint8Array, codes: Int32Array, from: number, to: number): void {
  for (let row = from; row < to; row++) isStart[row] |= +(codes[row] !== codes[row - 1]);
}

function markDifferentOrNull(isStart: Uint8Array, codes: Int32Array, valid: Bitmap, from: number, to: number): void {
  for (let row = from, had = bitAt(valid, from - 1); row < to; row++) {
    const has = bitAt(valid, row);
    isStart[row] |= (has ^ had) | (has & +(codes[row] !== codes[row - 1]));
    had = has;
  }
}

export const markCodes = (isStart: Uint8Array, codes: Int32Array): Steps<void> =>
  inSteps(1, codes.length, (from, to) => markDifferent(isStart, codes, from, to));

/** Marks the rows whose value differs from the one before. */
export function markChanges(isStart: Uint8Array, key: Vector): Steps<void> {
  const codes = key.kind === "int32" ? key.values : key.kind === "dictionary" && key.dictionary.distinct && key.codes;
  const { valid } = key;
  if (codes && !valid) return markCodes(isStart, codes);
  if (codes && valid) return inSteps(1, key.length, (from, to) => markDifferentOrNull(isStart, codes, valid, from, to));
  const compare = comparator(key, key, ASCENDING);
  return inSteps(1, key.length, (from, to) => {
    for (let row = from; row < to; row++) if (isStart[row] === 0 && compare(row - 1, row) !== 0) isStart[row] = 1;
  });
}

/** Splits runs further wherever a key changes. */
function* splitRuns(runs: Runs, keys: readonly Vector[]): Steps<Runs> {
  if (keys.length === 0) return runs;
  const isStart = new Uint8Array(runs[runs.length - 1] + 1);
  for (let run = 0; run < runs.length; run++) isStart[runs[run]] = 1;
  for (const key of keys) yield* markChanges(isStart, key);
  return yield* rowsFlaggedInParts(isStart);
}

export class WindowPartitions {
  private knownPeers: Runs | undefined;

  private constructor(
    readonly batch: Batch,
    readonly partitions: Runs,
    readonly orderKeys: readonly Vector[],
    readonly orders: readonly SortOrder[],
  ) {}

  /** The batch has rows. Its first columns are the keys of the partitions, and then those of the order. */
  static *of(
    batch: Batch,
    keyCount: number,
    orders: readonly SortOrder[],
    isOnePartition = false,
  ): Steps<WindowPartitions> {
    const partitions = yield* splitRuns(
      Int32Array.of(0, batch.length),
      batch.columns.slice(0, isOnePartition ? 0 : keyCount),
    );
    const layout = new WindowPartitions(
      batch,
      partitions,
      batch.columns.slice(keyCount, keyCount + orders.length),
      orders,
    );
    if (batch.length > STEP_ROWS) layout.knownPeers = yield* splitRuns(partitions, layout.orderKeys);
    return layout;
  }

  get peers(): Runs {
    this.knownPeers ??= runToEnd(splitRuns(this.partitions, this.orderKeys));
    return this.knownPeers;
  }
}

export type Side = "start" | "end";

/** For each row, the number of its run. */
export function* runNumbers(runs: Runs): Steps<Int32Array> {
  const numbers = new Int32Array(runs[runs.length - 1]);
  yield* inSteps(1, numbers.length, (from, to) => {
    for (let row = from, run = numbers[from - 1]; row < to; row++) numbers[row] = run += +(row === runs[run + 1]);
  });
  return numbers;
}

/** For each row, where its run starts or ends. */
export function* edgesOf(runs: Runs, side: Side): Steps<Int32Array> {
  const edges = yield* runNumbers(runs);
  const shift = side === "end" ? 1 : 0;
  yield* inSteps(0, edges.length, (from, to) => {
    for (let row = from; row < to; row++) edges[row] = runs[edges[row] + shift];
  });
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
