import { bitAt, packFlags } from "../vector/bitmap.ts";
import { concat } from "../vector/concat.ts";
import { asDoubles } from "../vector/exact.ts";
import { gather } from "../vector/gather.ts";
import {
  floatVector,
  type Int32Vector,
  int32Vector,
  int53Vector,
  isNarrow,
  type NarrowVector,
  type Validity,
  type Vector,
} from "../vector/vector.ts";

/** The values of some of a batch's rows. */
export interface SelectedValues {
  readonly rows: Int32Array;
  readonly values: Vector;
}

/** One vector from pieces that between them hold each row once. */
export function interleave(pieces: readonly SelectedValues[], length: number): Vector {
  const parts = pieces.map((piece) => piece.values);
  if (parts.length === 1) return parts[0];
  if (parts[0].kind === "float") return floatVector(scatterDoubles(pieces, length), scatterValidity(pieces, length));
  if (parts.every(isNarrow)) {
    const min = parts.reduce((least, part) => Math.min(least, part.min), Infinity);
    const max = parts.reduce((most, part) => Math.max(most, part.max), -Infinity);
    const valid = scatterValidity(pieces, length);
    return parts.every((part) => part.kind === "int32")
      ? int32Vector(scatterInt32(pieces, length), valid, min, max)
      : int53Vector(scatterDoubles(pieces, length), valid, min, max);
  }
  const sources = new Int32Array(length);
  let next = 0;
  for (const { rows } of pieces) for (let i = 0; i < rows.length; i++) sources[rows[i]] = next++;
  return gather(concat(parts), sources);
}

function scatterInt32(pieces: readonly SelectedValues[], length: number): Int32Array {
  const out = new Int32Array(length);
  for (const piece of pieces) {
    const [rows, values] = [piece.rows, (piece.values as Int32Vector).values];
    for (let i = 0; i < rows.length; i++) out[rows[i]] = values[i];
  }
  return out;
}

function scatterDoubles(pieces: readonly SelectedValues[], length: number): Float64Array {
  const out = new Float64Array(length);
  for (const piece of pieces) {
    const [rows, values] = [piece.rows, asDoubles(piece.values as NarrowVector)];
    for (let i = 0; i < rows.length; i++) out[rows[i]] = values[i];
  }
  return out;
}

function scatterValidity(pieces: readonly SelectedValues[], length: number): Validity {
  if (pieces.every((piece) => piece.values.valid === null)) return null;
  const out = new Uint8Array(length).fill(1);
  for (const { rows, values } of pieces) {
    const { valid } = values;
    if (valid !== null) for (let i = 0; i < rows.length; i++) out[rows[i]] = bitAt(valid, i);
  }
  return packFlags(out);
}
