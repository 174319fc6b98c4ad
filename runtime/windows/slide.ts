/** Walks from frame to frame, telling a listener of each row that leaves or enters. */
import { ASCENDING } from "../sort/compare.ts";
import { sortRows } from "../sort/sort.ts";
import { fromInt32s } from "../vector/exact.ts";
import { gather } from "../vector/gather.ts";
import type { Vector } from "../vector/vector.ts";
import { countOf, type Frames, pickFrames } from "./frames.ts";

export interface Listener {
  enter(row: number): void;
  leave(row: number): void;
}

/** Calls `visit` with each frame once the listener holds just its rows. */
export function slide(frames: Frames, listener: Listener, visit: (frame: number) => void): void {
  for (let frame = 0, count = countOf(frames); frame < count; frame++) {
    for (let piece = 0; frame > 0 && piece < frames.length; piece++) {
      const { starts, ends } = frames[piece];
      const [oldStart, oldEnd] = [starts[frame - 1], ends[frame - 1]];
      for (let row = oldStart; row < Math.min(oldEnd, starts[frame]); row++) listener.leave(row);
      for (let row = Math.max(oldStart, ends[frame]); row < oldEnd; row++) listener.leave(row);
    }
    for (let piece = 0; piece < frames.length; piece++) {
      const { starts, ends } = frames[piece];
      const oldStart = frame > 0 ? starts[frame - 1] : 0;
      const oldEnd = frame > 0 ? ends[frame - 1] : 0;
      for (let row = starts[frame]; row < Math.min(ends[frame], oldStart); row++) listener.enter(row);
      for (let row = Math.max(starts[frame], oldEnd); row < ends[frame]; row++) listener.enter(row);
    }
    visit(frame);
  }
}

/** Passes on only the first row of each value to enter, and the last to leave. Ids lie below the row count. */
export function distinctly(ids: Int32Array, listener: Listener): Listener {
  const counts = new Int32Array(ids.length);
  return {
    enter(row) {
      if (counts[ids[row]]++ === 0) listener.enter(row);
    },
    leave(row) {
      if (--counts[ids[row]] === 0) listener.leave(row);
    },
  };
}

/** How far the ends of the frames move in all. */
function travel(frames: Frames): number {
  let distance = 0;
  for (const edges of frames.flatMap(({ starts, ends }) => [starts, ends]))
    for (let i = 1; i < edges.length; i++) distance += Math.abs(edges[i] - edges[i - 1]);
  return distance;
}

/** Moves per row beyond which it pays to look for a shorter route. */
const JUMPY = 32;

/**
 * Distances that differ from row to row make frames jump about. Those are visited in blocks of near starts and, within
 * a block, by their ends (Mo's order), which costs about the square root of the frame size per row.
 */
export function alongShortRoute(frames: Frames, rowCount: number, compute: (frames: Frames) => Vector): Vector {
  const count = countOf(frames);
  const distance = travel(frames);
  if (distance <= JUMPY * Math.max(count, rowCount)) return compute(frames);
  const edges = frames.flatMap(({ starts, ends }, piece) => (piece === 0 ? [starts, ends] : [ends]));
  const block = (distance / count) ** (1 - 1 / edges.length);
  const keys = edges.map((edge, i) => fromInt32s(i < edges.length - 1 ? edge.map((row) => row / block) : edge, null));
  const route = sortRows(
    keys,
    keys.map(() => ASCENDING),
  );
  const stops = new Int32Array(count);
  for (let stop = 0; stop < count; stop++) stops[route[stop]] = stop;
  return gather(compute(pickFrames(frames, route)), stops);
}
