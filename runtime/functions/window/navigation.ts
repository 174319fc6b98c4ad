/** Window functions that give the value of another row. */
import { literal } from "../../../core/expr.ts";
import { inSteps, type Steps } from "../../../core/steps.ts";
import { BIGINT } from "../../../core/types.ts";
import type { WindowCall } from "../../../core/window.ts";
import { compileExpr } from "../../expressions/compile.ts";
import { integerArgument } from "../../operators/window/arguments.ts";
import { concatInSteps } from "../../vector/concat.ts";
import { gatherOrNull } from "../../vector/gather.ts";
import {
  columnInParts,
  computeInParts,
  gatherOrNullInParts,
  rowRangeInParts,
  rowsFlaggedInParts,
} from "../../vector/in-parts.ts";
import { eachRange } from "../../vector/selection.ts";
import { maskVector } from "../../vector/validity.ts";
import type { Batch, FloatVector, Vector } from "../../vector/vector.ts";
import { countOf, type Frames, framesAmong, keptBefore, sizesOf, sliceFrames } from "./frames.ts";
import type { WindowPartitions } from "./partitions.ts";

const NONE = -1;

/** The first argument, and the rows of it that may be given. */
export function* candidatesOf(
  batch: Batch,
  { args, ignoreNulls }: WindowCall,
): Steps<{ values: Vector; kept: Int32Array }> {
  const values = yield* computeInParts(compileExpr(args[0]), batch);
  return {
    values,
    kept: yield* ignoreNulls && values.valid ? rowsFlaggedInParts(values.valid) : rowRangeInParts(0, batch.length),
  };
}

export const distancesOf = ({ args }: WindowCall, batch: Batch): Steps<FloatVector> =>
  integerArgument(args[1] ?? literal(1, BIGINT), batch);

/** The number of the candidate that lies `step` from a row. `before` counts the candidates before each row. */
export const candidateAt = (before: Int32Array, row: number, step: number): number =>
  step > 0 ? before[row + 1] + step - 1 : before[row] + step;

/** lead for a `direction` of 1, and lag for -1. */
export function* neighbour(layout: WindowPartitions, call: WindowCall, direction: 1 | -1): Steps<Vector> {
  const { batch } = layout;
  const fallback = call.args.at(2);
  const { values, kept } = yield* candidatesOf(batch, call);
  const distances = yield* distancesOf(call, batch);
  const before = yield* keptBefore(kept, batch.length);
  const sources = new Int32Array(batch.length);
  yield* eachRange(layout.partitions, (start, end, from, to) => {
    for (let row = from; row < to; row++) {
      const step = direction * distances.values[row];
      const target = candidateAt(before, row, step);
      if (step === 0) sources[row] = row;
      else if (target >= before[start] && target < before[end]) sources[row] = kept[target];
      else sources[row] = fallback ? batch.length + row : NONE;
    }
  });
  const pool = fallback ? yield* concatInSteps([values, yield* computeInParts(compileExpr(fallback), batch)]) : values;
  return maskVector(yield* gatherOrNullInParts(pool, sources), distances.valid);
}

/** For each row, the row that lies `step` candidates from it, or else the end of the batch in that direction. */
export function* neighbourEdges(batch: Batch, call: WindowCall, step: number): Steps<Int32Array> {
  const { kept } = yield* candidatesOf(batch, call);
  const before = yield* keptBefore(kept, batch.length);
  const edges = new Int32Array(batch.length);
  yield* inSteps(0, edges.length, (from, to) => {
    for (let row = from; row < to; row++) {
      const target = candidateAt(before, row, step);
      if (target >= 0) edges[row] = target < kept.length ? kept[target] : edges.length;
    }
  });
  return edges;
}

/** The row at a position, counted from 1, of a frame. */
export function rowAt(frames: Frames, frame: number, position: number): number {
  let skip = position - 1;
  for (let piece = 0; skip >= 0 && piece < frames.length; piece++) {
    const { starts, ends } = frames[piece];
    if (skip < ends[frame] - starts[frame]) return starts[frame] + skip;
    skip -= ends[frame] - starts[frame];
  }
  return NONE;
}

/** `positionsIn` gets some of the frames, and the number of the first. */
function* valueInFrame(
  layout: WindowPartitions,
  call: WindowCall,
  positionsIn: (frames: Frames, first: number) => Float64Array,
): Steps<Vector> {
  const { values, kept } = yield* candidatesOf(layout.batch, call);
  const all = yield* framesAmong(kept, layout, call.frame);
  return yield* columnInParts(layout.batch.length, (from, to) => {
    const frames = sliceFrames(all, from, to);
    const positions = positionsIn(frames, from);
    const sources = new Int32Array(to - from);
    for (let i = 0; i < sources.length; i++) {
      const source = rowAt(frames, i, positions[i]);
      sources[i] = source === NONE ? NONE : kept[source];
    }
    return gatherOrNull([values], sources)[0];
  });
}

export const firstValue = (layout: WindowPartitions, call: WindowCall): Steps<Vector> =>
  valueInFrame(layout, call, (frames) => new Float64Array(countOf(frames)).fill(1));

export const lastValue = (layout: WindowPartitions, call: WindowCall): Steps<Vector> =>
  valueInFrame(layout, call, (frames) => new Float64Array(sizesOf(frames)));

export function* nthValue(layout: WindowPartitions, call: WindowCall): Steps<Vector> {
  const positions = (yield* integerArgument(call.args[1], layout.batch)).values;
  return yield* valueInFrame(layout, call, (_, first) => positions.subarray(first));
}
