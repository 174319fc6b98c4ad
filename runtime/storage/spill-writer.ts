/** Rows that a step puts on disk, to read them back later in the same task. */
import { scaled } from "../../platform/stress.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { chunkBytes } from "../memory/size-estimate.ts";
import type { SpillDisk, SpilledSplit, SpillFile } from "../memory/spill-disk.ts";
import type { Chunk, Items } from "../vector/chunk.ts";
import { inBatches } from "../vector/gather.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";

/** How many parts a step splits its rows into, and how many sorted runs it merges at once. */
export const FAN_OUT = 16;
/** Smaller blocks cost more to describe than to write, and larger ones leave the cache. */
export const MIN_BLOCK_BYTES = Math.max(2 ** 12, scaled(2 ** 15));
const MAX_BLOCK_BYTES = scaled(2 ** 20);

export const NOT_PLAIN_DATA = "Its items cannot spill, since they hold functions or instances of classes";

/** A block from each of `FAN_OUT` writers fits in a step's minimum reservation, with room for a copy. */
export const blockBytes = ({ minReservation }: TaskMemory): number =>
  Math.min(MAX_BLOCK_BYTES, Math.max(MIN_BLOCK_BYTES, minReservation / FAN_OUT / 2));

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

  constructor(
    private readonly memory: TaskMemory,
    readonly file: SpillFile,
  ) {}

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

/** What is left of an iterator. Leaving a loop over it early does not end the iterator. */
export const restOf = <T>(iterator: AsyncIterator<T>): AsyncIterable<T> => ({
  [Symbol.asyncIterator]: () => ({ next: () => iterator.next() }),
});

/** Lets go of each chunk as it is given. */
export function* drain<T>(chunks: T[]): Iterable<T> {
  chunks.reverse();
  while (chunks.length > 0) yield chunks.pop() as T;
}
