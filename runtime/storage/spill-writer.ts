/** Rows that a step puts on disk, to read them back later in the same task. */
import { scaled } from "../../platform/stress.ts";
import { hashPartitionIds } from "../hash/hash-partition.ts";
import type { Reservation, TaskMemory } from "../memory/reservation.ts";
import { chunkBytes, SizeEstimate } from "../memory/size-estimate.ts";
import type { SpillDisk, SpilledSplit, SpillFile } from "../memory/spill-disk.ts";
import type { Batches } from "../operators/narrow.ts";
import type { Chunk, Items } from "../vector/chunk.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch, inBatches } from "../vector/gather.ts";
import { bucketRows } from "../vector/selection.ts";
import { BATCH_ROWS, type Batch, int32Vector, type Vector } from "../vector/vector.ts";

/** How many parts a step splits its rows into, and how many sorted runs it merges at once. */
export const FAN_OUT = 16;
/** Keys that are still together after this many splits are taken to be one. */
export const MAX_SPLITS = 6;
/** Smaller blocks cost more to describe than to write, and larger ones leave the cache. */
const MIN_BLOCK_BYTES = Math.max(2 ** 12, scaled(2 ** 15));
const MAX_BLOCK_BYTES = scaled(2 ** 20);

export const NOT_PLAIN_DATA = "Its items cannot spill, since they hold functions or instances of classes";

/** A block from each of `FAN_OUT` spools fits in what a step is assured of, with room for a copy. */
export const blockBytes = ({ minReservation }: TaskMemory): number =>
  Math.min(MAX_BLOCK_BYTES, Math.max(MIN_BLOCK_BYTES, minReservation / FAN_OUT / 2));

/** Under a tiny limit, parts that have been split twice are not split on down to single rows. */
export const minReservationAfter = (splits: number, { minReservation }: TaskMemory): number =>
  splits < 2 ? minReservation : Math.max(minReservation, 8 * MIN_BLOCK_BYTES);

/** A chunk as pieces of about this many bytes. */
export function* inBlocks<Content extends Chunk>(chunk: Content, bytes: number): Iterable<Content> {
  const rows = Math.ceil(chunk.length / Math.max(1, Math.round(chunkBytes(chunk) / bytes)));
  if ("columns" in chunk) yield* inBatches(chunk, rows) as Iterable<Content>;
  else
    for (let start = 0; start < chunk.length; start += rows) yield chunk.slice(start, start + rows) as Chunk as Content;
}

/** Chunks in a file. They can be read any number of times, in the order in which they were written. */
export class SpillWriter<Content extends Chunk = Batch> {
  rows = 0;
  private readonly splits: SpilledSplit[] = [];
  private readonly memory: TaskMemory;
  readonly file: SpillFile;

  constructor(memory: TaskMemory, file: SpillFile) {
    this.memory = memory;
    this.file = file;
  }

  async write(chunk: Content): Promise<void> {
    for (const block of inBlocks(chunk, blockBytes(this.memory)))
      this.splits.push(await this.memory.write(this.file, block));
    this.rows += chunk.length;
  }

  async *read(): AsyncGenerator<Content> {
    for (const split of this.splits) {
      const chunk = await this.memory.read(split);
      if ("columns" in chunk) yield* inBatches(chunk, BATCH_ROWS) as Iterable<Content>;
      else yield chunk as Content;
    }
  }

  *readItems(): Iterable<Items> {
    for (const split of this.splits) yield (this.memory.disk as SpillDisk).readItems(split);
  }
}

/** Deals rows out to spools by their first columns, and keeps their order within each. */
export class HashPartitionedSpill {
  readonly parts: readonly SpillWriter[];
  readonly file: SpillFile;
  private readonly held: Batch[] = [];
  private readonly size: SizeEstimate;
  private readonly reservation: Reservation;
  private readonly flushAt: number;
  private readonly keyCount: number;
  private readonly seed: number;

  /** Rows that one seed keeps together, another deals out evenly. */
  constructor(memory: TaskMemory, file: SpillFile, keyCount: number, seed: number) {
    this.parts = Array.from({ length: FAN_OUT }, () => new SpillWriter(memory, file));
    this.file = file;
    this.size = new SizeEstimate(memory.minReservation);
    this.reservation = memory.reserve("Spilling");
    this.flushAt = (FAN_OUT * blockBytes(memory)) / 2;
    this.keyCount = keyCount;
    this.seed = seed;
  }

  async add(batch: Batch): Promise<void> {
    this.held.push(batch);
    const { bytes } = this.size.add(batch);
    this.reservation.settle(2 * bytes);
    if (bytes >= this.flushAt) await this.flush();
  }

  /** Adds the last rows. */
  async finish(input: Batches | Iterable<Batch>): Promise<void> {
    for await (const batch of input) await this.add(batch);
    if (this.held.length > 0) await this.flush();
  }

  private async flush(): Promise<void> {
    const batch = concatBatches(this.held.splice(0));
    const keys = [...batch.columns.slice(0, this.keyCount), seedColumn(this.seed, batch.length)];
    const { offsets, rows } = bucketRows(hashPartitionIds(keys, FAN_OUT), FAN_OUT);
    for (const [p, part] of this.parts.entries())
      if (offsets[p] < offsets[p + 1]) await part.write(gatherBatch(batch, rows.subarray(offsets[p], offsets[p + 1])));
    this.size.clear();
    this.reservation.release();
  }
}

function seedColumn(seed: number, length: number): Vector {
  const value = Math.imul(seed + 1, 0x9e3779b1);
  return int32Vector(new Int32Array(length).fill(value), null, value, value);
}

/** What is left of an iterator. Leaving a loop over it early does not end the iterator. */
export const restOf = <T>(iterator: AsyncIterator<T>): AsyncIterable<T> => ({
  [Symbol.asyncIterator]: () => ({ next: () => iterator.next() }),
});

/** Lets go of each chunk as it is given. */
export function* drain<T>(chunks: T[]): Iterable<T> {
  chunks.reverse();
  while (chunks.length > 0) yield chunks.pop() as T;
}
