/**
 * Sorts a partition.
 *
 *   buffer ─┬─ input ends ───▶ sort in memory
 *           └─ over budget ──▶ spill a sorted run, buffer again ─ input ends ─▶ merge the runs
 *
 * Where only the first rows are wanted, the buffer drops the others whenever it has enough of them. The last row
 * that it keeps is then the cutoff: of later batches, only the rows before that one are gathered. The steps
 * before the sort hear of it too.
 */

import { runYielding, STEP_ROWS } from "../../../core/steps.ts";
import type { KeyOrder, SortOperator } from "../../../physical/operator.ts";
import { scaled } from "../../../platform/stress.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { comparator } from "../../sort/compare.ts";
import { rowsBefore } from "../../sort/cutoff.ts";
import { sortRows, sortRowsInSteps } from "../../sort/sort.ts";
import { type ChunkOrder, SortedRuns } from "../../storage/sorted-runs.ts";
import { type AllocationScope, Arena, type Ownership, outsideArena, scopeFor } from "../../vector/arena.ts";
import { concatBatches, concatBatchesInSteps } from "../../vector/concat.ts";
import { gatherBatch, inBatches, sliceBatch } from "../../vector/gather.ts";
import { type BorrowedBatch, type BorrowedBatches, own, peek } from "../../vector/ownership.ts";
import { compactBatch } from "../../vector/sharing.ts";
import type { Batch, Batches } from "../../vector/vector.ts";
import { limitBatches } from "../narrow.ts";
import type { CutoffFilter } from "./cutoff-filter.ts";

/** The rows as they came, joined, and sorted; and for each, what the sorter needs. */
const COPIES = 3;
const SORTER_ROW_BYTES = 16;
const MAX_STRINGS_PER_ROW = 4;
const FIRST_ROWS = scaled(512);

export async function* sortByKey(
  input: BorrowedBatches,
  operator: SortOperator,
  memory: TaskMemory,
  ownership: Ownership,
  cutoffFilter?: CutoffFilter,
): BorrowedBatches {
  if (operator.orders.length === 0) return yield* input;
  const reservation = memory.reserve("sortByKey");
  const buffer = new SortBuffer(operator, memory, cutoffFilter);
  let runs: SortedRuns<Batch> | undefined;
  async function spill(): Promise<void> {
    runs ??= new SortedRuns(memory, batchOrder(operator.orders));
    // The rows as they came, and as they were joined. The next run would otherwise come on top of them.
    memory.noteGarbage(2 * (await runs.add(buffer.takeSorted())));
  }

  for await (const batch of input) {
    for (const part of buffer.partsOf(peek(batch))) {
      buffer.offer(part);
      if (buffer.hasSurplus) await buffer.dropSurplus();
    }
    if (!buffer.fits(reservation)) await spill();
  }
  const { bytes, rows } = buffer.size;
  if (runs) {
    if (rows > 0) await spill();
    reservation.settle(runs.mergeBytes);
    yield* limitBatches(runs.merged(), operator.count, 0);
  } else if (rows > 0) {
    for await (const sorted of buffer.takeSorted(scopeFor(ownership))) {
      reservation.settle(bytes + Int32Array.BYTES_PER_ELEMENT * rows);
      yield* inBatches(sorted);
    }
  }
  reservation.release();
}

class SortBuffer {
  readonly size: SizeEstimate;
  private readonly held: Batch[] = [];
  /** The keys of a row that the wanted rows come before, or tie with and arrived before. */
  private cutoff: Batch | undefined;
  private readonly scratch = new Arena();

  constructor(
    private readonly operator: SortOperator,
    private readonly memory: TaskMemory,
    private readonly cutoffFilter: CutoffFilter | undefined,
  ) {
    this.size = new SizeEstimate(memory.minReservation);
  }

  /** The first rows of a long batch give a cutoff for its others. */
  partsOf(batch: Batch): Batch[] {
    const head = Math.max(FIRST_ROWS, 8 * this.operator.count);
    if (this.cutoff || batch.length < 4 * head) return [batch];
    return [sliceBatch(batch, 0, head), sliceBatch(batch, head, batch.length)];
  }

  offer(borrowed: BorrowedBatch): void {
    const { cutoff, operator } = this;
    const batch = peek(borrowed);
    const rows = cutoff && this.scratch.run(() => rowsBefore(batch.columns, cutoff.columns, operator.orders));
    if (!rows || rows.length === batch.length) this.add(own(borrowed));
    // A few rows must not keep all the strings of their batch alive.
    else if (rows.length > 0) this.add(compactBatch(gatherBatch(batch, rows), MAX_STRINGS_PER_ROW));
  }

  private add(batch: Batch): void {
    this.held.push(batch);
    this.size.add(batch);
  }

  /** Whether so many rows are not wanted that it pays to drop them. */
  get hasSurplus(): boolean {
    return this.size.rows >= 4 * this.operator.count;
  }

  async dropSurplus(): Promise<void> {
    for await (const best of this.takeSorted()) this.add(best);
    const last = this.held.at(-1);
    if (!last) return;
    const keys = { length: last.length, columns: last.columns.slice(0, this.operator.orders.length) };
    this.cutoff = compactBatch(gatherBatch(keys, Int32Array.of(last.length - 1)));
    if (this.cutoffFilter) [this.cutoffFilter.key] = this.cutoff.columns;
  }

  fits(reservation: Reservation): boolean {
    const { bytes, rows, isAtCeiling } = this.size;
    return reservation.fits(COPIES * bytes + SORTER_ROW_BYTES * rows, this.memory.minReservation, isAtCeiling);
  }

  /** Empties the buffer, and gives the wanted rows in order. They are gathered a step at a time, as they are asked for. */
  async *takeSorted(scope: AllocationScope = outsideArena): Batches {
    const { orders, count } = this.operator;
    const { yieldPoint } = this.memory;
    const all = await runYielding(concatBatchesInSteps(this.held.splice(0)), yieldPoint);
    this.size.clear();
    const rows = await runYielding(sortRowsInSteps(all.columns.slice(0, orders.length), orders, count), yieldPoint);
    for (let start = 0; start < rows.length; start += STEP_ROWS) {
      // With its text in the new order too, a later step or a writer reads that from end to end.
      yield compactBatch(scope(() => gatherBatch(all, rows.subarray(start, start + STEP_ROWS))));
      await yieldPoint();
    }
  }
}

const batchOrder = (orders: readonly KeyOrder[]): ChunkOrder<Batch> => ({
  firstEnd(batches) {
    const ends = concatBatches(
      batches.map(({ length, columns }) =>
        sliceBatch({ length, columns: columns.slice(0, orders.length) }, length - 1, length),
      ),
    ).columns;
    const [index] = sortRows(ends, orders, 1);
    return {
      index,
      comparing({ columns }) {
        const comparators = orders.map((order, k) => comparator(columns[k], ends[k], order));
        return (row) => comparators.reduce((order, compare) => order || compare(row, index), 0);
      },
    };
  },
  slice: sliceBatch,
  sort(batches) {
    const all = concatBatches(batches);
    return inBatches(gatherBatch(all, sortRows(all.columns.slice(0, orders.length), orders)));
  },
});
