import { inSteps, mapInSteps, type Steps } from "../../../core/steps.ts";
import type { Frame } from "../../../core/window.ts";
import { gatherInParts, gatherInt32InParts, rowRangeInParts, rowsFlaggedInParts } from "../../vector/in-parts.ts";
import type { Vector } from "../../vector/vector.ts";
import { markCodes, type Runs, runNumbers } from "./partitions.ts";

/** Span `i` is the rows from `starts[i]` up to `ends[i]`, which is never before it. */
export interface Spans {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Frame `i` is span `i` of each piece in turn. There is one piece, unless EXCLUDE cuts a hole. */
export type Frames = readonly Spans[];

export const countOf = (frames: Frames): number => frames[0].starts.length;

export const excludesPeers = ({ exclude }: Frame): boolean => exclude === "group" || exclude === "ties";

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

export function sizesOf(frames: Frames): Int32Array {
  const sizes = new Int32Array(countOf(frames));
  for (const { starts, ends } of frames) for (let i = 0; i < sizes.length; i++) sizes[i] += ends[i] - starts[i];
  return sizes;
}

/** The runs of equal frames, such as those of peers or of a whole partition. */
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

/** Computes a column once for each run of equal frames. */
export function* oncePerFrame(frames: Frames, compute: (frames: Frames) => Steps<Vector>): Steps<Vector> {
  const runs = yield* runsOfEqual(frames);
  if (runs.length === countOf(frames) + 1) return yield* compute(frames);
  return yield* gatherInParts(yield* compute(yield* pickFrames(frames, runs.subarray(0, -1))), yield* runNumbers(runs));
}
