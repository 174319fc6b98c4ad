import { scaled } from "../../platform/stress.ts";
import type { Dictionary } from "./vector.ts";

/** Spreads every bit of a word over all the others. */
export function mix(word: number): number {
  const a = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  const b = Math.imul(a ^ (a >>> 15), 0x846ca68b);
  return b ^ (b >>> 16);
}

export function absorb(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

const LONG_STEP = 16;

/** Four words a step, whose products do not wait for each other. The last step may overlap the one before it. */
function hashLong(view: DataView, start: number, end: number): number {
  const last = end - LONG_STEP;
  let a = end - start;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let i = start; i < end; i += LONG_STEP) {
    const at = Math.min(i, last);
    a = absorb(a, view.getInt32(at, true));
    b = absorb(b, view.getInt32(at + 4, true));
    c = absorb(c, view.getInt32(at + 8, true));
    d = absorb(d, view.getInt32(at + 12, true));
  }
  return mix(absorb(absorb(absorb(mix(a), b), c), d));
}

/** Reads four bytes at a time. The last four may overlap those before them. */
export function hashBytes(view: DataView, start: number, end: number): number {
  let hash = end - start;
  if (hash > LONG_STEP) return hashLong(view, start, end);
  if (hash < 4) for (let i = start; i < end; i++) hash = (hash << 8) | view.getUint8(i);
  else {
    for (let i = start; i < end - 4; i += 4) hash = absorb(hash, view.getInt32(i, true));
    hash = absorb(hash, view.getInt32(end - 4, true));
  }
  // The empty string would have 0, which stands for a hash that is not known yet.
  return mix(hash + 1);
}

/** Not 0 where the eight bytes differ. Doubles would be quicker, but a BLOB may hold the bytes of a NaN or of -0. */
const difference = (a: DataView, atA: number, b: DataView, atB: number): number =>
  (a.getInt32(atA, true) ^ b.getInt32(atB, true)) | (a.getInt32(atA + 4, true) ^ b.getInt32(atB + 4, true));

/** Whether two strings of one length are equal. The last step may overlap the one before it. */
export function sameBytes(a: DataView, startA: number, b: DataView, startB: number, length: number): boolean {
  if (length < 4) {
    let i = 0;
    while (i < length && a.getUint8(startA + i) === b.getUint8(startB + i)) i++;
    return i === length;
  }
  if (length < 8)
    return (
      a.getInt32(startA, true) === b.getInt32(startB, true) &&
      a.getInt32(startA + length - 4, true) === b.getInt32(startB + length - 4, true)
    );
  const last = length - 8;
  for (let i = 0; i < last; i += 8) if (difference(a, startA + i, b, startB + i) !== 0) return false;
  return difference(a, startA + last, b, startB + last) === 0;
}

/** Entries that are fetched together, where they lie scattered over more than the cache holds. */
export const FETCH_RUN = 64;
const CACHED_BYTES = scaled(2 ** 20);
const fetched = new Int32Array(FETCH_RUN);

/** Warms the cache for a run of entries, in passes with no branch, whose loads wait for memory together. */
export function fetchEntries(bytes: Uint8Array, offsets: Int32Array, codes: Int32Array, start: number): void {
  const count = Math.min(FETCH_RUN, codes.length - start);
  if (bytes.length <= CACHED_BYTES || codes[start + count - 1] - codes[start] === count - 1) return;
  const last = bytes.length - 1;
  for (let i = 0; i < count; i++) fetched[i] = offsets[codes[start + i]];
  for (let i = 0; i < count; i++)
    fetched[i] = bytes[Math.min(fetched[i], last)] + bytes[Math.min(offsets[codes[start + i] + 1], last)];
}

export function hashEntries(
  { bytes, offsets }: Dictionary,
  codes: Int32Array,
  hashes: Int32Array = new Int32Array(codes.length),
): Int32Array {
  const view = viewOf(bytes);
  for (let from = 0; from < codes.length; from += FETCH_RUN) {
    fetchEntries(bytes, offsets, codes, from);
    const to = Math.min(codes.length, from + FETCH_RUN);
    for (let i = from; i < to; i++) hashes[i] = hashBytes(view, offsets[codes[i]], offsets[codes[i] + 1]);
  }
  return hashes;
}
