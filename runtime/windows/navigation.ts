/** Window functions that give the value of another row. */
import { literal } from "../../core/expr.ts";
import { BIGINT } from "../../core/types.ts";
import type { WindowCall } from "../../core/window.ts";
import { compileExpr } from "../expressions/compile.ts";
import { concat } from "../vector/concat.ts";
import { gatherOrNull } from "../vector/gather.ts";
import { rowRange, rowsFlagged } from "../vector/selection.ts";
import { maskVector } from "../vector/validity.ts";
import type { Batch, Vector } from "../vector/vector.ts";
import { readIntegers } from "./arguments.ts";
import { amongKept, type Frames, framesOf, keptBefore, sizesOf } from "./frames.ts";
import type { Layout } from "./layout.ts";

const NONE = -1;

/** The first argument, and the rows of it that may be given. */
export function candidatesOf(batch: Batch, { args, ignoreNulls }: WindowCall): { values: Vector; kept: Int32Array } {
  const values = compileExpr(args[0])(batch);
  return { values, kept: ignoreNulls && values.valid ? rowsFlagged(values.valid) : rowRange(0, batch.length) };
}

/** lead for a `direction` of 1, and lag for -1. */
export function neighbour(layout: Layout, call: WindowCall, direction: 1 | -1): Vector {
  const { batch } = layout;
  const [, distance = literal(1, BIGINT), fallback] = call.args;
  const { values, kept } = candidatesOf(batch, call);
  const distances = readIntegers(distance, batch);
  const before = keptBefore(kept, batch.length);
  const sources = new Int32Array(batch.length);
  layout.forEachPartition((start, end) => {
    for (let row = start; row < end; row++) {
      const step = direction * distances.values[row];
      const target = step > 0 ? before[row + 1] + step - 1 : before[row] + step;
      if (step === 0) sources[row] = row;
      else if (target >= before[start] && target < before[end]) sources[row] = kept[target];
      else sources[row] = fallback ? batch.length + row : NONE;
    }
  });
  const pool = fallback ? concat([values, compileExpr(fallback)(batch)]) : values;
  return maskVector(gatherOrNull([pool], sources)[0], distances.valid);
}

/** For each row, the row that lies `step` candidates from it, or else the end of the batch in that direction. */
export function neighbourEdges(batch: Batch, call: WindowCall, step: number): Int32Array {
  const { kept } = candidatesOf(batch, call);
  const before = keptBefore(kept, batch.length);
  const edges = new Int32Array(batch.length);
  for (let row = 0; row < edges.length; row++) {
    const target = step > 0 ? before[row + 1] + step - 1 : before[row] + step;
    if (target >= 0) edges[row] = target < kept.length ? kept[target] : edges.length;
  }
  return edges;
}

/** The row at a position, counted from 1, of a frame. */
function rowAt(frames: Frames, frame: number, position: number): number {
  let skip = position - 1;
  for (let piece = 0; skip >= 0 && piece < frames.length; piece++) {
    const { starts, ends } = frames[piece];
    if (skip < ends[frame] - starts[frame]) return starts[frame] + skip;
    skip -= ends[frame] - starts[frame];
  }
  return NONE;
}

function valueInFrame(layout: Layout, call: WindowCall, positionsIn: (frames: Frames) => Float64Array): Vector {
  const { values, kept } = candidatesOf(layout.batch, call);
  const frames = amongKept(framesOf(layout, call.frame), kept);
  const positions = positionsIn(frames);
  const sources = new Int32Array(positions.length);
  for (let row = 0; row < sources.length; row++) {
    const source = rowAt(frames, row, positions[row]);
    sources[row] = source === NONE ? NONE : kept[source];
  }
  return gatherOrNull([values], sources)[0];
}

export const firstValue = (layout: Layout, call: WindowCall): Vector =>
  valueInFrame(layout, call, () => new Float64Array(layout.batch.length).fill(1));

export const lastValue = (layout: Layout, call: WindowCall): Vector =>
  valueInFrame(layout, call, (frames) => new Float64Array(sizesOf(frames)));

export const nthValue = (layout: Layout, call: WindowCall): Vector =>
  valueInFrame(layout, call, () => readIntegers(call.args[1], layout.batch).values);
