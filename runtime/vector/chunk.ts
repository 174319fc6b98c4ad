import type { Split } from "../../core/source.ts";
import type { YieldPoint } from "../../core/steps.ts";
import type { AllocationScope } from "./arena.ts";
import { type BorrowedBatch, own } from "./ownership.ts";
import type { Batch } from "./vector.ts";

/** Some of a partition's JavaScript values. Whoever is handed them leaves the array as it is. */
export type Items = readonly unknown[];

/** What flows through a pipeline: columns for SQL, items for RDDs of JavaScript values. Never empty. */
export type Chunk = Batch | Items;

export type Chunks = AsyncIterable<Chunk>;

export type BorrowedChunks = AsyncIterable<BorrowedBatch | Items>;

export const isItems = (chunk: BorrowedBatch | Items): chunk is Items => Array.isArray(chunk);

export async function* owningChunks(input: BorrowedChunks): Chunks {
  for await (const chunk of input) yield isItems(chunk) ? chunk : own(chunk);
}

export const CHUNK_ITEMS = 4096;
const CHUNK_MS = 4;

/**
 * How many items to take next from a user's function, which may spend any time and memory on each. Chunks start short,
 * so that `take` does not run far ahead of what it needs, and grow only while they are quick.
 */
export class ChunkSize {
  items = 1;
  private started = 0;
  private readonly most: number;

  constructor(most: number) {
    this.most = most;
  }

  start(): void {
    this.started = performance.now();
  }

  /** After a full chunk. */
  adapt(): void {
    const wasQuick = performance.now() - this.started < CHUNK_MS;
    this.items = Math.min(this.most, Math.ceil(this.items * (wasQuick ? 2 : 0.5)));
  }
}

/** What the reader of a split may go by, to be quicker. */
export interface ReadHints {
  /** The best length for a batch. */
  readonly rows: number;
  readonly scope: AllocationScope;
  /** For a reader that may work long before it has a batch. */
  readonly yieldPoint: YieldPoint;
  /** For a reader that meets a large part which it cannot cut. */
  readonly memoryLimit?: number;
  /** Set where a filter reads the batches, which may then be lazy. */
  readonly isFiltered?: boolean;
}

/** Reads a split into chunks of any length. The runtime is handed one, and so knows no file format. */
export type SplitReader<Content extends Chunk = Batch> = (
  split: Split,
  hints?: ReadHints,
) => AsyncIterable<Content> | Iterable<Content>;

/** Rows that are already in memory: a piece of a table or of an array, or a block of a shuffle. */
export interface MemorySplit extends Split {
  readonly format: "memory";
  readonly chunk: Chunk;
}

export const memorySplit = (chunk: Chunk): MemorySplit => ({ format: "memory", rows: chunk.length, chunk });
export const isMemorySplit = (split: Split): split is MemorySplit => split.format === "memory";
export const chunksIn = (splits: readonly Split[]): Chunk[] => splits.filter(isMemorySplit).map((split) => split.chunk);

/** A partition that a worker keeps. Only that worker can read it. */
export interface CachedSplit extends Split {
  readonly format: "cached";
  readonly cache: number;
  readonly partition: number;
  readonly worker: number;
}

export const isCachedSplit = (split: Split): split is CachedSplit => split.format === "cached";
