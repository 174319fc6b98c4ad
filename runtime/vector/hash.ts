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

/** Reads four bytes at a time. The last four may overlap those before them. */
export function hashBytes(view: DataView, start: number, end: number): number {
  let hash = end - start;
  if (hash < 4) for (let i = start; i < end; i++) hash = (hash << 8) | view.getUint8(i);
  else {
    for (let i = start; i < end - 4; i += 4) hash = absorb(hash, view.getInt32(i, true));
    hash = absorb(hash, view.getInt32(end - 4, true));
  }
  return mix(hash);
}

export function hashEntries({ bytes, offsets }: Dictionary, codes: Int32Array): Int32Array {
  const view = viewOf(bytes);
  const hashes = new Int32Array(codes.length);
  for (let i = 0; i < codes.length; i++) hashes[i] = hashBytes(view, offsets[codes[i]], offsets[codes[i] + 1]);
  return hashes;
}
