/**
 * Lists of row numbers, built without branches: the count advances by the flag. Loops read four flags before they
 * write, because a read has to wait for every earlier write whose place is not yet known.
 */
import { inSteps, runToEnd, type Steps } from "../../core/steps.ts";
import { int32s } from "./arena.ts";
import { type Bitmap, bitAt, bitmapBytes } from "./bitmap.ts";
import type { Validity } from "./vector.ts";

/** Appends those of the four rows from `row` on whose flag is 1, and gives the new count. */
export function appendFlagged(
  rows: Int32Array,
  count: number,
  row: number,
  a: number,
  b: number,
  c: number,
  d: number,
): number {
  const second = (count + a) | 0;
  const third = (second + b) | 0;
  const fourth = (third + c) | 0;
  rows[count] = row;
  rows[second] = row + 1;
  rows[third] = row + 2;
  rows[fourth] = row + 3;
  return (fourth + d) | 0;
}

/** The row numbers from `start` up to `end`. */
export function rowRange(start: number, end: number): Int32Array {
  const rows = new Int32Array(end - start);
  for (let i = 0; i < rows.length; i++) rows[i] = start + i;
  return rows;
}

/** The rows whose flag, 0 or 1, equals `wanted`. */
export function rowsFlagged(flags: Uint8Array, wanted: 0 | 1 = 1): Int32Array {
  const rows = int32s(flags.length);
  const flip = 1 - wanted;
  let count = 0;
  let i = 0;
  for (const end = flags.length - 3; i < end; i += 4)
    count = appendFlagged(
      rows,
      count,
      i,
      flags[i] ^ flip,
      flags[i + 1] ^ flip,
      flags[i + 2] ^ flip,
      flags[i + 3] ^ flip,
    );
  for (; i < flags.length; i++) if (flags[i] === wanted) rows[count++] = i;
  return rows.subarray(0, count);
}

/** Those of `length` rows whose bit equals `wanted`. */
export function rowsWithBit(bitmap: Bitmap, length: number, wanted: 0 | 1 = 1): Int32Array {
  const rows = int32s(length);
  const bytes = bitmapBytes(bitmap);
  const flip = wanted - 1;
  let count = 0;
  let i = 0;
  for (const end = length - 7; i < end; i += 8) {
    const bits = bytes[i >> 3] ^ flip;
    count = appendFlagged(rows, count, i, bits & 1, (bits >> 1) & 1, (bits >> 2) & 1, (bits >> 3) & 1);
    count = appendFlagged(rows, count, i + 4, (bits >> 4) & 1, (bits >> 5) & 1, (bits >> 6) & 1, (bits >> 7) & 1);
  }
  for (; i < length; i++) if (bitAt(bitmap, i) === wanted) rows[count++] = i;
  return rows.subarray(0, count);
}

/** The rows where a BOOLEAN vector is true. */
export function rowsTrue(values: Int32Array, valid: Validity): Int32Array {
  const rows = int32s(values.length);
  let count = 0;
  let i = 0;
  if (valid === null)
    for (const end = values.length - 3; i < end; i += 4)
      count = appendFlagged(rows, count, i, values[i], values[i + 1], values[i + 2], values[i + 3]);
  else
    for (const bytes = bitmapBytes(valid), end = values.length - 3; i < end; i += 4) {
      const bits = bytes[i >> 3] >> (i & 7);
      count = appendFlagged(
        rows,
        count,
        i,
        values[i] & bits & 1,
        values[i + 1] & (bits >> 1) & 1,
        values[i + 2] & (bits >> 2) & 1,
        values[i + 3] & (bits >> 3) & 1,
      );
    }
  for (; i < values.length; i++) {
    rows[count] = i;
    count += values[i] & (valid === null ? 1 : bitAt(valid, i));
  }
  return rows.subarray(0, count);
}

/** The rows whose number is not negative. */
export function rowsFound(ids: Int32Array): Int32Array {
  const rows = int32s(ids.length);
  let count = 0;
  let i = 0;
  for (const end = ids.length - 3; i < end; i += 4)
    count = appendFlagged(rows, count, i, ~ids[i] >>> 31, ~ids[i + 1] >>> 31, ~ids[i + 2] >>> 31, ~ids[i + 3] >>> 31);
  for (; i < ids.length; i++) if (ids[i] >= 0) rows[count++] = i;
  return rows.subarray(0, count);
}

/** Rows ordered by bucket: bucket `b` is `rows` from `offsets[b]` up to `offsets[b + 1]`. */
export interface Buckets {
  readonly offsets: Int32Array;
  readonly rows: Int32Array;
}

function countBuckets(buckets: Int32Array, offsets: Int32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) if (buckets[i] >= 0) offsets[buckets[i] + 2]++;
}

function addUp(offsets: Int32Array, start: number, end: number): void {
  for (let b = start; b < end; b++) offsets[b] += offsets[b - 1];
}

function fillBuckets(buckets: Int32Array, offsets: Int32Array, rows: Int32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) if (buckets[i] >= 0) rows[offsets[buckets[i] + 1]++] = i;
}

/** A stable counting sort of row numbers. Rows in bucket -1 are left out. */
export function* bucketRowsInSteps(buckets: Int32Array, bucketCount: number): Steps<Buckets> {
  const offsets = new Int32Array(bucketCount + 2);
  yield* inSteps(0, buckets.length, (from, to) => countBuckets(buckets, offsets, from, to));
  yield* inSteps(2, offsets.length, (from, to) => addUp(offsets, from, to));
  const rows = new Int32Array(offsets[bucketCount + 1]);
  yield* inSteps(0, buckets.length, (from, to) => fillBuckets(buckets, offsets, rows, from, to));
  return { offsets: offsets.subarray(0, bucketCount + 1), rows };
}

export const bucketRows = (buckets: Int32Array, bucketCount: number): Buckets =>
  runToEnd(bucketRowsInSteps(buckets, bucketCount));

/**
 * Visits each range from `start` up to `end` that is not empty, a long one in several pieces from `from` up to `to`.
 * The offsets start at 0.
 */
export function eachRange(
  offsets: Int32Array,
  visit: (start: number, end: number, from: number, to: number) => void,
): Steps<void> {
  let range = 0;
  return inSteps(0, offsets[offsets.length - 1], (first, last) => {
    for (let from = first; from < last; from = offsets[range + 1]) {
      while (offsets[range + 1] <= from) range++;
      visit(offsets[range], offsets[range + 1], from, Math.min(last, offsets[range + 1]));
    }
  });
}

/** For each item from `offsets[0]` on, the number of the range that it lies in. */
export function ownerRows(offsets: Int32Array): Int32Array {
  const first = offsets[0];
  const owners = new Int32Array(offsets[offsets.length - 1] - first);
  for (let row = 0; row < offsets.length - 1; row++) {
    for (let item = offsets[row]; item < offsets[row + 1]; item++) owners[item - first] = row;
  }
  return owners;
}
