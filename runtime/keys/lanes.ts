import { asWords } from "../vector/exact.ts";
import type { ExactVector, FloatVector } from "../vector/vector.ts";

/** A column as `width` 32-bit words per row, which are equal exactly where the values are. */
export function wordsOf(vector: ExactVector | FloatVector): { words: Int32Array; width: number } {
  if (vector.kind !== "float") return { words: asWords(vector), width: 4 };
  const canonical = new Float64Array(vector.length);
  for (let i = 0; i < canonical.length; i++)
    canonical[i] = Number.isNaN(vector.values[i]) ? Number.NaN : vector.values[i] + 0;
  return { words: new Int32Array(canonical.buffer), width: 2 };
}
