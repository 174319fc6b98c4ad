import type { KeyOrder } from "../../physical/operator.ts";
import type { Partitioner } from "../../physical/rdd.ts";
import { asPair } from "../items/keys.ts";
import { failedIn } from "../items/operators.ts";
import { partitionFunction } from "../items/partition.ts";
import { hashPartitionIds } from "../keys/hash-partition.ts";
import type { Batches } from "../operators/narrow.ts";
import { RangeCutter } from "../sort/range.ts";
import { sortRows } from "../sort/sort.ts";
import type { Chunk, Chunks, Items } from "../splits.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch } from "../vector/gather.ts";
import { compactBatch } from "../vector/memory.ts";
import { bucketRows } from "../vector/selection.ts";
import { type Batch, totalRows, type Vector } from "../vector/vector.ts";

/** Where a task's rows go. `bounds` are the keys at which a range partitioner cuts. */
export interface Destination {
  readonly partitioner: Partitioner;
  readonly bounds?: readonly Vector[];
  /** Where the rows are pairs of JavaScript values: the operation that they are shuffled for. */
  readonly pairsFor?: string;
}

/** Rows are held back until the blocks would be about this long: every block costs allocations and a message entry. */
const BLOCK_ROWS = 8192;
/** More would not be dealt out from the cache. */
const MAX_HELD_ROWS = 2 ** 17;
const SAMPLES_PER_PARTITION = 256;

/** A task's output, by target partition. Of several targets, one that gets no rows is a hole. */
export type Blocks = Chunk[][];

function addBlock(blocks: Blocks, target: number, block: Chunk): void {
  blocks[target] ??= [];
  blocks[target].push(block);
}

/** Where there are several targets, every block owns its row arrays. */
export async function writeBlocks(input: Chunks, destination: Destination, partition: number): Promise<Blocks> {
  const blocks: Blocks = destination.partitioner.numPartitions === 1 ? [[]] : [];
  if (destination.pairsFor !== undefined)
    await writePairs(input as AsyncIterable<Items>, destination, blocks, partition);
  else if (destination.partitioner.numPartitions > 1) await writeBatches(input as Batches, destination, blocks);
  else for await (const chunk of input) addBlock(blocks, 0, chunk);
  return blocks;
}

async function writePairs(
  input: AsyncIterable<Items>,
  { partitioner, pairsFor = "" }: Destination,
  blocks: Blocks,
  partition: number,
): Promise<void> {
  const partitionOf = partitionFunction(partitioner);
  const targets = new Array<unknown[] | undefined>(partitioner.numPartitions);
  for await (const items of input) {
    try {
      for (let i = 0; i < items.length; i++) {
        const target = partitionOf(asPair(items[i])[0]);
        let pairs = targets[target];
        if (!pairs) {
          pairs = [];
          targets[target] = pairs;
          addBlock(blocks, target, pairs);
        }
        pairs.push(items[i]);
      }
    } catch (error) {
      throw failedIn(pairsFor, partition, error);
    }
  }
}

async function writeBatches(input: Batches, { partitioner, bounds = [] }: Destination, blocks: Blocks): Promise<void> {
  if (partitioner.kind === "custom") throw new TypeError("Only pairs of JavaScript values have custom partitioners");
  const { numPartitions } = partitioner;
  const cutter = new RangeCutter(bounds, partitioner.kind === "range" ? partitioner.orders : []);
  const held: Batch[] = [];
  const flush = (): void => {
    const batch = concatBatches(held.splice(0));
    const targets =
      partitioner.kind === "hash"
        ? hashPartitionIds(batch.columns.slice(0, partitioner.keyCount), numPartitions)
        : cutter.partitionIds(batch.columns.slice(0, bounds.length));
    const { offsets, rows } = bucketRows(targets, numPartitions);
    for (let p = 0; p < numPartitions; p++) {
      if (offsets[p] < offsets[p + 1])
        addBlock(blocks, p, compactBatch(gatherBatch(batch, rows.subarray(offsets[p], offsets[p + 1]))));
    }
  };
  for await (const batch of input) {
    held.push(batch);
    if (totalRows(held) >= Math.min(MAX_HELD_ROWS, numPartitions * BLOCK_ROWS)) flush();
  }
  if (held.length > 0) flush();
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
