import type { Split } from "../../core/source.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import { liveRows } from "../vector/deleted-rows.ts";
import { type StoredBatch, type StoredColumn, sliceStored } from "../vector/packed.ts";
import { rowRange } from "../vector/selection.ts";
import { BATCH_ROWS, type Batch, type Bounds, int32Vector } from "../vector/vector.ts";
import { type Deletions, deletedWithin } from "./deletions.ts";
import { CHUNK_ROWS } from "./segment.ts";
import { copyStored, readStored, withBounds } from "./stored-column.ts";
import type { ChunkSummary } from "./summary.ts";

/** Some rows of a table's segment. */
export interface TableSplit extends Split {
  readonly format: "table";
  readonly start: number;
  /** The segment's, whole. */
  readonly columns: readonly StoredColumn[];
  /** By column, those of its integers throughout the table. */
  readonly bounds: readonly (Bounds | undefined)[];
  /** By column of integers, the least and the greatest value of each of the segment's chunks in turn. */
  readonly chunkBounds: readonly (Float64Array | undefined)[];
  readonly isShared: boolean;
  /** Those of its own chunks. `rows` counts the deleted rows too. */
  readonly deletions?: Deletions;
  /** Where a column of row ids goes among the others, and the id of the segment's first row. */
  readonly rowIds?: { readonly column: number; readonly first: number };
}

const knownBounds = new WeakMap<readonly ChunkSummary[], Float64Array>();

/** A message carries one array far faster than the summaries. A chunk of NULLs has its least above its greatest. */
export function chunkBoundsOf(summaries: readonly ChunkSummary[]): Float64Array | undefined {
  if (summaries.length < 2 || summaries.some(({ mayHoldValue, range }) => mayHoldValue && !range)) return undefined;
  const bounds =
    knownBounds.get(summaries) ??
    Float64Array.from(
      summaries.flatMap(({ range }) => (range ? [range.min, range.max] : [Infinity, -Infinity])) as number[],
    );
  knownBounds.set(summaries, bounds);
  return bounds;
}

function boundsOfRows(chunkBounds: Float64Array, start: number, end: number): Bounds {
  let [min, max] = [Infinity, -Infinity];
  for (let chunk = Math.floor(start / CHUNK_ROWS); chunk * CHUNK_ROWS < end; chunk++) {
    min = Math.min(min, chunkBounds[2 * chunk]);
    max = Math.max(max, chunkBounds[2 * chunk + 1]);
  }
  return { min, max };
}

export const isTableSplit = (split: Split): split is TableSplit => split.format === "table";

/** The split's live rows from `from` up to `to`. There may be none. */
export function readTableRows(split: TableSplit, from: number, to: number): Batch {
  if (split.deletions || split.rowIds) return liveRows(storedTableRows(split, from, to));
  const { start, columns, bounds } = split;
  return {
    length: to - from,
    columns: columns.map((column, c) => readStored(column, start + from, start + to, bounds[c])),
  };
}

/** The rows as they are stored, for a filter, which widens only those that pass. */
export function storedTableRows(split: TableSplit, from: number, to: number): StoredBatch {
  const [start, end] = [split.start + from, split.start + to];
  const columns = split.columns.map((column, c) => withBounds(sliceStored(column, start, end), split.bounds[c]));
  const ranges = split.chunkBounds.map((bounds) => bounds && boundsOfRows(bounds, start, end));
  if (split.rowIds) {
    const { column, first } = split.rowIds;
    columns.splice(column, 0, int32Vector(rowRange(first + start, first + end), null, first + start, first + end - 1));
    ranges.splice(column, 0, undefined);
  }
  return { length: to - from, columns, ranges, deleted: deletedWithin(split.deletions, start, end) };
}

export function* readTableSplit(split: TableSplit): Iterable<Batch> {
  for (let from = 0; from < split.rows; from += BATCH_ROWS) {
    const batch = readTableRows(split, from, Math.min(split.rows, from + BATCH_ROWS));
    if (batch.length > 0) yield batch;
  }
}

const sharedCopies = new WeakMap<StoredColumn, StoredColumn>();

function* sharedCopy(column: StoredColumn): Steps<StoredColumn> {
  if (!sharedCopies.has(column)) sharedCopies.set(column, yield* copyStored(column, true));
  return sharedCopies.get(column) as StoredColumn;
}

/** A split that workers can read. A column is copied when they first need it, and the copy lasts as long as it does. */
export function* shareTableSplit(split: TableSplit): Steps<TableSplit> {
  return split.isShared ? split : { ...split, columns: yield* mapInSteps(split.columns, sharedCopy), isShared: true };
}
