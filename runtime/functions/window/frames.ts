import { inSteps, mapInSteps, type Steps } from "../../../core/steps.ts";
import type { Frame } from "../../../core/window.ts";
import { frameBoundsOf } from "../../operators/window/bounds.ts";
import { gatherInParts, gatherInt32InParts, rowRangeInParts, rowsFlaggedInParts } from "../../vector/in-parts.ts";
import type { Vector } from "../../vector/vector.ts";
import { edgesOf, markCodes, type Runs, runNumbers, type WindowPartitions } from "./partitions.ts";

/** Span `i` is the rows from `starts[i]` up to `ends[i]`, which is never before it. */
export interface Spans {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Frame `i` is span `i` of each piece in turn. There is one piece, unless EXCLUDE cuts a hole. */
export type Frames = readonly Spans[];

export const countOf = (frames: Frames): number => frames[0].starts.length;

export const excludesPeers = ({ exclude }: Frame): boolean => exclude === "group" || exclude === "ties";

/** The frame of each row. */
function* framesOf(layout: WindowPartitions, frame: Frame): Steps<Frames> {
  const whole = {
    starts: yield* frameBoundsOf(layout, frame, "start"),
    ends: yield* frameBoundsOf(layout, frame, "end"),
  };
  const peers = excludesPeers(frame)
    ? { starts: yield* edgesOf(layout.peers, "start"), ends: yield* edgesOf(layout.peers, "end") }
    : undefined;
  return yield* framesBetween(whole, frame, peers, 0);
}

/** The frames of the rows from `first` on, from their bounds, and from their peers if those are excluded. It uses up both. */
export function* framesBetween(
  { starts, ends }: Spans,
  frame: Frame,
  peers: Spans | undefined,
  first: number,
): Steps<Frames> {
  const { length } = ends;
  yield* inSteps(0, length, (from, to) => {
    for (let row = from; row < to; row++) if (ends[row] < starts[row]) ends[row] = starts[row];
  });
  if (frame.exclude === "none") return [{ starts, ends }];

  function* clipped(edges: Int32Array): Steps<Int32Array> {
    yield* inSteps(0, length, (from, to) => {
      for (let row = from; row < to; row++) edges[row] = Math.max(starts[row], Math.min(edges[row], ends[row]));
    });
    return edges;
  }
  const own = {
    starts: yield* clipped(yield* rowRangeInParts(first, first + length)),
    ends: yield* clipped(yield* rowRangeInParts(first + 1, first + length + 1)),
  };
  const hole = peers ? { starts: yield* clipped(peers.starts), ends: yield* clipped(peers.ends) } : own;
  const before = { starts, ends: hole.starts };
  const after = { starts: hole.ends, ends };
  return frame.exclude === "ties" ? [before, own, after] : [before, after];
}

export const sliceSpans = ({ starts, ends }: Spans, from: number, to: number): Spans => ({
  starts: starts.subarray(from, to),
  ends: ends.subarray(from, to),
});

export const sliceFrames = (frames: Frames, from: number, to: number): Frames =>
  frames.map((spans) => sliceSpans(spans, from, to));

export const mapEdges = (frames: Frames, change: (edges: Int32Array) => Steps<Int32Array>): Steps<Frames> =>
  mapInSteps(frames, function* ({ starts, ends }) {
    return { starts: yield* change(starts), ends: yield* change(ends) };
  });

export const pickFrames = (frames: Frames, chosen: Int32Array): Steps<Frames> =>
  mapEdges(frames, (edges) => gatherInt32InParts(edges, chosen));

/** For each row number up to and including `length`, how many of the `kept` rows lie before it. */
export function* keptBefore(kept: Int32Array, length: number): Steps<Int32Array> {
  const before = new Int32Array(length + 1);
  yield* inSteps(0, kept.length, (from, to) => {
    for (let i = from; i < to; i++) before[kept[i] + 1] = 1;
  });
  yield* inSteps(0, length, (from, to) => {
    for (let row = from; row < to; row++) before[row + 1] += before[row];
  });
  return before;
}

/** Each row's frame in a column that has only the `kept` rows. */
export function* framesAmong(kept: Int32Array, layout: WindowPartitions, frame: Frame): Steps<Frames> {
  const frames = yield* framesOf(layout, frame);
  if (kept.length === countOf(frames)) return frames;
  const before = yield* keptBefore(kept, countOf(frames));
  return yield* mapEdges(frames, (edges) => gatherInt32InParts(before, edges));
}

export function sizesOf(frames: Frames): Int32Array {
  const sizes = new Int32Array(countOf(frames));
  for (const { starts, ends } of frames) for (let i = 0; i < sizes.length; i++) sizes[i] += ends[i] - starts[i];
  return sizes;
}

/** The stretches of equal frames, such as those of peers or of a whole partition. */
export function* runsOfEqual(frames: Frames): Steps<Runs> {
  const count = countOf(frames);
  const isNew = new Uint8Array(count + 1);
  for (const { starts, ends } of frames) {
    yield* markCodes(isNew, starts);
    yield* markCodes(isNew, ends);
  }
  isNew[0] = isNew[count] = 1;
  return yield* rowsFlaggedInParts(isNew);
}

/** Computes a column once for each stretch of equal frames. */
export function* oncePerFrame(frames: Frames, compute: (frames: Frames) => Steps<Vector>): Steps<Vector> {
  const runs = yield* runsOfEqual(frames);
  if (runs.length === countOf(frames) + 1) return yield* compute(frames);
  return yield* gatherInParts(yield* compute(yield* pickFrames(frames, runs.subarray(0, -1))), yield* runNumbers(runs));
}
