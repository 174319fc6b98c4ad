import type { SortOperator } from "../../physical/operator.ts";
import { sortRows } from "../sort/sort.ts";
import type { TaskMemory } from "../spill/memory.ts";
import { SortedRuns } from "../spill/runs.ts";
import { Tally } from "../spill/size.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch, inBatches } from "../vector/gather.ts";
import { compactBatch } from "../vector/memory.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";
import { type Batches, limit } from "./narrow.ts";

/** The rows as they came, joined, and sorted; and for each, what the sorter needs. */
const COPIES = 3;
const SORTER_ROW_BYTES = 16;

/**
 * Sorts a partition. Where only the first rows are wanted, it drops the others whenever enough have piled up. Over
 * budget, it spills what it holds as a sorted run, and merges the runs in the end.
 */
export async function* sortByKey(input: Batches, { orders, count }: SortOperator, memory: TaskMemory): Batches {
  if (orders.length === 0) return yield* input;
  const reservation = memory.reserve("sortByKey");
  const tally = new Tally(memory.assured);
  const held: Batch[] = [];
  let runs: SortedRuns | undefined;
  const hold = (batch: Batch): void => {
    held.push(batch);
    tally.add(batch);
  };
  const takeBest = (): Batch => {
    const all = concatBatches(held.splice(0));
    tally.clear();
    return gatherBatch(all, sortRows(all.columns.slice(0, orders.length), orders, count));
  };

  for await (const batch of input) {
    hold(batch);
    if (tally.rows >= Math.max(BATCH_ROWS, 4 * count)) hold(compactBatch(takeBest()));
    if (reservation.fits(COPIES * tally.bytes + SORTER_ROW_BYTES * tally.rows, memory.assured, tally.isAtCeiling))
      continue;
    runs ??= new SortedRuns(memory, orders);
    await runs.add(takeBest());
  }
  if (runs) {
    if (held.length > 0) await runs.add(takeBest());
    reservation.release();
    yield* limit(runs.merged(), count, 0);
  } else if (held.length > 0) {
    const { bytes } = tally;
    const sorted = takeBest();
    reservation.settle(bytes);
    yield* inBatches(sorted);
    reservation.release();
  }
}
