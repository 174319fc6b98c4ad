/**
 * States in constant time per frame. Counts and exact sums are differences of running totals. Floats and winners
 * cannot be taken back out, so they use two stacks: rows before a pivot hold the result from themselves up to the
 * pivot, and one running result covers the rows after it. That needs spans that only move forward.
 */
import type { Duel, Shape } from "../combiners/fold.ts";
import { asDoubles, fitsInt53, fromSafeIntegers } from "../vector/exact.ts";
import { gatherOrNull } from "../vector/gather.ts";
import { trimValidity } from "../vector/validity.ts";
import { floatVector, int32Vector, isNarrow, type Validity, type Vector } from "../vector/vector.ts";
import { type Spans, sizesOf } from "./frames.ts";

function movesForward({ starts, ends }: Spans): boolean {
  for (let i = 1; i < starts.length; i++) if (starts[i] < starts[i - 1] || ends[i] < ends[i - 1]) return false;
  return true;
}

function nonEmpty({ starts, ends }: Spans): Validity {
  const valid = new Uint8Array(starts.length);
  for (let i = 0; i < valid.length; i++) valid[i] = +(starts[i] < ends[i]);
  return trimValidity(valid);
}

function exactSums(values: Float64Array, { starts, ends }: Spans): Float64Array {
  const totals = new Float64Array(values.length + 1);
  for (let row = 0; row < values.length; row++) totals[row + 1] = totals[row] + values[row];
  const sums = new Float64Array(starts.length);
  for (let i = 0; i < sums.length; i++) sums[i] = totals[ends[i]] - totals[starts[i]];
  return sums;
}

function floatSums(values: Float64Array, { starts, ends }: Spans): Float64Array {
  const sums = new Float64Array(starts.length);
  const toPivot = new Float64Array(values.length);
  let [pivot, reach, fromPivot] = [0, 0, 0];
  for (let i = 0; i < sums.length; i++) {
    const start = starts[i];
    if (start > pivot) {
      pivot = reach = Math.max(start, reach);
      fromPivot = 0;
      for (let row = pivot - 1, sum = 0; row >= start; row--) toPivot[row] = sum += values[row];
    }
    for (; reach < ends[i]; reach++) fromPivot += values[reach];
    sums[i] = start < pivot ? toPivot[start] + fromPivot : fromPivot;
  }
  return sums;
}

const NONE = -1;

function winners(duel: Duel, rowCount: number, { starts, ends }: Spans): Int32Array {
  const best = new Int32Array(starts.length);
  const toPivot = new Int32Array(rowCount);
  let [pivot, reach, fromPivot] = [0, 0, NONE];
  for (let i = 0; i < best.length; i++) {
    const start = starts[i];
    if (start > pivot) {
      pivot = reach = Math.max(start, reach);
      fromPivot = NONE;
      for (let row = pivot - 1; row >= start; row--) toPivot[row] = row + 1 < pivot ? duel(row, toPivot[row + 1]) : row;
    }
    for (; reach < ends[i]; reach++) fromPivot = fromPivot === NONE ? reach : duel(fromPivot, reach);
    if (start === pivot) best[i] = fromPivot;
    else best[i] = fromPivot === NONE ? toPivot[start] : duel(toPivot[start], fromPivot);
  }
  return best;
}

function sumsOf(values: Vector, spans: Spans): Vector | undefined {
  if (values.kind === "float" && movesForward(spans))
    return floatVector(floatSums(values.values, spans), nonEmpty(spans));
  if (isNarrow(values) && fitsInt53(values.min * values.length, values.max * values.length))
    return fromSafeIntegers(exactSums(asDoubles(values), spans), nonEmpty(spans));
  return undefined;
}

/** The state of each span, if this shape of aggregate has such a short way to it. */
export function runningStates(shape: Shape | undefined, values: Vector, spans: Spans): Vector[] | undefined {
  if (shape?.kind === "winner" && movesForward(spans))
    return gatherOrNull([values], winners(shape.duel(values), values.length, spans));
  if (shape?.kind !== "totals") return undefined;
  const state = shape.columns.map((column) =>
    column === "sum" ? sumsOf(values, spans) : int32Vector(sizesOf([spans]), null, 0, values.length),
  );
  return state.every((column) => column !== undefined) ? state : undefined;
}
