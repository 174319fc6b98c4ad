import { scaled } from "../../platform/stress.ts";
import { failedIn } from "../functions/user/references.ts";
import { hashPartitionIds, hashRows } from "../hash/hash-partition.ts";
import { asPair } from "../hash/objects/keys.ts";
import { permute, radixOrder, withHashes } from "../hash/radix-partition.ts";
import { PooledAllocator } from "../memory/pool.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { SizeEstimate } from "../memory/size-estimate.ts";
import { RangeCutter } from "../sort/range.ts";
import { Arena, arenaOver, type Ownership, scopeFor } from "../vector/arena.ts";
import type { BorrowedChunks, Items } from "../vector/chunk.ts";
import { shareTableText } from "../vector/concat.ts";
import { type BorrowedBatches, borrowInto, peek } from "../vector/ownership.ts";
import { concatInto } from "../vector/ranges.ts";
import { type Buckets, bucketRows } from "../vector/selection.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";
import { partitionFunction } from "./partition-function.ts";
import type { Destination, OutputBuffer, TaskOutput } from "./task-output.ts";

/** Rows are held back until the blocks would be about this long: every block costs allocations and a message entry. */
const BLOCK_ROWS = scaled(8192);
/** More would leave the cache while they are partitioned. */
const MAX_HELD_ROWS = scaled(2 ** 17);

/** Rows for several targets are copied as they are partitioned. Those for one go straight to shared memory, if they are for other threads. */
export const ownershipFor = ({ destination, sharedAllocator }: OutputBuffer): Ownership =>
  destination.partitioner.numPartitions > 1 ? "borrowed" : (sharedAllocator ?? "owned");

export async function writeBlocks(input: BorrowedChunks, output: OutputBuffer, partition: number): Promise<TaskOutput> {
  const { destination, memory } = output;
  if (destination.pairsFor !== undefined)
    await writePairs(input as AsyncIterable<Items>, destination, output, partition);
  else if (destination.partitioner.numPartitions > 1)
    await writeBatches(input as BorrowedBatches, destination, output, memory);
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
  input: BorrowedBatches,
  { partitioner, bounds = [] }: Destination,
  output: OutputBuffer,
  { minReservation }: TaskMemory,
): Promise<void> {
  if (partitioner.kind === "custom") throw new TypeError("Only pairs of JavaScript values have custom partitioners");
  const { numPartitions } = partitioner;
  const cutter = new RangeCutter(bounds, partitioner.kind === "range" ? partitioner.orders : []);
  const held: Batch[] = [];
  const size = new SizeEstimate(minReservation);
  const [allocator, heldMemory] = [new PooledAllocator(), new PooledAllocator()];
  const scratch = new Arena(allocator);
  const order = (batch: Batch): Buckets & { batch: Batch } => {
    if (partitioner.kind === "range")
      return { batch, ...bucketRows(cutter.partitionIds(batch.columns.slice(0, bounds.length)), numPartitions) };
    const keys = batch.columns.slice(0, partitioner.keyCount);
    if (!partitioner.carriesHash) return { batch, ...bucketRows(hashPartitionIds(keys, numPartitions), numPartitions) };
    const hashes = hashRows(keys);
    return { batch: withHashes(batch, hashes), ...radixOrder(hashes, numPartitions) };
  };
  const flush = (): void => {
    const whole = concatInto(arenaOver(heldMemory), held.splice(0));
    size.clear();
    const { batch, offsets, rows } = scratch.run(() => order(whole));
    // A column at a time, which then stays in the cache for all targets.
    output.addPartitioned({ batch: scopeFor(output.sharedAllocator ?? "owned")(() => permute(batch, rows)), offsets });
    heldMemory.close();
  };
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    // A table's text travels as row numbers, unless rows from two of its arrays are joined.
    if (size.rows >= BLOCK_ROWS && !shareTableText(held[held.length - 1].columns, batch.columns)) {
      flush();
      if (output.isFull()) await output.spill();
    }
    const { rows, bytes } = size.add(batch);
    const wanted = output.hasSpilled ? BATCH_ROWS : Math.min(MAX_HELD_ROWS, numPartitions * BLOCK_ROWS);
    const waits = rows < wanted && bytes < minReservation / 2;
    held.push(waits ? borrowInto(arenaOver(heldMemory), borrowed) : batch);
    if (waits) continue;
    flush();
    if (output.isFull()) await output.spill();
  }
  if (held.length > 0) flush();
  allocator.close();
}
