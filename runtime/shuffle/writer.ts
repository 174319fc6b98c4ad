import type { KeyOrder } from "../../physical/operator.ts";
import type { PartitionerSpec } from "../../physical/rdd.ts";
import { scaled } from "../../platform/stress.ts";
import { hashPartitionIds } from "../hash/hash-partition.ts";
import { asPair } from "../hash/objects/keys.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { SizeEstimate } from "../memory/size-estimate.ts";
import type { Batches } from "../operators/narrow.ts";
import { failedIn } from "../operators/objects/operators.ts";
import { RangeCutter } from "../sort/range.ts";
import { sortRows } from "../sort/sort.ts";
import { Arena, type Ownership, scopeFor } from "../vector/arena.ts";
import type { BorrowedChunks, Items } from "../vector/chunk.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch } from "../vector/gather.ts";
import { type BorrowedBatches, owning } from "../vector/ownership.ts";
import { bucketRows } from "../vector/selection.ts";
import { compactBatch } from "../vector/sharing.ts";
import { BATCH_ROWS, type Batch, totalRows, type Vector } from "../vector/vector.ts";
import { partitionFunction } from "./partition-function.ts";
import type { OutputBuffer, TaskOutput } from "./task-output.ts";

/** Where a task's rows go. `bounds` are the keys at which a range partitioner cuts. */
export interface Destination {
  readonly partitioner: PartitionerSpec;
  readonly bounds?: readonly Vector[];
  /** Where the rows are pairs of JavaScript values: the operation that they are shuffled for. */
  readonly pairsFor?: string;
  /** Set for rows that have to stay in memory: what they are, to name in an error. */
  readonly keptAs?: string;
  /** For rows that are to be cut into ranges: the sample of their keys that is kept if they spill. */
  readonly sampling?: Sampling;
}

export interface Sampling {
  readonly keyCount: number;
  readonly rowsPerKey: number;
}

/** Rows are held back until the blocks would be about this long: every block costs allocations and a message entry. */
const BLOCK_ROWS = scaled(8192);
/** More would not be dealt out from the cache. */
const MAX_HELD_ROWS = scaled(2 ** 17);
export const SAMPLES_PER_PARTITION = 256;

/** Rows for several targets are held back. Those for one go straight to shared memory, if they are for other threads. */
export const ownershipFor = ({ destination, sharedAllocator }: OutputBuffer): Ownership =>
  (destination.partitioner.numPartitions === 1 && sharedAllocator) || "owned";

export async function writeBlocks(input: BorrowedChunks, output: OutputBuffer, partition: number): Promise<TaskOutput> {
  const { destination, memory } = output;
  if (destination.pairsFor !== undefined)
    await writePairs(input as AsyncIterable<Items>, destination, output, partition);
  else if (destination.partitioner.numPartitions > 1)
    await writeBatches(owning(input as BorrowedBatches), destination, output, memory);
  else {
    for await (const chunk of input) {
      output.add(0, chunk);
      if (output.isFull()) await output.spill();
    }
  }
  return output.finish();
}

async function writePairs(
  input: AsyncIterable<Items>,
  { partitioner, pairsFor = "" }: Destination,
  output: OutputBuffer,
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
          output.add(target, pairs);
        }
        pairs.push(items[i]);
      }
    } catch (error) {
      throw failedIn(pairsFor, partition, error);
    }
    output.count(items);
    if (output.isFull() && (await output.spill())) targets.fill(undefined);
  }
}

async function writeBatches(
  input: Batches,
  { partitioner, bounds = [] }: Destination,
  output: OutputBuffer,
  { minReservation }: TaskMemory,
): Promise<void> {
  if (partitioner.kind === "custom") throw new TypeError("Only pairs of JavaScript values have custom partitioners");
  const { numPartitions } = partitioner;
  const cutter = new RangeCutter(bounds, partitioner.kind === "range" ? partitioner.orders : []);
  const held: Batch[] = [];
  const size = new SizeEstimate(minReservation);
  const scratch = new Arena();
  const flush = (): void => {
    const batch = concatBatches(held.splice(0));
    size.clear();
    const targets =
      partitioner.kind === "hash"
        ? scratch.run(() => hashPartitionIds(batch.columns.slice(0, partitioner.keyCount), numPartitions))
        : cutter.partitionIds(batch.columns.slice(0, bounds.length));
    const { offsets, rows } = bucketRows(targets, numPartitions);
    // A column at a time, which then stays in the cache for all targets.
    output.addPartitioned({
      batch: scopeFor(output.sharedAllocator ?? "owned")(() => gatherBatch(batch, rows)),
      offsets,
    });
  };
  for await (const batch of input) {
    held.push(batch);
    const { rows, bytes } = size.add(batch);
    const wanted = output.hasSpilled ? BATCH_ROWS : Math.min(MAX_HELD_ROWS, numPartitions * BLOCK_ROWS);
    if (rows < wanted && bytes < minReservation / 2) continue;
    flush();
    if (output.isFull()) await output.spill();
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
