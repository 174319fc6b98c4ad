/** Finding, reading and deleting rows by their ids in one version of a table. */
import type { UniqueKey } from "../../core/constraints.ts";
import type { Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { unpack } from "../vector/packed.ts";
import { bucketRowsInSteps } from "../vector/selection.ts";
import type { Batch } from "../vector/vector.ts";
import { countBelow } from "./deletions.ts";
import { eachMatch, indexSegment, keyColumns } from "./keys.ts";
import type { MemoryTable } from "./memory-table.ts";
import { CHUNK_ROWS } from "./segment.ts";
import type { TableLayout } from "./table-builder.ts";
import { eachKeyBatch } from "./unique-index.ts";
import { chunkCount, rewritten, type TableSegment } from "./versioned-rows.ts";

/** A segment is rewritten once this share of it is deleted. */
const MAX_DELETED_SHARE = 1 / 4;
/**
 * Or sooner, which keeps scans fast, where that adds little to what its deletes have cost: a statement pays for
 * copying so many rows for each of the first few that it deletes.
 */
const ROWS_PER_SMALL_DELETE = scaled(256);
const SMALL_DELETE_ROWS = 16;

/** For each row, the id of the table's row that has its key, or -1. */
export function* idsByKey(table: MemoryTable, key: UniqueKey, rows: Batch): Steps<Int32Array> {
  const ids = new Int32Array(rows.length).fill(-1);
  const firstIds = table.firstRowIds();
  yield* eachKeyBatch(keyColumns(rows, key), 0, (keys, first) =>
    eachMatch(table.segments, key, keys, (i, s, row) => {
      ids[first + i] = firstIds[s] + row;
    }),
  );
  return ids;
}

/** Some rows of one chunk. */
interface ChunkRows {
  readonly segment: number;
  readonly chunk: number;
  /** Where each stands among the ids. */
  readonly positions: Int32Array;
}

/** An id of -1 is left out. */
function* byChunk(table: MemoryTable, ids: Int32Array): Steps<ChunkRows[]> {
  const chunks = new Int32Array(ids.length);
  for (let i = 0; i < ids.length; i++) chunks[i] = Math.floor(ids[i] / CHUNK_ROWS);
  const firstIds = table.firstRowIds();
  const { offsets, rows } = yield* bucketRowsInSteps(chunks, firstIds[table.segments.length] / CHUNK_ROWS);
  const found: ChunkRows[] = [];
  for (let c = 0; c + 1 < offsets.length; c++) {
    if (offsets[c] === offsets[c + 1]) continue;
    const segment = countBelow(firstIds, c * CHUNK_ROWS + 1) - 1;
    const positions = rows.subarray(offsets[c], offsets[c + 1]);
    found.push({ segment, chunk: c - firstIds[segment] / CHUNK_ROWS, positions });
  }
  return found;
}

/** The rows with these ids, chunk by chunk, and where each stands among the ids. */
export function* rowsWithIds(table: MemoryTable, ids: Int32Array): Steps<(Batch & Pick<ChunkRows, "positions">)[]> {
  const batches = [];
  for (const { segment, chunk, positions } of yield* byChunk(table, ids)) {
    const rows = positions.map((i) => chunk * CHUNK_ROWS + (ids[i] % CHUNK_ROWS));
    const columns = table.readable(table.segments[segment]).columns.map((column) => unpack(column, rows));
    batches.push({ length: rows.length, columns, positions });
    yield;
  }
  return batches;
}

/** The table without the rows of these ids, of which no two are alike. */
export function* deleteRows(table: MemoryTable, ids: Int32Array, layout: TableLayout): Steps<MemoryTable> {
  const touched = yield* byChunk(table, ids);
  if (touched.length === 0) return table;
  const segments: TableSegment[] = [];
  let next = 0;
  for (const [s, segment] of table.segments.entries()) {
    const first = next;
    while (touched[next]?.segment === s) next++;
    const left = first === next ? segment : yield* withDeleted(segment, touched.slice(first, next), ids);
    if (left.liveLength === 0) continue;
    if (!needsRewriting(left)) segments.push(left);
    else
      for (const dense of yield* rewritten([table.readable(left)], layout)) {
        yield* indexSegment(dense, table.schema, table.constraints.keys);
        segments.push(dense);
      }
  }
  return table.with(segments);
}

const needsRewriting = ({ length, liveLength, smallDeletes = 0 }: TableSegment): boolean =>
  length - liveLength > MAX_DELETED_SHARE * length || smallDeletes * ROWS_PER_SMALL_DELETE > length;

function* withDeleted(segment: TableSegment, chunks: readonly ChunkRows[], ids: Int32Array): Steps<TableSegment> {
  const count = chunks.reduce((rows, { positions }) => rows + positions.length, 0);
  if (count === segment.liveLength) return { ...segment, liveLength: 0 };
  const deletions = segment.deletions?.slice() ?? new Array(chunkCount(segment)).fill(undefined);
  for (const { chunk, positions } of chunks) {
    const added = new Uint16Array(positions.length);
    let isSorted = true;
    for (let i = 0; i < added.length; i++) {
      added[i] = ids[positions[i]] % CHUNK_ROWS;
      isSorted &&= i === 0 || added[i - 1] < added[i];
    }
    if (!isSorted) added.sort();
    deletions[chunk] = deletions[chunk] ? merged(deletions[chunk], added) : added;
    if (chunks.length > 1) yield;
  }
  const smallDeletes = (segment.smallDeletes ?? 0) + Math.min(count, SMALL_DELETE_ROWS);
  return { ...segment, deletions, liveLength: segment.liveLength - count, smallDeletes };
}

function merged(a: Uint16Array, b: Uint16Array): Uint16Array {
  const all = new Uint16Array(a.length + b.length);
  for (let i = 0, j = 0; i + j < all.length; )
    all[i + j] = j === b.length || (i < a.length && a[i] < b[j]) ? a[i++] : b[j++];
  return all;
}
