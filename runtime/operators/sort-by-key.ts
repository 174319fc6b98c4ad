import type { SortOperator } from "../../physical/operator.ts";
import { sortRows } from "../sort/sort.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch, inBatches } from "../vector/gather.ts";
import { compactBatch } from "../vector/memory.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";
import type { Batches } from "./narrow.ts";

/** Sorts a partition. Where only the first rows are wanted, it drops the others whenever enough have piled up. */
export async function* sortByKey(input: Batches, { orders, count }: SortOperator): Batches {
  if (orders.length === 0) return yield* input;
  const best = (batches: readonly Batch[]): Batch => {
    const all = concatBatches(batches);
    return gatherBatch(all, sortRows(all.columns.slice(0, orders.length), orders, count));
  };
  let held: Batch[] = [];
  let heldRows = 0;
  for await (const batch of input) {
    held.push(batch);
    heldRows += batch.length;
    if (heldRows >= Math.max(BATCH_ROWS, 4 * count)) [held, heldRows] = [[compactBatch(best(held))], count];
  }
  if (held.length > 0) yield* inBatches(best(held));
}
