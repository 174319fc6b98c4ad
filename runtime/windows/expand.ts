/** Frames spelled out row by row, for aggregates whose result is as long as the frame, and for whole partitions. */
import { concat } from "../vector/concat.ts";
import { checkItemCount, type Vector } from "../vector/vector.ts";
import { type Frames, sizesOf } from "./frames.ts";

const CHUNK_MEMBERS = 2 ** 18;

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
export function frameByFrame(frames: Frames, compute: (expansion: Expansion) => Vector): Vector {
  const sizes = sizesOf(frames);
  const parts: Vector[] = [];
  for (let first = 0, end = 0; first < sizes.length; first = end) {
    for (let members = 0; end < sizes.length && members < CHUNK_MEMBERS; end++) members += sizes[end];
    parts.push(compute(expand(frames, first, end)));
  }
  return concat(parts);
}
