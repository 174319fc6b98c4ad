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
  return mix(hash);
}

/** Entries that are fetched together, where they lie scattered over more than the cache holds. */
const RUN = 64;
const CACHED_BYTES = scaled(2 ** 20);

/** Warms the cache, in passes with no branch, whose loads wait for memory together. It overwrites `out`. */
function fetchEnds({ bytes, offsets }: Dictionary, codes: Int32Array, from: number, to: number, out: Int32Array): void {
  const last = bytes.length - 1;
  for (let i = from; i < to; i++) out[i] = offsets[codes[i]];
  for (let i = from; i < to; i++) out[i] = bytes[Math.min(out[i], last)] + bytes[Math.min(offsets[codes[i] + 1], last)];
}

export function hashEntries(dictionary: Dictionary, codes: Int32Array): Int32Array {
  const { bytes, offsets } = dictionary;
  const view = viewOf(bytes);
  const hashes = new Int32Array(codes.length);
  const areScattered = bytes.length > CACHED_BYTES && codes[codes.length - 1] - codes[0] !== codes.length - 1;
  for (let from = 0; from < codes.length; from += RUN) {
    const to = Math.min(codes.length, from + RUN);
    if (areScattered) fetchEnds(dictionary, codes, from, to, hashes);
    for (let i = from; i < to; i++) hashes[i] = hashBytes(view, offsets[codes[i]], offsets[codes[i] + 1]);
  }
  return hashes;
}
