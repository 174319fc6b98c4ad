import type { Split } from "../../core/source.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import { type StoredBatch, type StoredColumn, sliceStored } from "../vector/packed.ts";
import { BATCH_ROWS, type Batch, type Bounds } from "../vector/vector.ts";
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

/** The split's rows from `from` up to `to`. */
export const readTableRows = ({ start, columns, bounds }: TableSplit, from: number, to: number): Batch => ({
  length: to - from,
  columns: columns.map((column, c) => readStored(column, start + from, start + to, bounds[c])),
});

/** The same rows as they are stored, for a filter, which widens only those that pass. */
export const storedTableRows = (split: TableSplit, from: number, to: number): StoredBatch => {
  const [start, end] = [split.start + from, split.start + to];
  return {
    length: to - from,
    columns: split.columns.map((column, c) => withBounds(sliceStored(column, start, end), split.bounds[c])),
    ranges: split.chunkBounds.map((bounds) => bounds && boundsOfRows(bounds, start, end)),
  };
};

export function* readTableSplit(split: TableSplit): Iterable<Batch> {
  for (let from = 0; from < split.rows; from += BATCH_ROWS)
    yield readTableRows(split, from, Math.min(split.rows, from + BATCH_ROWS));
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
