import { runYielding, STEP_ROWS } from "../../../core/steps.ts";
import type { SortOperator } from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { sortRowsInSteps } from "../../sort/sort.ts";
import { SortedRuns } from "../../storage/sorted-runs.ts";
import { type AllocationScope, type Ownership, outsideArena, scopeFor } from "../../vector/arena.ts";
import { concatBatchesInSteps } from "../../vector/concat.ts";
import { gatherBatch, inBatches } from "../../vector/gather.ts";
import type { BorrowedBatches } from "../../vector/ownership.ts";
import { compactBatch } from "../../vector/sharing.ts";
import { BATCH_ROWS, type Batch } from "../../vector/vector.ts";
import { type Batches, limitBatches } from "../narrow.ts";

/** The rows as they came, joined, and sorted; and for each, what the sorter needs. */
const COPIES = 3;
const SORTER_ROW_BYTES = 16;

/**
 * Sorts a partition. Where only the first rows are wanted, it drops the others whenever enough have piled up. Over
 * budget, it spills what it holds as a sorted run, and merges the runs in the end.
 */
export async function* sortByKey(
  input: Batches,
  { orders, count }: SortOperator,
  memory: TaskMemory,
  ownership: Ownership,
): BorrowedBatches {
  if (orders.length === 0) return yield* input;
  const reservation = memory.reserve("sortByKey");
  const size = new SizeEstimate(memory.minReservation);
  const held: Batch[] = [];
  let runs: SortedRuns | undefined;
  const hold = (batch: Batch): void => {
    held.push(batch);
    size.add(batch);
  };
  /** The best of what is held, in order. It is gathered a step at a time, as it is asked for. */
  async function* takeBest(scope: AllocationScope = outsideArena): Batches {
    const all = await runYielding(concatBatchesInSteps(held.splice(0)), memory.yieldPoint);
    size.clear();
    const rows = await runYielding(
      sortRowsInSteps(all.columns.slice(0, orders.length), orders, count),
      memory.yieldPoint,
    );
    for (let start = 0; start < rows.length; start += STEP_ROWS) {
      // With its text in the new order too, a later step or a writer reads that from end to end.
      yield compactBatch(scope(() => gatherBatch(all, rows.subarray(start, start + STEP_ROWS))));
      await memory.yieldPoint();
    }
  }

  for await (const batch of input) {
    hold(batch);
    if (size.rows >= Math.max(BATCH_ROWS, 4 * count)) for await (const best of takeBest()) hold(best);
    if (reservation.fits(COPIES * size.bytes + SORTER_ROW_BYTES * size.rows, memory.minReservation, size.isAtCeiling))
      continue;
    runs ??= new SortedRuns(memory, orders);
    await runs.add(takeBest());
  }
  if (runs) {
    if (held.length > 0) await runs.add(takeBest());
    reservation.release();
    yield* limitBatches(runs.merged(), count, 0);
  } else if (held.length > 0) {
    const { bytes, rows } = size;
    for await (const sorted of takeBest(scopeFor(ownership))) {
      reservation.settle(bytes + Int32Array.BYTES_PER_ELEMENT * rows);
      yield* inBatches(sorted);
    }
    reservation.release();
  }
}
