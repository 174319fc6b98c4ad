import type { Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { PooledAllocator } from "../memory/pool.ts";
import { Arena, arenaOver, scopeFor } from "../vector/arena.ts";
import { concatBatches } from "../vector/concat.ts";
import { type BorrowedBatch, own, peek } from "../vector/ownership.ts";
import { BatchRanges } from "../vector/ranges.ts";
import { compactBatch } from "../vector/sharing.ts";
import { type Batch, totalRows } from "../vector/vector.ts";
import { hashRows } from "./hash-partition.ts";
import { hashesIn, PART_COUNT, partOffsets, permute, radixOrder, withHashes } from "./radix-partition.ts";

/** A shorter batch would leave each part too few rows to repay a visit. */
const MIN_BATCH_ROWS = scaled(2 ** 13);
/** Small parts are read together, until they have this many rows. */
const MIN_CHUNK_ROWS = scaled(24_000);

/** Holds rows radix partitioned, and gives them back in chunks, each of which has all the rows of its keys. */
export class PartitionedRows {
  private readonly partRows = new Float64Array(PART_COUNT);
  private readonly runs: BatchRanges[] = [];
  private readonly short: Batch[] = [];
  private readonly allocator = new PooledAllocator();
  private readonly scratch = new Arena(this.allocator);
  private readonly stored = scopeFor(arenaOver(this.allocator));

  /** With `hasHashes`, the rows come with their hashes. Those that come in order, as from a shuffle, are not moved. */
  constructor(
    private readonly keyCount: number,
    private readonly hasHashes = false,
  ) {}

  /** The share of the rows that lie in the largest part. */
  get skew(): number {
    return Math.max(...this.partRows) / this.partRows.reduce((sum, rows) => sum + rows, 1);
  }

  add(borrowed: BorrowedBatch): void {
    const offsets = this.hasHashes ? partOffsets(hashesIn(peek(borrowed))) : undefined;
    if (!offsets && borrowed.length < MIN_BATCH_ROWS) {
      this.short.push(compactBatch(own(borrowed)));
      if (totalRows(this.short) >= 2 * MIN_BATCH_ROWS) this.partitionShort();
      return;
    }
    this.partitionShort();
    if (offsets) this.keep(own(borrowed), offsets);
    else this.partition(peek(borrowed));
  }

  /**
   * Each chunk's rows in the order in which they came, with their hashes, as a batch for each run of one layout: text
   * stays where it lies. They are valid until the next chunk is asked for. This is the last use.
   */
  *chunks(): Iterable<Steps<Batch[]>> {
    this.partitionShort();
    const memory = new PooledAllocator();
    for (let start = 0, end = 1, rows = 0; start < PART_COUNT; end++) {
      rows += this.partRows[end - 1];
      if (rows < MIN_CHUNK_ROWS && end < PART_COUNT) continue;
      if (rows > 0) yield this.read(start, end, memory);
      memory.close();
      [start, rows] = [end, 0];
    }
    this.allocator.close();
  }

  private *read(start: number, end: number, memory: PooledAllocator): Steps<Batch[]> {
    const batches: Batch[] = [];
    for (const run of this.runs) batches.push(yield* run.read(start, end, arenaOver(memory)));
    return batches.filter((batch) => batch.length > 0);
  }

  private partitionShort(): void {
    if (this.short.length > 0) this.partition(concatBatches(this.short.splice(0)));
  }

  private partition(given: Batch): void {
    this.scratch.run(() => {
      const hashed = this.hasHashes ? given : withHashes(given, hashRows(given.columns.slice(0, this.keyCount)));
      const { rows } = radixOrder(hashesIn(hashed));
      const batch = compactBatch(this.stored(() => permute(hashed, rows)));
      this.keep(batch, partOffsets(hashesIn(batch)) as Int32Array);
    });
  }

  private keep(batch: Batch, offsets: Int32Array): void {
    countPartRows(offsets, this.partRows);
    if (!this.runs.at(-1)?.admits(batch)) this.runs.push(new BatchRanges());
    this.runs[this.runs.length - 1].add(batch, offsets);
  }
}

function countPartRows(offsets: Int32Array, partRows: Float64Array): void {
  for (let part = 0; part < PART_COUNT; part++) partRows[part] += offsets[part + 1] - offsets[part];
}
