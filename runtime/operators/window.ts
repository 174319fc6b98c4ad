import type { WindowOperator } from "../../physical/operator.ts";
import { rowComparator } from "../sort/compare.ts";
import type { TaskMemory } from "../spill/memory.ts";
import { Tally } from "../spill/size.ts";
import { concatBatches } from "../vector/concat.ts";
import { inBatches, sliceBatch } from "../vector/gather.ts";
import type { Batch } from "../vector/vector.ts";
import { computeWindows } from "../windows/window.ts";
import type { Batches } from "./narrow.ts";

/** About what a call takes for each row: its frame, its states and its value. */
const CALL_ROW_BYTES = 24;

/** Holds rows only until their window partition is whole. */
export async function* window(input: Batches, operator: WindowOperator, memory: TaskMemory): Batches {
  const reservation = memory.reserve("A window");
  const tally = new Tally(memory.assured);
  const finish = (batches: readonly Batch[]) => {
    const whole = concatBatches(batches);
    const columns = [...operator.keep.map((c) => whole.columns[c]), ...computeWindows(whole, operator)];
    return inBatches({ length: whole.length, columns });
  };
  let held: Batch[] = [];
  for await (const batch of input) {
    const start = lastPartitionStart(batch, operator.partitionKeyCount);
    const isSeam = start === 0 && held.length > 0 && !continues(held[0], batch, operator.partitionKeyCount);
    if (start > 0 || isSeam) {
      yield* finish([...held, sliceBatch(batch, 0, start)]);
      held = [];
      tally.clear();
    }
    held.push(sliceBatch(batch, start, batch.length));
    tally.add(held[held.length - 1]);
    const bytes = 2 * tally.bytes + CALL_ROW_BYTES * operator.calls.length * tally.rows;
    reservation.require(bytes, "The rows of one of its partitions cannot spill");
  }
  if (held.length > 0) yield* finish(held);
  reservation.release();
}

function continues(earlier: Batch, later: Batch, keyCount: number): boolean {
  const [before, after] = [earlier, later].map((batch) => sliceBatch(batch, 0, 1).columns.slice(0, keyCount));
  return rowComparator(before, after)(0, 0) === 0;
}

function lastPartitionStart({ length, columns }: Batch, keyCount: number): number {
  const keys = columns.slice(0, keyCount);
  const compare = rowComparator(keys, keys);
  let [low, high] = [0, length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compare(middle, length - 1) === 0) high = middle;
    else low = middle + 1;
  }
  return low;
}
