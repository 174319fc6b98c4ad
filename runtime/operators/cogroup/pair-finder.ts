/** Finds the pairs that meet a join's whole condition: equal keys, inequalities, and the residual. */
import { runYielding, type YieldPoint } from "../../../core/steps.ts";
import { type HashJoinOperator, isAsof } from "../../../physical/operator.ts";
import { scaled } from "../../../platform/stress.ts";
import { Arena } from "../../vector/arena.ts";
import type { BufferAllocator } from "../../vector/buffers.ts";
import { BATCH_ROWS, type Batch } from "../../vector/vector.ts";
import type { BuildSide } from "./build-side.ts";
import { candidatesIn, type JoinCandidates, nextPairs, stillOpen } from "./candidates.ts";
import { compileResidual, matchedPairs, type Pairs, type ResidualFilter } from "./pairs.ts";

/** Sorting a build row costs about as much as comparing so many pairs, and a probe row's search half as much. */
const PAIRS_PER_SORTED_ROW = 8;
const MIN_SORTED_PAIRS = scaled(4096);
/** In the search for a first match, each round tries so many times the candidates of the last. */
const ROUND_GROWTH = 4;

/** A batch's candidates, and what their pairs must still meet. */
interface Search {
  readonly candidates: JoinCandidates;
  readonly residual: ResidualFilter | undefined;
}

export class PairFinder {
  private readonly condition: ResidualFilter | undefined;
  private readonly beyondRange: ResidualFilter | undefined;
  private readonly perBatch: Arena;
  private readonly perChunk: Arena;
  private comparedPairs = 0;

  constructor(
    private readonly side: BuildSide,
    private readonly operator: HashJoinOperator,
    private readonly yieldPoint: YieldPoint,
    allocator: BufferAllocator,
  ) {
    const { condition, range } = operator;
    this.condition = condition && compileResidual(condition, side.rows);
    this.beyondRange = range?.residual && compileResidual(range.residual, side.rows);
    this.perBatch = new Arena(allocator);
    this.perChunk = new Arena(allocator);
  }

  /** Every pair, in bounded chunks that may be empty. Each is valid until the next is asked for. */
  async allPairs(batch: Batch): Promise<Iterable<Pairs>> {
    const groups = this.side.groups.find(batch);
    if (this.side.isUnique) {
      const pairs = this.perChunk.run(() => matchedPairs(groups));
      return [this.condition?.(batch, pairs) ?? pairs];
    }
    return this.chunks(batch, await this.search(batch, groups), BATCH_ROWS);
  }

  /** For each probe row, the first build row that it matches and that `keep` keeps, or -1. Valid until the next call. */
  async firstMatches(batch: Batch, keep?: ResidualFilter): Promise<Int32Array> {
    const groups = this.side.groups.find(batch);
    if (this.side.isUnique) {
      if (!this.condition && !keep) return groups;
      const found = this.perChunk.run(() => matchedPairs(groups.slice()));
      const pairs = this.condition?.(batch, found) ?? found;
      noteFirst(keep?.(batch, pairs) ?? pairs, groups.fill(-1));
      return groups;
    }
    let { candidates, residual } = await this.search(batch, groups);
    const matches = groups.fill(-1);
    for (let most = 1; candidates.count > 0; most = Math.min(BATCH_ROWS, most * ROUND_GROWTH)) {
      for (const pairs of this.chunks(batch, { candidates, residual }, most)) {
        noteFirst(keep?.(batch, pairs) ?? pairs, matches);
        await this.yieldPoint();
      }
      candidates = stillOpen(candidates, matches);
    }
    return matches;
  }

  /** Pairs are compared one by one until that has cost as much as sorting the build side will. */
  private async search(batch: Batch, groups: Int32Array): Promise<Search> {
    const { side, yieldPoint } = this;
    const { range, joinType } = this.operator;
    if (!range || !(side.isSorted || isAsof(joinType))) {
      const buckets = await runYielding(side.buckets(), yieldPoint);
      const candidates = this.perBatch.run(() => candidatesIn(groups, buckets));
      const pairs = candidates.count;
      this.comparedPairs += pairs;
      const isWorthSorting =
        2 * pairs > PAIRS_PER_SORTED_ROW * batch.length &&
        this.comparedPairs > MIN_SORTED_PAIRS + PAIRS_PER_SORTED_ROW * side.rows.length;
      if (!range || !isWorthSorting) return { candidates, residual: this.condition };
    }
    const index = await runYielding(side.rangeIndex(range), yieldPoint);
    return { candidates: await runYielding(index.candidates(batch, groups), yieldPoint), residual: this.beyondRange };
  }

  /** One pass over the probe rows, with up to `most` pairs of each before a chunk is full. */
  private *chunks(batch: Batch, { candidates, residual }: Search, most: number): Iterable<Pairs> {
    const room = Math.min(BATCH_ROWS, candidates.count);
    for (const cursor = { at: 0 }; room > 0 && cursor.at < candidates.probeRows.length; ) {
      const pairs = this.perChunk.run(() => nextPairs(candidates, cursor, room, most));
      yield residual?.(batch, pairs) ?? pairs;
    }
  }
}

function noteFirst({ probe, build }: Pairs, matches: Int32Array): void {
  for (let i = 0; i < probe.length; i++) if (matches[probe[i]] < 0) matches[probe[i]] = build[i];
}
