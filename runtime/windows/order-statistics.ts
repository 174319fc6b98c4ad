/** Quantiles and the mode of sliding frames, from counts of each different value. */
import type { SqlType } from "../../core/types.ts";
import type { RankReader } from "../combiners/fold.ts";
import { ASCENDING } from "../sort/compare.ts";
import { sortRows } from "../sort/sort.ts";
import { gather, gatherInt32, gatherOrNull } from "../vector/gather.ts";
import { comparable } from "../vector/intervals.ts";
import { rowsFlagged } from "../vector/selection.ts";
import type { Vector } from "../vector/vector.ts";
import { countOf, type Frames, sizesOf } from "./frames.ts";
import { markChanges } from "./layout.ts";
import { distinctly, type Listener, slide } from "./slide.ts";

/** The different values, numbered in ascending order. */
interface Ranking {
  readonly ids: Int32Array;
  /** A row that has each id. */
  readonly rows: Int32Array;
}

function rankValues(values: Vector, type: SqlType): Ranking {
  const keys = comparable(values, type);
  const sorted = sortRows([keys], [ASCENDING]);
  const isNew = new Uint8Array(sorted.length).fill(1, 0, 1);
  markChanges(isNew, gather(keys, sorted));
  const ids = new Int32Array(sorted.length);
  for (let i = 0, id = -1; i < sorted.length; i++) ids[sorted[i]] = id += isNew[i];
  return { ids, rows: gatherInt32(sorted, rowsFlagged(isNew)) };
}

/** A Fenwick tree of how many rows in the frame have each id. */
class RankCounts implements Listener {
  private readonly tree: Int32Array;

  constructor(private readonly ranking: Ranking) {
    this.tree = new Int32Array(ranking.rows.length + 1);
  }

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

function distinctCounts(frames: Frames, { ids }: Ranking): Int32Array {
  const counts = new Int32Array(countOf(frames));
  let count = 0;
  slide(frames, distinctly(ids, { enter: () => count++, leave: () => count-- }), (frame) => {
    counts[frame] = count;
  });
  return counts;
}

export function slideQuantiles(
  read: RankReader,
  values: Vector,
  type: SqlType,
  frames: Frames,
  distinct: boolean,
): Vector {
  const ranking = rankValues(values, type);
  return read(distinct ? distinctCounts(frames, ranking) : sizesOf(frames), (ranks) => {
    const width = ranks.length / countOf(frames);
    const counts = new RankCounts(ranking);
    const rows = new Int32Array(ranks.length);
    slide(frames, distinct ? distinctly(ranking.ids, counts) : counts, (frame) => {
      for (let i = width * frame; i < width * (frame + 1); i++) rows[i] = ranks[i] < 0 ? -1 : counts.rowAt(ranks[i]);
    });
    return gatherOrNull([values], rows)[0];
  });
}

/** A tournament of counts: each node holds the greatest count among the ids below it. */
class Frequencies implements Listener {
  private readonly firstLeaf: number;
  private readonly tree: Int32Array;

  constructor(private readonly ranking: Ranking) {
    this.firstLeaf = 1 << (32 - Math.clz32(ranking.rows.length));
    this.tree = new Int32Array(2 * this.firstLeaf);
  }

  enter(row: number): void {
    this.change(row, 1);
  }

  leave(row: number): void {
    this.change(row, -1);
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

export function slideMode(values: Vector, type: SqlType, frames: Frames, distinct: boolean): Vector {
  const ranking = rankValues(values, type);
  const counts = new Frequencies(ranking);
  const rows = new Int32Array(countOf(frames));
  slide(frames, distinct ? distinctly(ranking.ids, counts) : counts, (frame) => {
    rows[frame] = counts.modeRow();
  });
  return gatherOrNull([values], rows)[0];
}
