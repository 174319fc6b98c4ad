/** Reads a row group as batches. Under a filter, a column is decoded only for the batches in which it is looked at. */

import { scaled } from "../../../platform/stress.ts";
import { PooledAllocator } from "../../../runtime/memory/pool.ts";
import { arenaOver, outsideArena, scopeFor } from "../../../runtime/vector/arena.ts";
import { BATCH_BYTES, BATCH_CELLS } from "../../../runtime/vector/batch-bytes.ts";
import type { ReadHints } from "../../../runtime/vector/chunk.ts";
import { asVector, lazyBatch } from "../../../runtime/vector/lazy-batch.ts";
import { BATCH_ROWS, type Batch, totalRows } from "../../../runtime/vector/vector.ts";
import { explain } from "../../source/errors.ts";
import type { FileSplit } from "../format.ts";
import { freshPages, type PageAllocator, reusedPages } from "./buffers.ts";
import { asDamage } from "./bytes.ts";
import { dataPages } from "./chunk.ts";
import { prepareCodec } from "./codecs.ts";
import { ColumnReader, runsOfPages, runsOfVectors } from "./column-reader.ts";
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
    return dataPages(pages, leaf, scopeFor(arenaOver(allocator)));
  };
  const runsOf = (column: ParquetColumn) =>
    column.kind === "leaf"
      ? runsOfPages(pagesOf(column, roomFor(column)))
      : runsOfVectors(readNested(column, rows, pagesOf));
  // It runs within the filter, where nothing else would name the file.
  const readLater = (reader: ColumnReader, start: number, end: number) => () => {
    try {
      return reader.read(start, end);
    } catch (error) {
      throw explain(asDamage(error), source.name);
    }
  };

  for (const column of columns) {
    for (const { chunk } of leavesOf(column)) {
      await prepareCodec(chunks[chunk].codec);
      stored.set(chunk, await openChunk(source, chunks[chunk], inPages, roomFor(column)));
    }
  }
  try {
    const readers = columns.map((column) => new ColumnReader(runsOf(column)));
    for (let row = 0; row < rows; ) {
      const start = row;
      const atHand = readers.reduce((least, reader) => Math.min(least, reader.rowsAt(start), mostRows), rows);
      const length = Math.min(rows - start, Math.max(atHand, leastRows));
      row += length;
      if (hints.isFiltered)
        yield lazyBatch(
          length,
          readers.map((reader) => readLater(reader, start, start + length)),
        );
      else
        yield {
          length,
          columns: hints.scope(() => readers.map((reader) => asVector(reader.read(start, start + length)))),
        };
    }
  } catch (error) {
    throw asDamage(error);
  }
  allocator.close();
}
