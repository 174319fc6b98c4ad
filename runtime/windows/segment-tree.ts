/**
 * Segment trees over any fold, a level at a time, so that accumulators still get whole batches. Node `i` of level `k`
 * stands for the 2^k positions from `i * 2^k` on, and a span is made of at most two nodes of each level.
 */
import { Accumulators, type Fold } from "../combiners/fold.ts";
import { gather } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import type { Vector } from "../vector/vector.ts";
import { countOf, type Frames, type Spans } from "./frames.ts";
import type { Side } from "./layout.ts";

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

const parentsOf = (nodeCount: number): Int32Array => new Int32Array(nodeCount).map((_, node) => node >> 1);
const gatherState = (state: readonly Vector[], rows: Int32Array) => state.map((column) => gather(column, rows));

/** The state of each frame, merged from the states of its nodes in the order of their rows. */
export function statesByTree(fold: Fold, values: Vector, frames: Frames): Vector[] {
  const levels = [new Accumulators(fold, values.length).add({ groups: rowRange(0, values.length), values }).state()];
  const result = new Accumulators(fold, countOf(frames));
  for (const piece of frames) {
    const height = levelCount(piece);
    while (levels.length < height) {
      const below = levels[levels.length - 1];
      levels.push(new Accumulators(fold, (below[0].length + 1) >> 1).merge(parentsOf(below[0].length), below).state());
    }
    const take = (level: number, side: Side): void => {
      const { spans, nodes } = nodesAt(piece, level, side);
      result.merge(spans, gatherState(levels[level], nodes));
    };
    for (let level = 0; level < height; level++) take(level, "start");
    for (let level = height - 1; level >= 0; level--) take(level, "end");
  }
  return result.state();
}

/**
 * The tree the other way round: value `i` counts in the frames of span `i`. It is added to the nodes of that span, and
 * each node's state is handed down to its children.
 */
export function statesByCover(fold: Fold, values: Vector, cover: Spans, frameCount: number): Vector[] {
  let above: Vector[] | undefined;
  for (let level = levelCount(cover) - 1; level >= 0; level--) {
    const nodeCount = -(-frameCount >> level);
    const accumulators = new Accumulators(fold, nodeCount);
    if (above) accumulators.merge(rowRange(0, nodeCount), gatherState(above, parentsOf(nodeCount)));
    for (const side of ["start", "end"] as const) {
      const { spans, nodes } = nodesAt(cover, level, side);
      accumulators.add({ groups: nodes, values: gather(values, spans) });
    }
    above = accumulators.state();
  }
  return above as Vector[];
}
