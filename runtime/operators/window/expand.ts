/** Frames spelled out row by row, for aggregates whose result is as long as the frame, and for whole partitions. */
import { STEP_ROWS, type Steps } from "../../../core/steps.ts";
import { type Fold, runFold } from "../../functions/aggregate/fold.ts";
import { countOf, type Frames, sizesOf, sliceFrames } from "../../functions/window/frames.ts";
import { concatInSteps } from "../../vector/concat.ts";
import { gather } from "../../vector/gather.ts";
import { int32sInParts } from "../../vector/in-parts.ts";
import { checkItemCount, type Vector } from "../../vector/vector.ts";

/** The rows of several frames one after the other, and the frame of each. */
export function expand(frames: Frames): { owners: Int32Array; members: Int32Array } {
  const count = countOf(frames);
  let total = 0;
  for (const { starts, ends } of frames)
    for (let frame = 0; frame < count; frame++) total += ends[frame] - starts[frame];
  const owners = new Int32Array(checkItemCount(total));
  const members = new Int32Array(total);
  for (let frame = 0, at = 0; frame < count; frame++) {
    for (const { starts, ends } of frames) {
      for (let row = starts[frame]; row < ends[frame]; row++, at++) {
        owners[at] = frame;
        members[at] = row;
      }
    }
  }
  return { owners, members };
}

/** The frames, some at a time: as many as have `most` values between them, or one that has more. */
export function* inFrameChunks(
  frames: Frames,
  sizes: Int32Array,
  most: number,
): Iterable<{ chunk: Frames; isLarge: boolean }> {
  for (let first = 0, end = 1; first < sizes.length; first = end++) {
    for (let total = sizes[first]; end < sizes.length && total + sizes[end] < most; end++) total += sizes[end] + 1;
    yield { chunk: sliceFrames(frames, first, end), isLarge: sizes[first] > most };
  }
}

/** Computes each frame from its own rows. */
export function foldEach(fold: Fold, values: Vector, frames: Frames): Vector {
  const { owners, members } = expand(frames);
  return runFold(fold, { groups: owners, values: gather(values, members) }, countOf(frames));
}

/** The same, some frames at a time. */
export function* frameByFrame(fold: Fold, values: Vector, frames: Frames): Steps<Vector> {
  const sizes = yield* int32sInParts(countOf(frames), (from, to) => sizesOf(sliceFrames(frames, from, to)));
  const parts: Vector[] = [];
  for (const { chunk } of inFrameChunks(frames, sizes, STEP_ROWS)) {
    parts.push(foldEach(fold, values, chunk));
    yield;
  }
  return yield* concatInSteps(parts);
}
