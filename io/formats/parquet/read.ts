/** Reads a row group as batches. Columns that the scan did not ask for are never touched. */

import { scaled } from "../../../platform/stress.ts";
import { PooledAllocator } from "../../../runtime/memory/pool.ts";
import { type AllocationScope, outsideArena } from "../../../runtime/vector/arena.ts";
import { BATCH_BYTES, BATCH_CELLS } from "../../../runtime/vector/batch-bytes.ts";
import type { ReadHints } from "../../../runtime/vector/chunk.ts";
import { concat } from "../../../runtime/vector/concat.ts";
import { slice } from "../../../runtime/vector/gather.ts";
import { retain } from "../../../runtime/vector/ownership.ts";
import { BATCH_ROWS, type Batch, totalRows, type Vector } from "../../../runtime/vector/vector.ts";
import type { FileSplit } from "../format.ts";
import { freshPages, type PageAllocator, reusedPages } from "./buffers.ts";
import { asDamage } from "./bytes.ts";
import { decodeColumnChunk } from "./chunk.ts";
import { prepareCodec } from "./codecs.ts";
import { readNested } from "./nested.ts";
import { readPages } from "./pages.ts";
import { type Leaf, leavesOf, type ParquetColumn, type ParquetSplit } from "./split.ts";
import { MAX_WHOLE_BYTES, openChunk, type StoredChunk } from "./stored-chunk.ts";

/** Batches end where pages do, which saves a copy, unless that would make them shorter than this. */
const MIN_BATCH_ROWS = scaled(2048);

const COPIED = ["INT32", "INT64", "DOUBLE", "BYTE_ARRAY"];

const PLAINLY: Omit<ReadHints, "yieldPoint"> = { rows: BATCH_ROWS, scope: outsideArena };

export async function* readRowGroup(split: FileSplit, hints = PLAINLY): AsyncGenerator<Batch> {
  const { source, rows, columns, chunks } = split as ParquetSplit;
  const allocator = new PooledAllocator();
  // A flat column of these is read a page at a time, and its values are always copied out.
  const roomFor = (column: ParquetColumn): PageAllocator => {
    if (column.kind !== "leaf" || !COPIED.includes(column.physical)) return freshPages;
    return reusedPages(allocator);
  };
  const used = Object.values(chunks);
  const inPages = totalRows(used) > MAX_WHOLE_BYTES;
  const rowBytes = used.reduce((bytes, chunk) => bytes + chunk.unpackedLength, 1) / rows;
  const mostRows = Math.min(hints.rows, Math.ceil(BATCH_CELLS / used.length));
  const leastRows = Math.min(MIN_BATCH_ROWS, mostRows, Math.ceil(BATCH_BYTES / Math.max(1, rowBytes)));
  const stored = new Map<number, StoredChunk>();
  const pagesOf = (leaf: Leaf, room = freshPages) => {
    const pages = readPages(stored.get(leaf.chunk) as StoredChunk, chunks[leaf.chunk], leaf, room, hints.memoryLimit);
    return decodeColumnChunk(pages, leaf, mostRows);
  };

  function* vectorsOf(column: ParquetColumn): Generator<Vector> {
    if (column.kind !== "leaf") return yield* readNested(column, rows, pagesOf);
    for (const page of pagesOf(column, roomFor(column))) yield* page.values;
  }

  for (const column of columns) {
    for (const { chunk } of leavesOf(column)) {
      await prepareCodec(chunks[chunk].codec);
      stored.set(chunk, await openChunk(source, chunks[chunk], inPages, roomFor(column)));
    }
  }
  try {
    const cursors = columns.map((column) => new Cursor(vectorsOf(column)));
    yield* sideBySide(cursors, rows, leastRows, hints.scope);
  } catch (error) {
    throw asDamage(error);
  }
  allocator.close();
}

function* sideBySide(
  cursors: readonly Cursor[],
  rows: number,
  leastRows: number,
  scope: AllocationScope,
): Generator<Batch> {
  for (let left = rows; left > 0; ) {
    const batch = scope(() => {
      const atHand = cursors.reduce((least, cursor) => Math.min(least, cursor.rowsAtHand()), left);
      const length = Math.min(left, Math.max(atHand, leastRows));
      return { length, columns: cursors.map((cursor) => cursor.take(length)) };
    });
    left -= batch.length;
    yield batch;
  }
}

/** A place in a column's vectors, whose lengths need not match those of other columns. */
class Cursor {
  private readonly vectors: Iterator<Vector>;
  private current!: Vector;
  private left = 0;

  constructor(vectors: Iterator<Vector>) {
    this.vectors = vectors;
  }

  rowsAtHand(): number {
    if (this.left === 0) {
      this.current = this.vectors.next().value;
      this.left = this.current.length;
    }
    return this.left;
  }

  take(rows: number): Vector {
    const parts: Vector[] = [];
    for (let wanted = rows; wanted > 0; ) {
      const count = Math.min(wanted, this.rowsAtHand());
      const start = this.current.length - this.left;
      parts.push(slice(this.current, start, start + count));
      this.left -= count;
      wanted -= count;
    }
    // The rest has to outlast this batch.
    if (this.left > 0) this.current = retain(slice(this.current, this.current.length - this.left, this.current.length));
    return concat(parts);
  }
}
