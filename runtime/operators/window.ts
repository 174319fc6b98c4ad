import type { WindowOperator } from "../../physical/operator.ts";
import { rowComparator } from "../sort/compare.ts";
import { concatBatches } from "../vector/concat.ts";
import { inBatches, sliceBatch } from "../vector/gather.ts";
import type { Batch } from "../vector/vector.ts";
import { computeWindows } from "../windows/window.ts";
import type { Batches } from "./narrow.ts";

/** Holds rows only until their window partition is whole. */
export async function* window(input: Batches, operator: WindowOperator): Batches {
  const finish = (batches: readonly Batch[]) => {
    const whole = concatBatches(batches);
    const columns = [...operator.keep.map((c) => whole.columns[c]), ...computeWindows(whole, operator)];
    return inBatches({ length: whole.length, columns });
  };
  let held: Batch[] = [];
  for await (const batch of input) {
    const start = lastPartitionStart(batch, operator.partitionKeyCount);
    if (start === 0) held.push(batch);
    else {
      yield* finish([...held, sliceBatch(batch, 0, start)]);
      held = [sliceBatch(batch, start, batch.length)];
    }
  }
  if (held.length > 0) yield* finish(held);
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
