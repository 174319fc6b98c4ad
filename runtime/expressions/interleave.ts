import { doubles, int32s } from "../vector/arena.ts";
import { bitAt, bitmapBytes } from "../vector/bitmap.ts";
import { concat } from "../vector/concat.ts";
import { asDoubles } from "../vector/exact.ts";
import { gather } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import { setValues } from "../vector/set-values.ts";
import { trimValidity, writableValidity } from "../vector/validity.ts";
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

/** One vector from pieces that hold no row twice. The rows that none holds are those of `others`. */
export function interleave(pieces: readonly SelectedValues[], length: number, others?: Vector): Vector {
  if (pieces[0].rows.length === length) return pieces[0].values;
  const parts = [...(others ? [others] : []), ...pieces.map((piece) => piece.values)];
  if (parts[0].kind === "float")
    return floatVector(scatterDoubles(pieces, length, others), scatterValidity(pieces, length, others));
  if (parts.every(isNarrow)) {
    const min = parts.reduce((least, part) => Math.min(least, part.min), Infinity);
    const max = parts.reduce((most, part) => Math.max(most, part.max), -Infinity);
    const valid = scatterValidity(pieces, length, others);
    return parts.every((part) => part.kind === "int32")
      ? int32Vector(scatterInt32(pieces, length, others), valid, min, max)
      : int53Vector(scatterDoubles(pieces, length, others), valid, min, max);
  }
  const sources = others ? rowRange(0, length) : new Int32Array(length);
  let next = others ? length : 0;
  for (const { rows } of pieces) for (let i = 0; i < rows.length; i++) sources[rows[i]] = next++;
  return gather(concat(parts), sources);
}

function putInt32s(out: Int32Array, rows: Int32Array, values: Int32Array): void {
  for (let i = 0; i < rows.length; i++) out[rows[i]] = values[i];
}

function putDoubles(out: Float64Array, rows: Int32Array, values: Float64Array): void {
  for (let i = 0; i < rows.length; i++) out[rows[i]] = values[i];
}

function scatterInt32(pieces: readonly SelectedValues[], length: number, others: Vector | undefined): Int32Array {
  const out = int32s(length);
  if (others) setValues(out, (others as Int32Vector).values);
  for (const { rows, values } of pieces) putInt32s(out, rows, (values as Int32Vector).values);
  return out;
}

function scatterDoubles(pieces: readonly SelectedValues[], length: number, others: Vector | undefined): Float64Array {
  const out = doubles(length);
  if (others) setValues(out, (others as NarrowVector).values);
  for (const { rows, values } of pieces) putDoubles(out, rows, asDoubles(values as NarrowVector));
  return out;
}

function putBits(bytes: Uint8Array, rows: Int32Array, valid: Validity): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const bit = valid === null ? 1 : bitAt(valid, i);
    bytes[row >> 3] = (bytes[row >> 3] & ~(1 << (row & 7))) | (bit << (row & 7));
  }
}

function scatterValidity(pieces: readonly SelectedValues[], length: number, others: Vector | undefined): Validity {
  const below = others?.valid ?? null;
  const written = pieces.filter(({ values }) => below !== null || values.valid !== null);
  if (written.length === 0) return null;
  const valid = writableValidity(below, length);
  for (const { rows, values } of written) putBits(bitmapBytes(valid), rows, values.valid);
  return trimValidity(valid, length);
}
