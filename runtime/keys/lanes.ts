import { unsupported } from "../../core/errors.ts";
import { asWords } from "../vector/exact.ts";
import type { Vector } from "../vector/vector.ts";

/** A column as `width` 32-bit words per row, which are equal exactly where the values are. */
export function wordsOf(vector: Vector): { words: Int32Array; width: number } {
  if (vector.kind === "list" || vector.kind === "struct") throw unsupported("A LIST or STRUCT as a key");
  if (vector.kind === "text") return { words: vector.codes, width: 1 };
  if (vector.kind !== "float") return { words: asWords(vector), width: 4 };
  const canonical = new Float64Array(vector.length);
  for (let i = 0; i < canonical.length; i++)
    canonical[i] = Number.isNaN(vector.values[i]) ? Number.NaN : vector.values[i] + 0;
  return { words: new Int32Array(canonical.buffer), width: 2 };
}
