import { compareEntries } from "../vector/dictionary.ts";
import { asDoubles, asWords } from "../vector/exact.ts";
import type { ExactVector, FloatVector, NarrowVector, TextVector, Vector } from "../vector/vector.ts";

/** With swapped sides and a flipped result, these two give all six comparisons. */
export type Relation = "equal" | "less";

/** For each row, NULL or not, whether the relation holds, as 0 or 1 and exclusive-or `flip`. */
export function compareVectors(relation: Relation, a: Vector, b: Vector, flip: number): Int32Array {
  const out = new Int32Array(a.length);
  const isEqual = relation === "equal";
  if (a.kind === "int32" && b.kind === "int32") {
    (isEqual ? equalInt32 : lessInt32)(a.values, b.values, flip, out);
  } else if (a.kind === "text" && b.kind === "text") {
    if (isEqual && a.dictionary.distinct && a.dictionary.id === b.dictionary.id)
      equalInt32(a.codes, b.codes, flip, out);
    else compareText(isEqual, a, b, flip, out);
  } else if (a.kind === "int128" || b.kind === "int128") {
    compareWords(isEqual, asWords(a as ExactVector), asWords(b as ExactVector), flip, out);
  } else {
    const [left, right] = [a, b].map((side) => asDoubles(side as NarrowVector | FloatVector));
    (isEqual ? equalDoubles : lessDoubles)(left, right, flip, out);
  }
  return out;
}

function equalInt32(a: Int32Array, b: Int32Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = +(a[i] === b[i]) ^ flip;
}

function lessInt32(a: Int32Array, b: Int32Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = +(a[i] < b[i]) ^ flip;
}

// NaN equals itself and is greater than every other number.

function equalDoubles(a: Float64Array, b: Float64Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = (Number.isNaN(a[i]) ? +Number.isNaN(b[i]) : +(a[i] === b[i])) ^ flip;
}

function lessDoubles(a: Float64Array, b: Float64Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = (Number.isNaN(b[i]) ? +!Number.isNaN(a[i]) : +(a[i] < b[i])) ^ flip;
}

function compareText(isEqual: boolean, a: TextVector, b: TextVector, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) {
    const order = compareEntries(a.dictionary, a.codes[i], b.dictionary, b.codes[i]);
    out[i] = +(isEqual ? order === 0 : order < 0) ^ flip;
  }
}

function compareWords(isEqual: boolean, a: Int32Array, b: Int32Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) {
    let order = a[4 * i + 3] - b[4 * i + 3];
    for (let w = 4 * i + 2; order === 0 && w >= 4 * i; w--) order = (a[w] >>> 0) - (b[w] >>> 0);
    out[i] = +(isEqual ? order === 0 : order < 0) ^ flip;
  }
}
