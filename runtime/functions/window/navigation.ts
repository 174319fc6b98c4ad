/** Window functions that give the value of another row. */

import { inSteps, type Steps } from "../../../core/steps.ts";
import { BIGINT } from "../../../core/types.ts";
import { concatInSteps } from "../../vector/concat.ts";
import { gatherOrNull } from "../../vector/gather.ts";
import { columnInParts, gatherOrNullInParts } from "../../vector/in-parts.ts";
import { eachRange } from "../../vector/selection.ts";
import { maskVector } from "../../vector/validity.ts";
import type { Vector } from "../../vector/vector.ts";
import { type Candidates, SAME, taking, type WindowFunction, type WindowInput } from "./definition.ts";
import { countOf, type Frames, keptBefore, sizesOf, sliceFrames } from "./frames.ts";

const NONE = -1;

/** The number of the candidate that lies `step` from a row. `before` counts the candidates before each row. */
export const candidateAt = (before: Int32Array, row: number, step: number): number =>
  step > 0 ? before[row + 1] + step - 1 : before[row] + step;

/** lead for a `direction` of 1, and lag for -1. */
function* neighbour(input: WindowInput, direction: 1 | -1): Steps<Vector> {
  const { layout } = input;
  const { batch } = layout;
  const hasDefault = input.argumentCount > 2;
  const { values, kept } = yield* input.candidates();
  const distances = yield* input.integers(1);
  const before = yield* keptBefore(kept, batch.length);
  const sources = new Int32Array(batch.length);
  yield* eachRange(layout.partitions, (start, end, from, to) => {
    for (let row = from; row < to; row++) {
      const step = direction * distances.values[row];
      const target = candidateAt(before, row, step);
      if (step === 0) sources[row] = row;
      else if (target >= before[start] && target < before[end]) sources[row] = kept[target];
      else sources[row] = hasDefault ? batch.length + row : NONE;
    }
  });
  const pool = hasDefault ? yield* concatInSteps([values, yield* input.values(2)]) : values;
  return maskVector(yield* gatherOrNullInParts(pool, sources), distances.valid);
}

/** For each row, the row that lies `step` candidates from it, or else the end of the batch in that direction. */
export function* neighbourEdges({ values, kept }: Candidates, step: number): Steps<Int32Array> {
  const before = yield* keptBefore(kept, values.length);
  const edges = new Int32Array(values.length);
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
  input: WindowInput,
  positionsIn: (frames: Frames, first: number) => Float64Array,
): Steps<Vector> {
  const { values, kept } = yield* input.candidates();
  const all = yield* input.framesAmong(kept);
  return yield* columnInParts(input.layout.batch.length, (from, to) => {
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

function* nthValue(input: WindowInput): Steps<Vector> {
  const positions = (yield* input.integers(1)).values;
  return yield* valueInFrame(input, (_, first) => positions.subarray(first));
}

const offsetFunction = (name: string, direction: 1 | -1): WindowFunction => ({
  names: [name],
  signature: taking([SAME, BIGINT, SAME], SAME, 1),
  access: { kind: "offset", direction },
  compute: (input) => neighbour(input, direction),
});

export const NAVIGATION_FUNCTIONS: readonly WindowFunction[] = [
  offsetFunction("lag", -1),
  offsetFunction("lead", 1),
  {
    names: ["first_value"],
    aggregate: "first",
    signature: taking([SAME], SAME),
    access: { kind: "frame", position: "first" },
    compute: (input) => valueInFrame(input, (frames) => new Float64Array(countOf(frames)).fill(1)),
  },
  {
    names: ["last_value"],
    aggregate: "last",
    signature: taking([SAME], SAME),
    access: { kind: "frame", position: "last" },
    compute: (input) => valueInFrame(input, (frames) => new Float64Array(sizesOf(frames))),
  },
  {
    names: ["nth_value"],
    signature: taking([SAME, BIGINT], SAME),
    access: { kind: "frame", position: "nth" },
    compute: nthValue,
  },
];
