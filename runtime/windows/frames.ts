import type { Frame } from "../../core/window.ts";
import { gather, gatherInt32 } from "../vector/gather.ts";
import { ownerRows, rowRange, rowsFlagged } from "../vector/selection.ts";
import type { Vector } from "../vector/vector.ts";
import { boundsOf } from "./bounds.ts";
import { edgesOf, type Layout, markCodes } from "./layout.ts";

/** Span `i` is the rows from `starts[i]` up to `ends[i]`, which is never before it. */
export interface Spans {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Frame `i` is span `i` of each piece in turn. There is one piece, unless EXCLUDE cuts a hole. */
export type Frames = readonly Spans[];

export const countOf = (frames: Frames): number => frames[0].starts.length;

/** The frame of each row. */
export function framesOf(layout: Layout, frame: Frame): Frames {
  const starts = boundsOf(layout, frame, "start");
  const ends = boundsOf(layout, frame, "end");
  for (let row = 0; row < ends.length; row++) if (ends[row] < starts[row]) ends[row] = starts[row];
  if (frame.exclude === "none") return [{ starts, ends }];

  const clip = (edges: Int32Array) => edges.map((edge, row) => Math.max(starts[row], Math.min(edge, ends[row])));
  const own = { starts: clip(rowRange(0, ends.length)), ends: clip(rowRange(1, ends.length + 1)) };
  const hole =
    frame.exclude === "currentRow"
      ? own
      : { starts: clip(edgesOf(layout.peers, "start")), ends: clip(edgesOf(layout.peers, "end")) };
  const before = { starts, ends: hole.starts };
  const after = { starts: hole.ends, ends };
  return frame.exclude === "ties" ? [before, own, after] : [before, after];
}

export const mapEdges = (frames: Frames, change: (edges: Int32Array) => Int32Array): Frames =>
  frames.map(({ starts, ends }) => ({ starts: change(starts), ends: change(ends) }));

export const pickFrames = (frames: Frames, chosen: Int32Array): Frames =>
  mapEdges(frames, (edges) => gatherInt32(edges, chosen));

/** For each row number up to and including `length`, how many of the `kept` rows lie before it. */
export function keptBefore(kept: Int32Array, length: number): Int32Array {
  const before = new Int32Array(length + 1);
  for (let i = 0; i < kept.length; i++) before[kept[i] + 1] = 1;
  for (let row = 0; row < length; row++) before[row + 1] += before[row];
  return before;
}

/** Each row's frame in a column that has only the `kept` rows. */
export function amongKept(frames: Frames, kept: Int32Array): Frames {
  if (kept.length === countOf(frames)) return frames;
  const before = keptBefore(kept, countOf(frames));
  return mapEdges(frames, (edges) => gatherInt32(before, edges));
}

export function sizesOf(frames: Frames): Int32Array {
  const sizes = new Int32Array(countOf(frames));
  for (const { starts, ends } of frames) for (let i = 0; i < sizes.length; i++) sizes[i] += ends[i] - starts[i];
  return sizes;
}

/** Computes a column once for each stretch of equal frames, such as those of peers or of a whole partition. */
export function oncePerFrame(frames: Frames, compute: (frames: Frames) => Vector): Vector {
  const count = countOf(frames);
  const isNew = new Uint8Array(count + 1);
  for (const { starts, ends } of frames) {
    markCodes(isNew, starts);
    markCodes(isNew, ends);
  }
  isNew[0] = isNew[count] = 1;
  const runs = rowsFlagged(isNew);
  if (runs.length === count + 1) return compute(frames);
  return gather(compute(pickFrames(frames, runs.subarray(0, -1))), ownerRows(runs));
}
