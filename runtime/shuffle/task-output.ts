/** A task's output: in memory as far as the budget allows, and otherwise in the job's spill file. */

import type { Split } from "../../core/source.ts";
import type { Field } from "../../core/types.ts";
import type { PartitionerSpec } from "../../physical/rdd.ts";
import { IS_STRESSED } from "../../platform/stress.ts";
import { survivesCloning } from "../functions/user/cloning.ts";
import type { PartitionedBatch } from "../hash/radix-partition.ts";
import { STREAM_ITEMS } from "../memory/heap.ts";
import { idleSlab, memoryPool } from "../memory/pool.ts";
import type { Reservation, TaskMemory } from "../memory/reservation.ts";
import { chunkBytes, itemBytes, SizeEstimate } from "../memory/size-estimate.ts";
import type { SpilledSplit, SpillFile } from "../memory/spill-disk.ts";
import { type Sampling, sampleOf } from "../sort/range-sampling.ts";
import type { Segment } from "../storage/segment.ts";
import { blockBytes, drain, inBlocks, NOT_PLAIN_DATA } from "../storage/spill-writer.ts";
import type { TableLayout } from "../storage/table-builder.ts";
import { type Chunk, type Items, isItems, memorySplit } from "../vector/chunk.ts";
import { concatBatches } from "../vector/concat.ts";
import { flatten } from "../vector/flatten.ts";
import { sliceBatch } from "../vector/gather.ts";
import { type BorrowedBatch, own, peek } from "../vector/ownership.ts";
import { compactBatch, outOfSlabs, SharedAllocator } from "../vector/sharing.ts";
import { validateBatch } from "../vector/validate.ts";
import type { Batch, Dictionary, Vector } from "../vector/vector.ts";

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
  /** Set for rows that make a table. They come back as segments, and not as blocks. */
  readonly table?: TableDestination;
  /** Set for rows that make a file. Its blocks are what `Services.encode` makes of them. */
  readonly encoding?: FileEncoding;
}

export interface FileEncoding {
  readonly schema: readonly Field[];
  readonly settings: { readonly format: string };
}

export interface TableDestination extends TableLayout {
  /** How many tasks share the table's rows. */
  readonly tasks: number;
}

/** By target partition. Of several targets, one that gets no rows is a hole. */
export type Blocks = Chunk[][];

/** The pooled slabs that a task's blocks lie in, and the worker to whose pool they go back. */
export interface Slabs {
  readonly slabs?: readonly SharedArrayBuffer[];
  readonly worker?: number;
}

export interface TaskOutput extends Slabs {
  readonly blocks: Blocks;
  readonly segments?: readonly Segment[];
  /** By target partition, the rows that come before those of `blocks`. */
  readonly spilled?: readonly SpilledSplit[][];
  /** Keys of the spilled rows, as `sampleOf` picks them. */
  readonly sample?: readonly Batch[];
  /** What the blocks have reserved as stored rows. It is the job's to give back. */
  readonly bytes?: number;
  /** The new shared memory that was made for the blocks. */
  readonly sharedBytes?: number;
}

const rowsFor = ({ batch, offsets }: PartitionedBatch, target: number): Batch[] =>
  offsets[target] < offsets[target + 1] ? [sliceBatch(batch, offsets[target], offsets[target + 1])] : [];

/** Text with more entries than this share of its rows is put in the rows' order, and can then be copied in runs. */
const REPETITIVE_SHARE = 1 / 2;
/** A result or a table is the caller's once it is made, so a small limit does not forbid one of this size. */
export const KEPT_BYTES = 128e6;
export const KEPT = "It is kept in memory as a whole. Streaming, COPY and the command line keep only a batch at a time";

/** The rows that a task has for a target, in their order. */
export const splitsFor = ({ blocks, spilled }: TaskOutput, target = 0): Split[] => [
  ...(spilled?.[target] ?? []),
  ...(blocks[target] ?? []).map(memorySplit),
];

export const reservedBytes = (outputs: readonly TaskOutput[]): number =>
  outputs.reduce((sum, { bytes = 0 }) => sum + bytes, 0);

/** Rows that stand for all that the tasks gave, each for as many as any other. */
export function keysToSample(outputs: readonly TaskOutput[], sampling: Sampling): Batch[] {
  const inMemory = outputs.flatMap(({ blocks }) => blocks[0] as Batch[]);
  const ofSpilled = outputs.flatMap(({ sample = [] }) => sample);
  return ofSpilled.length === 0 ? inMemory : [...ofSpilled, ...inMemory.map((batch) => sampleOf(batch, sampling))];
}

export class OutputBuffer {
  private readonly blocks: Blocks;
  private spilled: SpilledSplit[][] | undefined;
  /** Rows that are bound for the disk. They are cut into blocks only when they go there. */
  private readonly partitioned: PartitionedBatch[] = [];
  private readonly sample: Batch[] = [];
  private readonly shared: SharedAllocator | undefined;
  private readonly copiedDictionaries = new Map<string, Dictionary>();
  private readonly reservation: Reservation;
  private readonly size: SizeEstimate;
  private itemBytes = 0;
  /** Why the rows have to stay in memory, if they do. */
  private staysFor: string | undefined;

