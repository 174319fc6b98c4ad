import {
  andBitmaps,
  asBitmap,
  type Bitmap,
  bitAt,
  bitmapBytes,
  countBits,
  firstClearBit,
  fullBitmap,
  packFlags,
} from "./bitmap.ts";
import type { Validity, Vector } from "./vector.ts";

export const isValidAt = (valid: Validity, row: number): boolean => valid === null || bitAt(valid, row) === 1;
export const isNullAt = (valid: Validity, row: number): boolean => valid !== null && bitAt(valid, row) === 0;

export const nullCount = ({ valid, length }: Vector): number => (valid ? length - countBits(valid, length) : 0);

/** Valid where the flag, 0 or 1, is set. */
export const validWhere = (flags: Uint8Array): Validity => (flags.includes(0) ? packFlags(flags) : null);

/** Valid where both are. */
export const bothValid = (a: Validity, b: Validity): Validity =>
  a === null || b === null || a === b ? (a ?? b) : andBitmaps(a, b);

/** Valid where every vector is. */
export function allValid(vectors: readonly Vector[]): Validity {
  let valid: Validity = null;
  for (const vector of vectors) valid = bothValid(valid, vector.valid);
  return valid;
}

/** A copy that the caller may clear rows in. */
export const writableValidity = (valid: Validity, length: number): Bitmap =>
  valid ? asBitmap(new Uint8Array(bitmapBytes(valid))) : fullBitmap(length);

/** Drops a bitmap that hides nothing, so that later kernels take their fast path. */
export const trimValidity = (valid: Validity, length: number): Validity =>
  valid && firstClearBit(valid, length) >= 0 ? valid : null;

/** The vector with NULL also where `valid` says so. */
export function maskVector<V extends Vector>(vector: V, valid: Validity): V {
  return valid === null ? vector : { ...vector, valid: bothValid(vector.valid, valid) };
}
