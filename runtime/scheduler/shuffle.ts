import type { KeyOrder } from "../../physical/operator.ts";
import type { Partitioner } from "../../physical/rdd.ts";
import { hashPartitionIds } from "../keys/hash-partition.ts";
import { type Batches, collect } from "../operators/narrow.ts";
import { rangePartitionIds } from "../sort/range.ts";
import { sortRows } from "../sort/sort.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch } from "../vector/gather.ts";
import { compactBatch } from "../vector/memory.ts";
import { bucketRows } from "../vector/selection.ts";
import { type Batch, totalRows, type Vector } from "../vector/vector.ts";

/** Where a task's rows go. `bounds` are the keys at which a range partitioner cuts. */
export interface Destination {
  readonly partitioner: Partitioner;
  readonly bounds?: readonly Vector[];
}

/** Rows are held back until the blocks would be about this long: every block costs allocations and a message entry. */
const BLOCK_ROWS = 8192;
const SAMPLES_PER_PARTITION = 256;

/** The blocks for each target partition. Where there are several targets, every block owns its row arrays. */
export async function writeBlocks(input: Batches, { partitioner, bounds = [] }: Destination): Promise<Batch[][]> {
  const { numPartitions } = partitioner;
  if (numPartitions === 1) return [await collect(input)];
  const blocks = Array.from({ length: numPartitions }, (): Batch[] => []);
  const held: Batch[] = [];
  const flush = (): void => {
    const batch = concatBatches(held.splice(0));
    const targets =
      partitioner.kind === "hash"
        ? hashPartitionIds(batch.columns.slice(0, partitioner.keyCount), numPartitions)
        : rangePartitionIds(batch.columns.slice(0, bounds.length), bounds, partitioner.orders);
    const { offsets, rows } = bucketRows(targets, numPartitions);
    for (let p = 0; p < numPartitions; p++) {
      if (offsets[p] < offsets[p + 1])
        blocks[p].push(compactBatch(gatherBatch(batch, rows.subarray(offsets[p], offsets[p + 1]))));
    }
  };
  for await (const batch of input) {
    held.push(batch);
    if (totalRows(held) >= numPartitions * BLOCK_ROWS) flush();
  }
  if (held.length > 0) flush();
  return blocks;
}

/** Keys that cut the rows, of which there is at least one, into ranges of about equal size. */
export function sampleBounds(
  batches: readonly Batch[],
  orders: readonly KeyOrder[],
  numPartitions: number,
): readonly Vector[] {
  const share = Math.min(1, (SAMPLES_PER_PARTITION * numPartitions) / totalRows(batches));
  const spread = (count: number, length: number) =>
    new Int32Array(count).map((_, i) => ((i + 1) * length) / (count + 1));
  const sample = concatBatches(
    batches.map(({ length, columns }) =>
      gatherBatch({ length, columns: columns.slice(0, orders.length) }, spread(Math.ceil(length * share), length)),
    ),
  );
  const sorted = sortRows(sample.columns, orders);
  return compactBatch(
    gatherBatch(
      sample,
      spread(numPartitions - 1, sorted.length).map((rank) => sorted[rank]),
    ),
  ).columns;
}
