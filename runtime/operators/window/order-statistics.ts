/** Quantiles and the mode of sliding frames, from counts of each different value. */

import { inSteps, type Steps } from "../../../core/steps.ts";
import type { SqlType } from "../../../core/types.ts";
import { type RankReader, ranksWanted } from "../../functions/aggregate/fold.ts";
import { countOf, type Frames, sizesOf, sliceFrames } from "../../functions/window/frames.ts";
import { markChanges } from "../../functions/window/partitions.ts";
import { ASCENDING } from "../../sort/compare.ts";
import { sortRowsInSteps } from "../../sort/sort.ts";
import { concatInSteps } from "../../vector/concat.ts";
import { gatherOrNull } from "../../vector/gather.ts";
import { touchedInSteps } from "../../vector/grow.ts";
import { gatherInParts, gatherInt32InParts, gatherOrNullInParts, rowsFlaggedInParts } from "../../vector/in-parts.ts";
import { comparable } from "../../vector/intervals.ts";
import { BATCH_ROWS, type Vector } from "../../vector/vector.ts";
import { distinctly, type Listener, slide } from "./slide.ts";

/** The different values, numbered in ascending order. */
export interface Ranking {
  readonly ids: Int32Array;
  /** A row that has each id. */
  readonly rows: Int32Array;
}

function* rankValues(values: Vector, type: SqlType): Steps<Ranking> {
  const keys = comparable(values, type);
  const sorted = yield* sortRowsInSteps([keys], [ASCENDING]);
  const isNew = new Uint8Array(sorted.length).fill(1, 0, 1);
  yield* markChanges(isNew, yield* gatherInParts(keys, sorted));
  const ids = yield* touchedInSteps(sorted.length);
  let id = -1;
  yield* inSteps(0, sorted.length, (from, to) => {
    for (let i = from; i < to; i++) ids[sorted[i]] = id += isNew[i];
  });
  return { ids, rows: yield* gatherInt32InParts(sorted, yield* rowsFlaggedInParts(isNew)) };
}

/** A Fenwick tree of how many rows in the frame have each id. */
class RankCounts implements Listener {
  /** The tree has a zero for each id, and one more. */
  constructor(
    private readonly ranking: Ranking,
    private readonly tree: Int32Array,
  ) {}

  enter(row: number): void {
    const { tree } = this;
    for (let node = this.ranking.ids[row] + 1; node < tree.length; node += node & -node) tree[node]++;
  }

  leave(row: number): void {
    const { tree } = this;
    for (let node = this.ranking.ids[row] + 1; node < tree.length; node += node & -node) tree[node]--;
  }

  /** A row with the value that `rank` values in the frame come before. */
  rowAt(rank: number): number {
    const { tree } = this;
    let id = 0;
    for (let step = 1 << (31 - Math.clz32(tree.length)), left = rank; step > 0; step >>= 1) {
      if (id + step >= tree.length || tree[id + step] > left) continue;
      id += step;
      left -= tree[id];
    }
    return this.ranking.rows[id];
  }
}

export function* distinctCounts(frames: Frames, ids: Int32Array): Steps<Int32Array> {
  const counts = new Int32Array(countOf(frames));
  let count = 0;
  yield* slide(frames, distinctly(ids, { enter: () => count++, leave: () => count-- }), (frame) => {
    counts[frame] = count;
  });
  return counts;
}

export function* slideQuantiles(
  read: RankReader,
  values: Vector,
  type: SqlType,
  frames: Frames,
  distinct: boolean,
): Steps<Vector> {
  const ranking = yield* rankValues(values, type);
  const distinctSizes = distinct ? yield* distinctCounts(frames, ranking.ids) : undefined;
  const counts = new RankCounts(ranking, yield* touchedInSteps(ranking.rows.length + 1));
  const listener = distinct ? distinctly(ranking.ids, counts) : counts;
  const parts: Vector[] = [];
  for (let first = 0; first < countOf(frames); first += BATCH_ROWS) {
    const sizes =
      distinctSizes?.subarray(first, first + BATCH_ROWS) ?? sizesOf(sliceFrames(frames, first, first + BATCH_ROWS));
    const ranks = ranksWanted(read, sizes, type);
    const [width, rows] = [ranks.length / sizes.length, new Int32Array(ranks.length)];
    const findRows = (frame: number): void => {
      for (let i = width * (frame - first), end = i + width; i < end; i++)
        rows[i] = ranks[i] < 0 ? -1 : counts.rowAt(ranks[i]);
    };
    yield* slide(frames, listener, findRows, first, first + sizes.length);
    parts.push(read(sizes, () => gatherOrNull([values], rows)[0]));
  }
  return yield* concatInSteps(parts);
}

/** For each frame, a row with the value that so many of its values come before. */
export function* rowsAtRanks(
  ranking: Ranking,
  frames: Frames,
  ranks: Int32Array,
  distinct: boolean,
): Steps<Int32Array> {
  const counts = new RankCounts(ranking, yield* touchedInSteps(ranking.rows.length + 1));
  const rows = new Int32Array(ranks.length);
  yield* slide(frames, distinct ? distinctly(ranking.ids, counts) : counts, (frame) => {
    rows[frame] = counts.rowAt(ranks[frame]);
  });
  return rows;
}

/** A tournament of counts: each node holds the greatest count among the ids below it. */
class Frequencies implements Listener {
  private readonly firstLeaf: number;

  /** The tree is zeros. Its length is a power of two, with a leaf for each id in the second half. */
  constructor(
    private readonly ranking: Ranking,
    private readonly tree: Int32Array,
  ) {
    this.firstLeaf = tree.length >>> 1;
  }

  enter(row: number): void {
    this.change(row, 1);
  }

  leave(row: number): void {
    this.change(row, -1);
  }

  get greatest(): number {
    return this.tree[1];
  }

  /** A row with the least of the most frequent values, or -1. */
  modeRow(): number {
    const { tree, firstLeaf } = this;
    if (tree[1] === 0) return -1;
    let node = 1;
    while (node < firstLeaf) node = tree[2 * node] === tree[1] ? 2 * node : 2 * node + 1;
    return this.ranking.rows[node - firstLeaf];
  }

  private change(row: number, by: number): void {
    const { tree } = this;
    const leaf = this.firstLeaf + this.ranking.ids[row];
    tree[leaf] += by;
    for (let node = leaf >> 1; node > 0; node >>= 1) tree[node] = Math.max(tree[2 * node], tree[2 * node + 1]);
  }
}

/** For each frame, a row with its mode or else -1, and how often it has that value. */
export function* modesOf(
  ranking: Ranking,
  frames: Frames,
  distinct: boolean,
): Steps<Record<"rows" | "counts", Int32Array>> {
  const frequencies = new Frequencies(ranking, yield* touchedInSteps(2 ** (33 - Math.clz32(ranking.rows.length))));
  const [rows, counts] = [new Int32Array(countOf(frames)), new Int32Array(countOf(frames))];
  yield* slide(frames, distinct ? distinctly(ranking.ids, frequencies) : frequencies, (frame) => {
    rows[frame] = frequencies.modeRow();
    counts[frame] = frequencies.greatest;
  });
  return { rows, counts };
}

export function* slideMode(values: Vector, type: SqlType, frames: Frames, distinct: boolean): Steps<Vector> {
  const { rows } = yield* modesOf(yield* rankValues(values, type), frames, distinct);
  return yield* gatherOrNullInParts(values, rows);
}
