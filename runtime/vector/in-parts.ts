/** Columns of any length, made a step's worth of rows at a time. A short one is made whole, with no copy. */
import { STEP_ROWS, type Steps } from "../../core/steps.ts";
import { type Bitmap, sliceBitmap } from "./bitmap.ts";
import { concatColumns, concatInSteps, joinInt32s } from "./concat.ts";
import { asDoubles } from "./exact.ts";
import { gather, gatherInt32, gatherOrNull, slice, sliceBatch } from "./gather.ts";
import { rowRange, rowsFlagged, rowsWithBit } from "./selection.ts";
import { type Batch, type FloatVector, floatVector, type NarrowVector, type Vector } from "./vector.ts";

/** `make` gives the part for the rows from `from` up to `to`. Costly work takes fewer `rows` at a time. */
const inParts = <Part>(join: (parts: readonly Part[]) => Steps<Part>) =>
  function* (length: number, make: (from: number, to: number) => Part, rows = STEP_ROWS): Steps<Part> {
    if (length <= rows) return make(0, length);
    const parts: Part[] = [];
    for (let from = 0; from < length; from += rows) yield void parts.push(make(from, Math.min(length, from + rows)));
    return yield* join(parts);
  };

export const int32sInParts = inParts<Int32Array>(joinInt32s);
export const columnInParts = inParts(concatInSteps);
export const columnsInParts = inParts<readonly Vector[]>(concatColumns);

export const computeInParts = (compute: (rows: Batch) => Vector, batch: Batch): Steps<Vector> =>
  columnInParts(batch.length, (from, to) => compute(sliceBatch(batch, from, to)));

export function* doublesInParts(vector: NarrowVector | FloatVector): Steps<Float64Array> {
  const asFloats = (from: number, to: number) => floatVector(asDoubles(slice(vector, from, to) as NarrowVector), null);
  return ((yield* columnInParts(vector.length, asFloats)) as FloatVector).values;
}

export const gatherInParts = (vector: Vector, rows: Int32Array): Steps<Vector> =>
  columnInParts(rows.length, (from, to) => gather(vector, rows.subarray(from, to)));

/** Row -1 gives NULL. */
export const gatherOrNullInParts = (vector: Vector, rows: Int32Array): Steps<Vector> =>
  columnInParts(rows.length, (from, to) => gatherOrNull([vector], rows.subarray(from, to))[0]);

export const gatherInt32InParts = (values: Int32Array, rows: Int32Array): Steps<Int32Array> =>
  int32sInParts(rows.length, (from, to) => gatherInt32(values, rows.subarray(from, to)));

export const rowRangeInParts = (start: number, end: number): Steps<Int32Array> =>
  int32sInParts(end - start, (from, to) => rowRange(start + from, start + to));

export const rowsFlaggedInParts = (flags: Uint8Array): Steps<Int32Array> =>
  int32sInParts(flags.length, (from, to) => shifted(rowsFlagged(flags.subarray(from, to)), from));

export const validRowsInParts = (valid: Bitmap, length: number): Steps<Int32Array> =>
  int32sInParts(length, (from, to) => shifted(rowsWithBit(sliceBitmap(valid, from, to), to - from), from));

function shifted(rows: Int32Array, by: number): Int32Array {
  if (by !== 0) for (let i = 0; i < rows.length; i++) rows[i] += by;
  return rows;
}
