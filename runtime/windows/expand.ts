/** Frames spelled out row by row, for aggregates whose result is as long as the frame, and for whole partitions. */
import { STEP_ROWS, type Steps } from "../../core/steps.ts";
import { concatInSteps } from "../vector/concat.ts";
import { int32sInParts } from "../vector/in-parts.ts";
import { checkItemCount, type Vector } from "../vector/vector.ts";
import { countOf, type Frames, sizesOf, sliceFrames } from "./frames.ts";

/** The rows of several frames one after the other, and the frame of each, counted from the first of them. */
export interface Expansion {
  readonly frameCount: number;
  readonly owners: Int32Array;
  readonly members: Int32Array;
}

export function expand(frames: Frames, first: number, end: number): Expansion {
  let total = 0;
  for (const { starts, ends } of frames)
    for (let frame = first; frame < end; frame++) total += ends[frame] - starts[frame];
  const owners = new Int32Array(checkItemCount(total));
  const members = new Int32Array(total);
  for (let frame = first, at = 0; frame < end; frame++) {
    for (const { starts, ends } of frames) {
      for (let row = starts[frame]; row < ends[frame]; row++, at++) {
        owners[at] = frame - first;
        members[at] = row;
      }
    }
  }
  return { frameCount: end - first, owners, members };
}

/** Computes each frame from its own rows, some frames at a time. */
export function* frameByFrame(frames: Frames, compute: (expansion: Expansion) => Vector): Steps<Vector> {
  const sizes = yield* int32sInParts(countOf(frames), (from, to) => sizesOf(sliceFrames(frames, from, to)));
  const parts: Vector[] = [];
  for (let first = 0, end = 0; first < sizes.length; first = end) {
    for (let members = 0; end < sizes.length && members < STEP_ROWS; end++) members += sizes[end] + 1;
    parts.push(compute(expand(frames, first, end)));
    yield;
  }
  return yield* concatInSteps(parts);
}
