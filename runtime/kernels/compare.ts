import { unsupported } from "../../core/errors.ts";
import { compareEntries } from "../vector/dictionary.ts";
import { asDoubles, exactAt } from "../vector/exact.ts";
import { bothValid } from "../vector/validity.ts";
import {
  booleanVector,
  type ExactVector,
  type Int32Vector,
  type NarrowVector,
  type TextVector,
  type Vector,
} from "../vector/vector.ts";

/** A comparison is the set of outcomes that make it true. */
export const LESS = 1;
export const EQUAL = 2;
export const GREATER = 4;

function compareInt32s(a: Int32Array, b: Int32Array, outcomes: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = (outcomes >> (+(a[i] >= b[i]) + +(a[i] > b[i]))) & 1;
}

/** NaN equals itself, and is greater than all else. */
function compareDoubles(a: Float64Array, b: Float64Array, outcomes: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) {
    out[i] = (outcomes >> (1 + +(a[i] > b[i]) - +(a[i] < b[i]) + +Number.isNaN(a[i]) - +Number.isNaN(b[i]))) & 1;
  }
}

export function compare(a: Vector, b: Vector, outcomes: number): Int32Vector {
  const out = new Int32Array(a.length);
  if (a.kind === "list" || a.kind === "struct") throw unsupported("Comparing a LIST or STRUCT");
  if (a.kind === "text") {
    const { dictionary, codes } = b as TextVector;
    for (let i = 0; i < out.length; i++)
      out[i] = (outcomes >> (1 + Math.sign(compareEntries(a.dictionary, a.codes[i], dictionary, codes[i])))) & 1;
  } else if (a.kind === "int32" && b.kind === "int32") compareInt32s(a.values, b.values, outcomes, out);
  else if (a.kind !== "int128" && b.kind !== "int128")
    compareDoubles(asDoubles(a), asDoubles(b as NarrowVector), outcomes, out);
  else {
    for (let i = 0; i < out.length; i++) {
      const [x, y] = [exactAt(a as ExactVector, i), exactAt(b as ExactVector, i)];
      out[i] = (outcomes >> (+(x >= y) + +(x > y))) & 1;
    }
  }
  return booleanVector(out, bothValid(a.valid, b.valid));
}
