/**
 * States in constant time per frame. Counts and exact sums are differences of running totals. Floats and winners
 * cannot be taken back out, so they use two stacks: rows before a pivot hold the result from themselves up to the
 * pivot, and one running result covers the rows after it. That needs spans that only move forward.
 */

import { inSteps, type Steps } from "../../../core/steps.ts";
import type { Comparator, WindowStrategy } from "../../functions/aggregate/fold.ts";
import { type Spans, sizesOf, sliceSpans } from "../../functions/window/frames.ts";
import { asWords, fitsInt53, fromSafeIntegers, fromWords, WORD } from "../../vector/exact.ts";
import { gatherOrNull, slice } from "../../vector/gather.ts";
import { columnInParts, doublesInParts } from "../../vector/in-parts.ts";
import { validWhere } from "../../vector/validity.ts";
import {
  type ExactVector,
  floatVector,
  type Int64Vector,
  int32Vector,
  isNarrow,
  type NarrowVector,
  type Validity,
  type Vector,
} from "../../vector/vector.ts";

function movesForward({ starts, ends }: Spans): boolean {
  for (let i = 1; i < starts.length; i++) if (starts[i] < starts[i - 1] || ends[i] < ends[i - 1]) return false;
  return true;
}

/** `compute` gets the spans in their order, some at a time. */
const perSpan = (spans: Spans, compute: (some: Spans) => Vector): Steps<Vector> =>
  columnInParts(spans.starts.length, (from, to) => compute(sliceSpans(spans, from, to)));

function nonEmpty({ starts, ends }: Spans): Validity {
  const valid = new Uint8Array(starts.length);
  for (let i = 0; i < valid.length; i++) valid[i] = +(starts[i] < ends[i]);
  return validWhere(valid);
}

function* exactSums(values: Float64Array, spans: Spans): Steps<Vector> {
  const totals = new Float64Array(values.length + 1);
  yield* inSteps(0, values.length, (from, to) => {
    for (let row = from; row < to; row++) totals[row + 1] = totals[row] + values[row];
  });
  return yield* perSpan(spans, ({ starts, ends }) => {
    const sums = new Float64Array(starts.length);
    for (let i = 0; i < sums.length; i++) sums[i] = totals[ends[i]] - totals[starts[i]];
    return fromSafeIntegers(sums, nonEmpty({ starts, ends }));
  });
}

/** The same for sums past 2^53, with totals of four words. */
function* wideSums(values: NarrowVector | Int64Vector, spans: Spans): Steps<Vector> {
  const totals = new Int32Array(4 * values.length + 4);
  yield* inSteps(0, values.length, (from, to) => {
    const words = asWords(slice(values, from, to) as ExactVector);
    for (let w = 0, at = 4 * from, carry = 0; w < words.length; w++, at++) {
      const sum = (totals[at] >>> 0) + (words[w] >>> 0) + (w & 3 ? carry : 0);
      totals[at + 4] = sum;
      carry = +(sum >= WORD);
    }
  });
  return yield* perSpan(spans, ({ starts, ends }) => {
    const sums = new Int32Array(4 * starts.length);
    for (let w = 0, borrow = 0; w < sums.length; w++) {
      const i = w >> 2;
      const word = w & 3;
      const difference =
        (totals[4 * ends[i] + word] >>> 0) - (totals[4 * starts[i] + word] >>> 0) - (word ? borrow : 0);
      sums[w] = difference;
      borrow = +(difference < 0);
    }
    return fromWords(sums, 4, nonEmpty({ starts, ends }));
  });
}

/** How far the two stacks have come. `fromPivot` covers the rows from `pivot` up to `reach`. */
interface Stacks<Results> {
  readonly toPivot: Results;
  pivot: number;
  reach: number;
  fromPivot: number;
}

function floatSums(values: Float64Array, { starts, ends }: Spans, stacks: Stacks<Float64Array>): Float64Array {
  const sums = new Float64Array(starts.length);
  let { toPivot, pivot, reach, fromPivot } = stacks;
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
  Object.assign(stacks, { pivot, reach, fromPivot });
  return sums;
}

const NONE = -1;

function winners(comparator: Comparator, { starts, ends }: Spans, stacks: Stacks<Int32Array>): Int32Array {
  const best = new Int32Array(starts.length);
  let { toPivot, pivot, reach, fromPivot } = stacks;
  for (let i = 0; i < best.length; i++) {
    const start = starts[i];
    if (start > pivot) {
      pivot = reach = Math.max(start, reach);
      fromPivot = NONE;
      for (let row = pivot - 1; row >= start; row--)
        toPivot[row] = row + 1 < pivot ? comparator(row, toPivot[row + 1]) : row;
    }
    for (; reach < ends[i]; reach++) fromPivot = fromPivot === NONE ? reach : comparator(fromPivot, reach);
    if (start === pivot) best[i] = fromPivot;
    else best[i] = fromPivot === NONE ? toPivot[start] : comparator(toPivot[start], fromPivot);
  }
  Object.assign(stacks, { pivot, reach, fromPivot });
  return best;
}

function* sumsOf(values: Vector, spans: Spans): Steps<Vector | undefined> {
  if (values.kind === "float" && movesForward(spans)) {
    const stacks = { toPivot: new Float64Array(values.length), pivot: 0, reach: 0, fromPivot: 0 };
    return yield* perSpan(spans, (some) => floatVector(floatSums(values.values, some, stacks), nonEmpty(some)));
  }
  if (isNarrow(values) && fitsInt53(values.min * values.length, values.max * values.length))
    return yield* exactSums(yield* doublesInParts(values), spans);
  return isNarrow(values) || values.kind === "int64" ? yield* wideSums(values, spans) : undefined;
}

/** The state of each span, if this shape of aggregate has such a short way to it. */
export function* runningStates(
  shape: WindowStrategy | undefined,
  values: Vector,
  spans: Spans,
): Steps<Vector[] | undefined> {
  if (shape?.kind === "winner" && movesForward(spans)) {
    const comparator = shape.comparator(values);
    const stacks = { toPivot: new Int32Array(values.length), pivot: 0, reach: 0, fromPivot: NONE };
    return [yield* perSpan(spans, (some) => gatherOrNull([values], winners(comparator, some, stacks))[0])];
  }
  if (shape?.kind !== "totals") return undefined;
  const counts = (some: Spans) => int32Vector(sizesOf([some]), null, 0, values.length);
  const state: Vector[] = [];
  for (const kind of shape.columns) {
    const column = yield* kind === "sum" ? sumsOf(values, spans) : perSpan(spans, counts);
    if (!column) return undefined;
    state.push(column);
  }
  return state;
}
