import type { Validity, Vector } from "./vector.ts";

/** Valid where both are. */
export function bothValid(a: Validity, b: Validity): Validity {
  if (a === null || b === null || a === b) return a ?? b;
  const valid = new Uint8Array(a.length);
  for (let i = 0; i < valid.length; i++) valid[i] = a[i] & b[i];
  return valid;
}

/** Valid where every vector is. */
export function allValid(vectors: readonly Vector[]): Validity {
  let valid: Validity = null;
  for (const vector of vectors) valid = bothValid(valid, vector.valid);
  return valid;
}

/** A copy that the caller may clear rows in. */
export function writableValidity(valid: Validity, length: number): Uint8Array {
  return valid ? valid.slice() : new Uint8Array(length).fill(1);
}

/** Drops a mask that hides nothing, so that later kernels take their fast path. */
export function trimValidity(valid: Validity): Validity {
  return valid?.includes(0) ? valid : null;
}

/** The vector with NULL also where `valid` says so. */
export function maskVector<V extends Vector>(vector: V, valid: Validity): V {
  return valid === null ? vector : { ...vector, valid: bothValid(vector.valid, valid) };
}
