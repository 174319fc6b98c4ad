import type { Split } from "../../core/source.ts";
import { PooledAllocator } from "../memory/pool.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { isSpilledSplit, type SpilledSplit } from "../memory/spill-disk.ts";
import { isSeriesSplit, readSeries } from "../storage/series.ts";
import { liesWithCaller } from "../storage/stored-column.ts";
import { isTableSplit, readTableRows, storedTableRows, type TableSplit } from "../storage/table-split.ts";
import { inputOwnership, type Ownership, scopeFor } from "../vector/arena.ts";
import {
  type BorrowedChunks,
  type Chunk,
  ChunkSize,
  type Chunks,
  type Items,
  isItems,
  isMemorySplit,
  type ReadHints,
} from "../vector/chunk.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";
import { BatchCutter } from "./batch-size.ts";
import { type InputSplits, type ReadCounts, type ReadListener, rowsIn, type Services } from "./work.ts";

interface ScanOptions extends Pick<Services, "readSplit"> {
  readonly batchRows: () => number;
  readonly isStreamed: boolean;
  /** Set where the rows go to the result as they are. */
  readonly givesViews: boolean;
  readonly onRead: ReadListener | undefined;
}

/** Reads a task's splits at the leaves of its pipeline, and counts their rows. */
export class Scanner {
  readonly read: ReadCounts = { all: 0, fromSources: 0 };
  private readonly memory: TaskMemory;
  private readonly options: ScanOptions;
  private readonly chunkSize = new ChunkSize(BATCH_ROWS);

  constructor(memory: TaskMemory, options: ScanOptions) {
    this.memory = memory;
    this.options = options;
  }

  /** With `isFiltered`, a table's columns come as they are stored, and a file's may be decoded on first use. */
  async *scan({ splits, isSource }: InputSplits, ownership: Ownership, isFiltered: boolean): BorrowedChunks {
    const { batchRows, isStreamed, onRead } = this.options;
    const cutter = new BatchCutter(rowsIn(splits), batchRows, isStreamed);
    const memoryLimit = this.memory.job?.account.limit;
    const allocator = new PooledAllocator();
    const hints = {
      rows: cutter.rows,
      scope: scopeFor(inputOwnership(ownership), allocator),
      yieldPoint: this.memory.yieldPoint,
      memoryLimit,
      isFiltered,
    };
    for (const split of splits) {
      const isCut = isTableSplit(split);
      for await (const whole of isCut
        ? this.batchesOf(split, hints, cutter, isFiltered)
        : this.chunksOf(split, hints)) {
        for (const chunk of isCut ? [whole] : isItems(whole) ? this.inChunks(whole) : cutter.cut(whole)) {
          this.read.all += chunk.length;
          if (isSource) this.read.fromSources += chunk.length;
          onRead?.(this.read);
          await this.memory.yieldPoint();
          // All of a table's batch may be deleted.
          if (!isCut || chunk.length > 0) yield chunk;
        }
      }
    }
    allocator.close();
  }

  /** Each is widened only when it is asked for, and so is still in the cache when it is used. */
  private *batchesOf(
    split: TableSplit,
    { scope }: ReadHints,
    cutter: BatchCutter,
    isFiltered: boolean,
  ): Iterable<Chunk> {
    const { rows, columns } = split;
    // The caller's own record batches come back whole, or else in parts that start at a byte of their bitmaps.
    const isCallers = this.options.givesViews && columns.some(liesWithCaller);
    if (isCallers && columns.every(liesWithCaller)) yield readTableRows(split, 0, rows);
    else
      for (const [from, to] of cutter.ranges(rows, columns.length, isCallers))
        yield isFiltered ? (storedTableRows(split, from, to) as Batch) : scope(() => readTableRows(split, from, to));
  }

  private chunksOf(split: Split, hints: ReadHints): Iterable<Chunk> | Chunks {
    if (isMemorySplit(split)) return [split.chunk];
    if (isSpilledSplit(split)) return this.readBack(split);
    return isSeriesSplit(split) ? readSeries(split) : this.options.readSplit(split, hints);
  }

  private async *readBack(split: SpilledSplit): Chunks {
    yield await this.memory.read(split);
  }

  private *inChunks(items: Items): Iterable<Items> {
    for (let start = 0; start < items.length; ) {
      const chunk = items.slice(start, start + this.chunkSize.items);
      this.chunkSize.start();
      yield chunk;
      start += chunk.length;
      this.chunkSize.adapt();
    }
  }
}
