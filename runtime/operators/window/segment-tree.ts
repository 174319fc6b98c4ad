/**
 * Segment trees over any fold, a level at a time, so that accumulators still get whole batches. Node `i` of level `k`
 * stands for the 2^k positions from `i * 2^k` on, and a span is made of at most two nodes of each level.
 */

import { inSteps, STEP_ROWS, type Steps } from "../../../core/steps.ts";
import { Accumulators, type Fold } from "../../functions/aggregate/fold.ts";
import { countOf, type Frames, type Spans, sliceFrames, sliceSpans } from "../../functions/window/frames.ts";
import type { Side } from "../../functions/window/partitions.ts";
import { gather, slice } from "../../vector/gather.ts";
import { columnsInParts } from "../../vector/in-parts.ts";
import { rowRange } from "../../vector/selection.ts";
import type { Vector } from "../../vector/vector.ts";

/** The spans that have a node of this level at the given side, and those nodes. */
function nodesAt({ starts, ends }: Spans, level: number, side: Side): { spans: Int32Array; nodes: Int32Array } {
  const spans = new Int32Array(starts.length);
  const nodes = new Int32Array(starts.length);
  const atEnd = side === "end" ? 1 : 0;
  let count = 0;
  for (let span = 0; span < starts.length; span++) {
    const low = -(-starts[span] >> level);
    const high = ends[span] >> level;
    const edge = atEnd === 1 ? high : low;
    spans[count] = span;
    nodes[count] = edge - atEnd;
    count += edge & 1 & +(low < high);
  }
  return { spans: spans.subarray(0, count), nodes: nodes.subarray(0, count) };
}

/** How many levels the longest span can use. */
function levelCount({ starts, ends }: Spans): number {
  let lengths = 1;
  for (let span = 0; span < starts.length; span++) lengths |= ends[span] - starts[span];
  return 32 - Math.clz32(lengths);
}

export type State = readonly Vector[];

const parentsOf = (first: number, end: number): Int32Array =>
  new Int32Array(end - first).map((_, i) => (first + i) >> 1);
const gatherState = (state: State, rows: Int32Array): State => state.map((column) => gather(column, rows));

/** The state of each frame, merged from the states of its nodes in the order of their rows. */
export function* statesByTree(fold: Fold, values: Vector, frames: Frames): Steps<State> {
  const leaves = (from: number, to: number) =>
    new Accumulators(fold, to - from).add({ groups: rowRange(0, to - from), values: slice(values, from, to) }).state();
  const levels = [yield* columnsInParts(values.length, leaves)];
  const height = Math.max(...frames.map(levelCount));
  while (levels.length < height) {
    const below = levels[levels.length - 1];
    const parents = (from: number, to: number) => {
      const children = below.map((column) => slice(column, 2 * from, Math.min(column.length, 2 * to)));
      return new Accumulators(fold, to - from).merge(parentsOf(0, children[0].length), children).state();
    };
    levels.push(yield* columnsInParts((below[0].length + 1) >> 1, parents));
  }
  function statesOfFrames(from: number, to: number): State {
    const result = new Accumulators(fold, to - from);
    for (const piece of sliceFrames(frames, from, to)) {
      const take = (level: number, side: Side): void => {
        const { spans, nodes } = nodesAt(piece, level, side);
        result.merge(spans, gatherState(levels[level], nodes));
      };
      for (let level = 0; level < height; level++) take(level, "start");
      for (let level = height - 1; level >= 0; level--) take(level, "end");
    }
    return result.state();
  }
  return yield* columnsInParts(countOf(frames), statesOfFrames, Math.ceil(STEP_ROWS / height));
}

/**
 * The tree the other way round: value `i` counts in the frames of span `i`. It is added to the nodes of that span, and
 * each node's state is handed down to its children.
 */
export function* statesByCover(fold: Fold, values: Vector, cover: Spans, frameCount: number): Steps<State> {
  let above: State = [];
  for (let level = levelCount(cover) - 1; level >= 0; level--) {
    const nodeCount = -(-frameCount >> level);
    const accumulators = new Accumulators(fold);
    // They grow as the parents' states come, a step at a time.
    for (let from = 0; from < nodeCount; from += STEP_ROWS) {
      const to = Math.min(nodeCount, from + STEP_ROWS);
      yield* accumulators.expect(to);
      accumulators.reserve(to);
      if (above.length > 0) accumulators.merge(rowRange(from, to), gatherState(above, parentsOf(from, to)));
      yield;
    }
    for (const side of ["start", "end"] as const)
      yield* inSteps(0, values.length, (from, to) => {
        const { spans, nodes } = nodesAt(sliceSpans(cover, from, to), level, side);
        accumulators.add({ groups: nodes, values: gather(slice(values, from, to), spans) });
      });
    above = yield* columnsInParts(nodeCount, (from, to) => accumulators.state(from, to));
  }
  return above;
}