  constructor(
    readonly destination: Destination,
    readonly memory: TaskMemory,
    shares: boolean,
  ) {
    // Results, caches and broadcasts have no one reader after which their memory would be free.
    const isPooled = destination.partitioner.numPartitions > 1 || destination.sampling !== undefined;
    this.shared = shares ? new SharedAllocator(isPooled ? idleSlab : undefined) : undefined;
    this.blocks = destination.partitioner.numPartitions === 1 ? [[]] : [];
    this.reservation = memory.reserve(destination.keptAs ?? destination.pairsFor ?? "A shuffle", "stored");
    this.size = new SizeEstimate(memory.minReservation);
    this.staysFor = destination.keptAs === undefined ? undefined : KEPT;
  }

  /** Set while the blocks are bound for other threads. Once some have spilled, `finish` spills the rest too. */
  get sharedAllocator(): SharedAllocator | undefined {
    return this.spilled ? undefined : this.shared;
  }

  get hasSpilled(): boolean {
    return this.spilled !== undefined;
  }

  addPartitioned(partitioned: PartitionedBatch): void {
    if (this.spilled) {
      const batch = compactBatch(partitioned.batch, REPETITIVE_SHARE);
      this.partitioned.push({ ...partitioned, batch });
      this.size.add(batch);
    } else {
      for (let target = 0; target < partitioned.offsets.length - 1; target++)
        for (const rows of rowsFor(partitioned, target)) this.add(target, compactBatch(rows, 1, this.sharedAllocator));
    }
  }

  /** Every row that leaves a task comes through here, and is copied if its memory will be reused. */
  add(target: number, given: BorrowedBatch | Items): void {
    const block = isItems(given) ? given : (this.sharedAllocator?.batch(peek(given)) ?? this.unshared(given));
    if (IS_STRESSED && !isItems(block)) validateBatch(block, "a shuffle");
    this.blocks[target] ??= [];
    this.blocks[target].push(block);
    if (isItems(block)) this.count(block);
    else this.size.add(block);
  }

  /** For items that were put into blocks which had been added before. */
  count(items: Items): void {
    this.itemBytes += itemBytes(items);
  }

  isFull(minReservation = this.memory.minReservation): boolean {
    const { bytes } = this.size;
    if (this.staysFor === undefined) {
      if (!this.reservation.fits(bytes + this.memory.itemWeight * this.itemBytes, minReservation)) return true;
      return this.itemBytes > 0 && this.reservation.isShortOfHeap(this.itemBytes);
    }
    this.reservation.require(bytes + this.itemBytes, this.staysFor, this.staysFor === KEPT ? KEPT_BYTES : undefined);
    if (this.itemBytes > 0) this.reservation.requireHeap(this.staysFor === KEPT ? STREAM_ITEMS : this.staysFor);
    return false;
  }

  /** Moves all blocks to disk, and says whether it could. */
  async spill(): Promise<boolean> {
    if (this.itemBytes > 0 && !this.blocks.flat().every((block) => !isItems(block) || block.every(survivesCloning))) {
      this.staysFor = NOT_PLAIN_DATA;
      return this.isFull();
    }
    const { memory, sample, partitioned } = this;
    const { sampling, partitioner } = this.destination;
    this.spilled ??= [];
    for (let target = 0; target < partitioner.numPartitions; target++) {
      const chunks =
        partitioned.length > 0 ? partitioned.flatMap((rows) => rowsFor(rows, target)) : (this.blocks[target] ?? []);
      for (const block of ofSize(chunks, blockBytes(memory))) {
        if (sampling) sample.push(sampleOf(block as Batch, sampling));
        this.spilled[target] ??= [];
        this.spilled[target].push(await memory.write(memory.job?.file as SpillFile, block));
      }
    }
    partitioned.length = 0;
    const { slabs = [], sharedBytes = 0 } = this.shared?.letGo() ?? {};
    // With one target, the steps before this one write to the slabs themselves, and may still be reading them.
    if (partitioner.numPartitions > 1) for (const slab of slabs) memoryPool.giveBack(slab);
    memory.noteGarbage(Math.max(this.size.bytes, sharedBytes));
    this.copiedDictionaries.clear();
    this.size.clear();
    this.itemBytes = 0;
    this.reservation.release();
    return true;
  }

  /** A task that has spilled spills the rest too, and leaves the memory to those that come after it. */
  async finish(): Promise<TaskOutput> {
    // Outputs accumulate from task to task, so a finished one has no minimum reservation.
    if (this.isFull(0) || (this.spilled && this.staysFor === undefined)) await this.spill();
    const { blocks, spilled, sample } = this;
    const bytes = this.reservation.handOver();
    return spilled ? { blocks, bytes, spilled, sample } : { blocks, bytes, ...this.shared?.letGo() };
  }

  private unshared(given: BorrowedBatch): Batch {
    const { length, columns } = own(given);
    return { length, columns: columns.map((column) => outOfSlabs(column, this.copiedDictionaries)) };
  }
}

/** Empties a list of chunks, and gives their rows in blocks of about this many bytes. */
function* ofSize(chunks: Chunk[], bytes: number): Iterable<Chunk> {
  const held: Chunk[] = [];
  let heldBytes = 0;
  for (const chunk of drain(chunks)) {
    held.push(chunk);
    heldBytes += chunkBytes(chunk);
    if (heldBytes < bytes && chunks.length > 0) continue;
    const parts = held.splice(0);
    heldBytes = 0;
    yield* inBlocks(isItems(chunk) ? flatten(parts as Items[]) : concatBatches(parts as Batch[]), bytes);
  }
}
