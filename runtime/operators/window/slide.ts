/** Walks from frame to frame, telling a listener of each row that leaves or enters. */

import { inSteps, type Steps } from "../../../core/steps.ts";
import { scaled } from "../../../platform/stress.ts";
import { countOf, type Frames, pickFrames } from "../../functions/window/frames.ts";
import { ASCENDING } from "../../sort/compare.ts";
import { sortRowsInSteps } from "../../sort/sort.ts";
import { fromInt32s } from "../../vector/exact.ts";
import { columnInParts, gatherInParts } from "../../vector/in-parts.ts";
import type { Vector } from "../../vector/vector.ts";

export interface Listener {
  enter(row: number): void;
  leave(row: number): void;
}

/** A listener may take a walk through a large tree for each move. */
const STEP_MOVES = scaled(2 ** 13);

/**
 * Calls `visit` with each frame from `first` up to `end`, once the listener holds just its rows. To begin with, it must
 * hold those of the frame before, if there is one.
 */
export function* slide(
  frames: Frames,
  listener: Listener,
  visit: (frame: number) => void,
  first = 0,
  end = countOf(frames),
): Steps<void> {
  let moves = 0;
  const endsStep = () => ++moves % STEP_MOVES === 0;
  for (let frame = first; frame < end; frame++) {
    for (let piece = 0; frame > 0 && piece < frames.length; piece++) {
      const { starts, ends } = frames[piece];
      for (let row = starts[frame - 1], oldEnd = ends[frame - 1]; row < oldEnd; row++) {
        if (row >= starts[frame] && row < ends[frame]) row = ends[frame];
        if (row < oldEnd) listener.leave(row);
        if (endsStep()) yield;
      }
    }
    for (let piece = 0; piece < frames.length; piece++) {
      const { starts, ends } = frames[piece];
      const oldStart = frame > 0 ? starts[frame - 1] : 0;
      const oldEnd = frame > 0 ? ends[frame - 1] : 0;
      for (let row = starts[frame]; row < ends[frame]; row++) {
        if (row >= oldStart && row < oldEnd) row = oldEnd;
        if (row < ends[frame]) listener.enter(row);
        if (endsStep()) yield;
      }
    }
    visit(frame);
    if (endsStep()) yield;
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
function* travel(frames: Frames): Steps<number> {
  let distance = 0;
  for (const edges of frames.flatMap(({ starts, ends }) => [starts, ends]))
    yield* inSteps(1, edges.length, (from, to) => {
      let moves = 0;
      for (let i = from; i < to; i++) moves += Math.abs(edges[i] - edges[i - 1]);
      distance += moves;
    });
  return distance;
}

/** Frames in another order, and where each of them now stands. */
interface Route {
  readonly frames: Frames;
  readonly stops: Int32Array;
}

/** Moves per row beyond which it pays to look for a shorter route. */
const JUMPY = 32;

/**
 * Distances that differ from row to row make frames jump about. Those are visited in blocks of near starts and, within
 * a block, by their ends (Mo's order), which costs about the square root of the frame size per row.
 */
export function* shortRoute(frames: Frames, rowCount: number): Steps<Route | undefined> {
  const count = countOf(frames);
  const distance = yield* travel(frames);
  if (distance <= JUMPY * Math.max(count, rowCount)) return undefined;
  const edges = frames.flatMap(({ starts, ends }, piece) => (piece === 0 ? [starts, ends] : [ends]));
  const block = (distance / count) ** (1 - 1 / edges.length);
  const keys: Vector[] = [];
  for (const [i, edge] of edges.entries()) {
    const size = i < edges.length - 1 ? block : 1;
    keys.push(
      yield* columnInParts(count, (from, to) =>
        fromInt32s(
          edge.subarray(from, to).map((row) => row / size),
          null,
        ),
      ),
    );
  }
  const route = yield* sortRowsInSteps(
    keys,
    keys.map(() => ASCENDING),
  );
  const stops = new Int32Array(count);
  yield* inSteps(0, count, (from, to) => {
    for (let stop = from; stop < to; stop++) stops[route[stop]] = stop;
  });
  return { frames: yield* pickFrames(frames, route), stops };
}

export function* alongShortRoute(
  frames: Frames,
  rowCount: number,
  compute: (frames: Frames) => Steps<Vector>,
): Steps<Vector> {
  const route = yield* shortRoute(frames, rowCount);
  return route ? yield* gatherInParts(yield* compute(route.frames), route.stops) : yield* compute(frames);
}
