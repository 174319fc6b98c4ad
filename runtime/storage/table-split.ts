import type { Split } from "../../core/source.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import { BATCH_ROWS, type Batch, type Bounds } from "../vector/vector.ts";
import { copyStored, readStored, type StoredColumn } from "./stored-column.ts";

/** Some rows of a table's segment. */
export interface TableSplit extends Split {
  readonly format: "table";
  readonly start: number;
  /** The segment's, whole. */
  readonly columns: readonly StoredColumn[];
  /** By column, those of its integers throughout the table. */
  readonly bounds: readonly (Bounds | undefined)[];
  readonly isShared: boolean;
}

export const isTableSplit = (split: Split): split is TableSplit => split.format === "table";

/** The split's rows from `from` up to `to`. */
export const readTableRows = ({ start, columns, bounds }: TableSplit, from: number, to: number): Batch => ({
  length: to - from,
  columns: columns.map((column, c) => readStored(column, start + from, start + to, bounds[c])),
});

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
