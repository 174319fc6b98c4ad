import { runYielding, STEP_ROWS, type Steps } from "../../../core/steps.ts";
import type { CombineOperator } from "../../../physical/operator.ts";
import { type GroupIds, groupHashedRows } from "../../hash/group-rows.ts";
import { PartitionedRows } from "../../hash/partitioned-rows.ts";
import { hashesIn } from "../../hash/radix-partition.ts";
import { PooledAllocator } from "../../memory/pool.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { MAX_TEXT_BYTES, SizeEstimate } from "../../memory/size-estimate.ts";
import { countBefore } from "../../sort/search.ts";
import { arenaOver, scopeFor } from "../../vector/arena.ts";
import { concatInRuns, joinInt32s } from "../../vector/concat.ts";
import { gatherBatch, gatherInt32, inBatches, movedBy } from "../../vector/gather.ts";
import type { BorrowedBatches } from "../../vector/ownership.ts";
import { rowsFound } from "../../vector/selection.ts";
import { compact } from "../../vector/sharing.ts";
import type { Batch, Vector } from "../../vector/vector.ts";
import { Combiners, statesIn } from "./combiners.ts";
import type { CompiledAggregate } from "./compile-aggregate.ts";
import { GroupCutoff } from "./group-cutoff.ts";

/** Beside the rows, there must be room for the table that takes over if they come to be too many. */
const HELD_COPIES = 3;

/** Holds keys and states radix partitioned, and merges them a chunk at a time, within the cache. */
export class PartitionedStates {
  private readonly rows: PartitionedRows;
  private readonly size: SizeEstimate;
  private readonly reservation: Reservation;
  private readonly scratch = new PooledAllocator();

  constructor(
    private readonly operator: CombineOperator,
    private readonly aggregates: readonly CompiledAggregate[],
    private readonly memory: TaskMemory,
  ) {
    this.rows = new PartitionedRows(operator.keyCount, operator.hasHashes);
    this.size = new SizeEstimate(memory.minReservation);
    this.reservation = memory.reserve("combineByKey");
  }

  /** The batch is borrowed. */
  add(states: Batch): void {
    this.rows.add(states);
    this.size.add(states);
  }

  /** Whether it may hold more. A state that keeps values may be of any size, so then one part may have nearly all. */
  hasRoom(): boolean {
    const { bytes } = this.size;
    const isTooLong =
      bytes > MAX_TEXT_BYTES &&
      (bytes * this.rows.skew > MAX_TEXT_BYTES || this.aggregates.some(({ keepsValues }) => keepsValues));
    return !isTooLong && this.reservation.hasRoom(HELD_COPIES * bytes);
  }

  /** Each key once, with its states. If `isAll` the input, only the groups that may be wanted. This is the last use. */
  async *merged(isAll: boolean): BorrowedBatches {
    const { top } = this.operator;
    const { yieldPoint } = this.memory;
    const cutoff = isAll && top && !this.aggregates[top.aggregate].keepsValues ? new GroupCutoff(top) : undefined;
    this.reservation.settle(this.size.bytes);
    for (const read of this.rows.chunks()) {
      const all = await runYielding(read, yieldPoint);
      let chunk = await runYielding(this.grouped(all), yieldPoint);
      if (cutoff) chunk = await this.contenders(chunk, cutoff);
      if (chunk.groupCount > 0) {
        const combiners = await runYielding(this.merge(chunk, [...this.aggregates.keys()]), yieldPoint);
        yield* combiners.states(await runYielding(this.keysOf(chunk), yieldPoint), yieldPoint);
      }
      this.scratch.close();
    }
    this.reservation.release();
  }

  private *grouped(runs: readonly Batch[]): Steps<GroupedChunk> {
    const keys = runs.map(({ columns }) => columns.slice(0, this.operator.keyCount));
    return { runs, ...(yield* groupHashedRows(keys, yield* joinInt32s(runs.map(hashesIn)), arenaOver(this.scratch))) };
  }

  /** Combiners of the aggregates with these numbers. */
  private *merge({ runs, groups, groupCount }: GroupedChunk, wanted: readonly number[]): Steps<Combiners> {
    const { aggregates, operator } = this;
    const pick = <T>(all: readonly T[]) => wanted.map((number) => all[number]);
    const combiners = new Combiners(pick(aggregates), groupCount);
    let at = 0;
    for (const batch of runs.flatMap((run) => [...inBatches(run, STEP_ROWS)])) {
      const states = pick(statesIn(batch, operator.keyCount, aggregates));
      yield* combiners.add(groups.subarray(at, at + batch.length), batch, states);
      at += batch.length;
      if (groups.length > STEP_ROWS) yield;
    }
    return combiners;
  }

  private *keysOf({ runs, firstRows }: GroupedChunk): Steps<Vector[][]> {
    const keys = runs.map(({ length, columns }) => ({ length, columns: columns.slice(0, this.operator.keyCount) }));
    const lists = runs.length === 1 ? [yield* joinInt32s(firstRows)] : firstRows;
    const gathered = scopeFor(arenaOver(this.scratch))(() => lists.flatMap((rows) => gatherRuns(keys, rows)));
    const joined = yield* concatInRuns(gathered.map(({ columns }) => columns));
    return joined.map((run) => run.map((key) => compact(key)));
  }

  /** The rows of the groups that may be among the first. Only the aggregate that orders them is computed for all. */
  private async contenders(chunk: GroupedChunk, cutoff: GroupCutoff): Promise<GroupedChunk> {
    const { yieldPoint } = this.memory;
    const { aggregate } = cutoff.top;
    const combiners = await runYielding(this.merge(chunk, [aggregate]), yieldPoint);
    const values: Vector[] = [];
    for await (const { columns } of combiners.states([[]], yieldPoint))
      values.push(this.aggregates[aggregate].finish(columns));
    const kept = cutoff.admit(values);
    if (2 * kept.length > chunk.groupCount) return chunk;
    if (kept.length === 0) return { ...chunk, groupCount: 0 };
    const marks = new Int32Array(chunk.groupCount).fill(-1);
    for (const group of kept) marks[group] = 0;
    return runYielding(this.grouped(gatherRuns(chunk.runs, rowsFound(gatherInt32(marks, chunk.groups)))), yieldPoint);
  }
}

/** Rows are numbered on from run to run. */
interface GroupedChunk extends GroupIds {
  readonly runs: readonly Batch[];
}

/** Some rows of the runs, as a batch for each run that has any. Rows of several runs must be in order. */
function gatherRuns(runs: readonly Batch[], rows: Int32Array): Batch[] {
  if (runs.length === 1) return [gatherBatch(runs[0], rows)];
  const gathered: Batch[] = [];
  let [start, from] = [0, 0];
  for (const run of runs) {
    const to = countBefore(rows.length, (i) => rows[i] < start + run.length);
    if (to > from) gathered.push(gatherBatch(run, movedBy(rows.subarray(from, to), -start)));
    [start, from] = [start + run.length, to];
  }
  return gathered;
}
