/**
 * Radix partitioning: rows are ordered by the first byte of their key's hash, a batch at a time, and each of the 256
 * parts is later read on its own, within the cache. The hash is computed once, and travels as the last column.
 */
import { int32s } from "../vector/arena.ts";
import { gather } from "../vector/gather.ts";
import { retain } from "../vector/ownership.ts";
import type { Buckets } from "../vector/selection.ts";
import { type Batch, type Int32Vector, int32Vector, isConstant } from "../vector/vector.ts";
import { firstHashOf, partitionOfHash } from "./hash-partition.ts";

export const PART_COUNT = 256;
const PART_SHIFT = 24;

/** Rows in the order of their parts or targets. Those of number `t` lie from `offsets[t]` up to `offsets[t + 1]`. */
export interface PartitionedBatch {
  readonly batch: Batch;
  readonly offsets: Int32Array;
}

export const withHashes = ({ length, columns }: Batch, hashes: Int32Array): Batch => ({
  length,
  columns: [...columns, int32Vector(hashes, null, -(2 ** 31), 2 ** 31 - 1)],
});

export const hashesIn = ({ columns }: Batch): Int32Array => (columns[columns.length - 1] as Int32Vector).values;

export const withoutHashes = ({ length, columns }: Batch): Batch => ({ length, columns: columns.slice(0, -1) });

/** Unrolled, as is `placeRows`: V8 checks each array anew on every turn of a loop. */
function countRows(keys: Int32Array, shift: number, counts: Int32Array): void {
  const { length } = keys;
  let i = 0;
  for (; i < length % 4; i++) counts[keys[i] >>> shift]++;
  for (; i < length; i += 4) {
    counts[keys[i] >>> shift]++;
    counts[keys[i + 1] >>> shift]++;
    counts[keys[i + 2] >>> shift]++;
    counts[keys[i + 3] >>> shift]++;
  }
}

function placeRows(keys: Int32Array, shift: number, next: Int32Array, rows: Int32Array): void {
  const { length } = keys;
  let i = 0;
  for (; i < length % 4; i++) rows[next[keys[i] >>> shift]++] = i;
  for (; i < length; i += 4) {
    const a = next[keys[i] >>> shift]++;
    const b = next[keys[i + 1] >>> shift]++;
    const c = next[keys[i + 2] >>> shift]++;
    const d = next[keys[i + 3] >>> shift]++;
    rows[a] = i;
    rows[b] = i + 1;
    rows[c] = i + 2;
    rows[d] = i + 3;
  }
}

/** Both terms rise with the hash, so their sum orders rows by target and by part at once. */
const bucketOf = (hash: number, targets: number): number => partitionOfHash(hash, targets) + (hash >>> PART_SHIFT);

function bucketsOf(hashes: Int32Array, targets: number): Int32Array {
  const buckets = int32s(hashes.length);
  for (let i = 0; i < buckets.length; i++) buckets[i] = bucketOf(hashes[i], targets);
  return buckets;
}

/**
 * The stable order of rows by their parts, in the arena. With the `targets` of a hash shuffle, `offsets` tell where
 * each target's rows lie.
 */
export function radixOrder(hashes: Int32Array, targets = 1): Buckets {
  const hasWholeParts = PART_COUNT % targets === 0;
  const [keys, shift] = hasWholeParts ? [hashes, PART_SHIFT] : [bucketsOf(hashes, targets), 0];
  const next = new Int32Array(PART_COUNT + targets);
  countRows(keys, shift, next.subarray(1));
  for (let bucket = 1; bucket < next.length; bucket++) next[bucket] += next[bucket - 1];
  const offsets = new Int32Array(targets + 1).fill(hashes.length);
  for (let target = 0; target < targets; target++) {
    const first = firstHashOf(target, targets);
    offsets[target] = next[hasWholeParts ? first >>> PART_SHIFT : bucketOf(first, targets)];
  }
  const rows = int32s(hashes.length);
  placeRows(keys, shift, next, rows);
  return { rows, offsets };
}

/** All of a batch's rows in another order. */
export const permute = ({ length, columns }: Batch, rows: Int32Array): Batch => ({
  length,
  columns: columns.map((column) => (isConstant(column) ? retain(column) : gather(column, rows))),
});

/** Where each part's rows start. Undefined unless they are in the order of their parts. */
export function partOffsets(hashes: Int32Array): Int32Array | undefined {
  const offsets = new Int32Array(PART_COUNT + 1);
  let part = 0;
  for (let i = 0; i < hashes.length; i++) {
    for (const first = part << PART_SHIFT, end = hashes.length - 4; i < end; i += 4)
      if (
        ((hashes[i] ^ first) | (hashes[i + 1] ^ first) | (hashes[i + 2] ^ first) | (hashes[i + 3] ^ first)) >>>
        PART_SHIFT
      )
        break;
    const own = hashes[i] >>> PART_SHIFT;
    if (own < part) return undefined;
    while (part < own) offsets[++part] = i;
  }
  return offsets.fill(hashes.length, part + 1);
}
