/** The filter of top-N per group: a row passes if its score is within its partition's threshold. */
import { scaled } from "../../../platform/stress.ts";
import { GroupTable } from "../../hash/group-table.ts";
import type { SortOrder } from "../../sort/compare.ts";
import { Arena, doubles, int32s } from "../../vector/arena.ts";
import { bitAt } from "../../vector/bitmap.ts";
import { nearestDoubles } from "../../vector/exact.ts";
import { gatherBatch, gatherFloat64, gatherInt32 } from "../../vector/gather.ts";
import { grow } from "../../vector/grow.ts";
import { type BorrowedBatches, own, peek } from "../../vector/ownership.ts";
import { rowsTrue } from "../../vector/selection.ts";
import { type Batch, isNarrow, type Vector } from "../../vector/vector.ts";

/** As in `WindowSpec`, the keys are the first columns. There is at least one order. */
export interface TopNSpec {
  readonly partitionKeyCount: number;
  readonly orders: readonly SortOrder[];
  /** The greatest `row_number` or `rank` that is wanted; at least 1. */
  readonly count: number;
}

/** Beyond these, keeping each partition's best scores costs more than it saves. */
const MAX_COUNT = 128;
const MAX_SCORES = scaled(2 ** 24);

/** Numbers that ascend with the order. Different keys may share one, which only keeps a few rows more. */
function scoresOf(key: Vector, { descending, nullsFirst }: SortOrder): Float64Array | undefined {
  if (key.kind !== "float" && !isNarrow(key) && key.kind !== "int64") return undefined;
  const { valid } = key;
  const values = nearestDoubles(key);
  const sign = descending ? -1 : 1;
  const scores = doubles(values.length);
  for (let row = 0; row < scores.length; row++)
    scores[row] = sign * (Number.isNaN(values[row]) ? Infinity : values[row]);
  for (let row = 0; valid && row < scores.length; row++)
    if (bitAt(valid, row) === 0) scores[row] = nullsFirst ? -Infinity : Infinity;
  return scores;
}

/** Each partition's `count` lowest scores so far, in ascending order. */
class TopScores {
  private best: Float64Array = new Float64Array(0);
  /** The last of each partition's scores. Most rows are judged by these alone, so they lie together. */
  private thresholds: Float64Array = new Float64Array(0);

  constructor(private readonly count: number) {}

  reserve(groupCount: number): void {
    this.best = grow(this.best, groupCount * this.count, Infinity);
    this.thresholds = grow(this.thresholds, groupCount, Infinity);
  }

  record(groups: Int32Array, scores: Float64Array): void {
    const { best, thresholds, count } = this;
    for (let row = 0; row < groups.length; row++) {
      const first = groups[row] * count;
      const score = scores[row];
      let at = first + count - 1;
      if (score >= best[at]) continue;
      for (; at > first && score < best[at - 1]; at--) best[at] = best[at - 1];
      best[at] = score;
      thresholds[groups[row]] = best[first + count - 1];
    }
  }

  /** The rows that fewer than `count` rows have beaten. */
  unbeaten(groups: Int32Array, scores: Float64Array): Int32Array {
    const thresholds = gatherFloat64(this.thresholds, groups);
    const flags = int32s(groups.length);
    for (let row = 0; row < flags.length; row++) flags[row] = +(scores[row] <= thresholds[row]);
    return rowsTrue(flags, null);
  }
}

interface Held {
  readonly batch: Batch;
  readonly groups: Int32Array;
  readonly scores: Float64Array;
}

/**
 * Drops rows whose rank in their partition is certain to exceed `count`, judging by the first order key. The others
 * keep their order, and so their row numbers and ranks up to `count`. The caller still has to filter by those.
 */
export async function* keepTopN(input: BorrowedBatches, spec: TopNSpec, expectedRows: number): AsyncGenerator<Batch> {
  const { partitionKeyCount, orders, count } = spec;
  const table = new GroupTable(expectedRows);
  const top = new TopScores(count);
  const held: Held[] = [];
  const [scoring, judging] = [new Arena(), new Arena()];
  function* release(): Generator<Batch> {
    for (const { batch, groups, scores } of held.splice(0)) {
      const rows = top.unbeaten(groups, scores);
      if (rows.length > 0) yield gatherBatch(batch, rows);
    }
  }

  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const isWorthwhile = count <= MAX_COUNT && table.size * count <= MAX_SCORES;
    const scores = isWorthwhile && scoring.run(() => scoresOf(batch.columns[partitionKeyCount], orders[0]));
    if (!scores) {
      yield* release();
      yield own(borrowed);
      continue;
    }
    const keys = batch.columns.slice(0, partitionKeyCount);
    const groups = keys.length > 0 ? table.insert(keys) : new Int32Array(batch.length);
    top.reserve(Math.max(1, table.size));
    const rows = judging.run(() => {
      const candidates = top.unbeaten(groups, scores);
      const [theirGroups, theirScores] = [gatherInt32(groups, candidates), gatherFloat64(scores, candidates)];
      top.record(theirGroups, theirScores);
      return gatherInt32(candidates, top.unbeaten(theirGroups, theirScores));
    });
    held.push({
      batch: gatherBatch(batch, rows),
      groups: gatherInt32(groups, rows),
      scores: gatherFloat64(scores, rows),
    });
  }
  yield* release();
}
