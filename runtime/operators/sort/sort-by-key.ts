import { paced, STEP_ROWS } from "../../../core/steps.ts";
import type { SortOperator } from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { sortRowsInSteps } from "../../sort/sort.ts";
import { SortedRuns } from "../../storage/sorted-runs.ts";
import { lasting, type Outlet, type Ownership, outletFor } from "../../vector/arena.ts";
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
  reader: Ownership,
): BorrowedBatches {
  if (orders.length === 0) return yield* input;
  const reservation = memory.reserve("sortByKey");
  const tally = new SizeEstimate(memory.assured);
  const held: Batch[] = [];
  let runs: SortedRuns | undefined;
  const hold = (batch: Batch): void => {
    held.push(batch);
    tally.add(batch);
  };
  /** The best of what is held, in order. It is gathered a step at a time, as it is asked for. */
  async function* takeBest(outlet: Outlet = lasting): Batches {
    const all = await paced(concatBatchesInSteps(held.splice(0)), memory.checkpoint);
    tally.clear();
    const rows = await paced(sortRowsInSteps(all.columns.slice(0, orders.length), orders, count), memory.checkpoint);
    for (let start = 0; start < rows.length; start += STEP_ROWS) {
      // With its text in the new order too, a later step or a writer reads that from end to end.
      yield compactBatch(outlet(() => gatherBatch(all, rows.subarray(start, start + STEP_ROWS))));
      await memory.checkpoint();
    }
  }

  for await (const batch of input) {
    hold(batch);
    if (tally.rows >= Math.max(BATCH_ROWS, 4 * count)) for await (const best of takeBest()) hold(best);
    if (reservation.fits(COPIES * tally.bytes + SORTER_ROW_BYTES * tally.rows, memory.assured, tally.isAtCeiling))
      continue;
    runs ??= new SortedRuns(memory, orders);
    await runs.add(takeBest());
  }
  if (runs) {
    if (held.length > 0) await runs.add(takeBest());
    reservation.release();
    yield* limitBatches(runs.merged(), count, 0);
  } else if (held.length > 0) {
    const { bytes, rows } = tally;
    for await (const sorted of takeBest(outletFor(reader))) {
      reservation.settle(bytes + Int32Array.BYTES_PER_ELEMENT * rows);
      yield* inBatches(sorted);
    }
    reservation.release();
  }
}
