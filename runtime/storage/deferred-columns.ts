import { gather } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import { type Batch, type Int32Vector, int32Vector, type Vector } from "../vector/vector.ts";
import { isPacked, readStored } from "./stored-column.ts";
import type { TableSplit } from "./table-split.ts";

let rowNumbers: Int32Array = new Int32Array(0);

function rowNumbersUpTo(length: number): Int32Vector {
  if (rowNumbers.length < length) rowNumbers = rowRange(0, length);
  return int32Vector(rowNumbers.subarray(0, length), null, 0, length - 1);
}

/**
 * Late materialization, between a table's scan and the filter that reads it. A packed column that the filter does not
 * test is widened only at the rows that pass. Until then row numbers stand in for it, so a batch may still be sliced.
 */
export class DeferredColumns {
  /** Where the scan's latest batch starts, if it is a table's. */
  private latest: { readonly split: TableSplit; readonly start: number } | undefined;

  constructor(private readonly tested: ReadonlySet<number>) {}

  /** Before each split, which need not be a table's. */
  reset(): void {
    this.latest = undefined;
  }

  /** The split's rows from `from` up to `to`. */
  read(split: TableSplit, from: number, to: number): Batch {
    const [start, length] = [split.start + from, to - from];
    this.latest = { split, start };
    const columns = split.columns.map((column, c) =>
      this.isDeferred(split, c) ? rowNumbersUpTo(length) : readStored(column, start, start + length, split.bounds[c]),
    );
    return { length, columns };
  }

  /** Some columns of the latest batch, or of a slice of it, at some of its rows, which are in order. */
  pick(batch: Batch, positions: readonly number[], passing: Int32Array | null): Batch {
    const { latest } = this;
    const rows = passing && passing.length < batch.length ? passing : undefined;
    const columns = positions.map((c): Vector => {
      const vector = batch.columns[c];
      if (!latest || !this.isDeferred(latest.split, c)) return rows ? gather(vector, rows) : vector;
      const start = latest.start + (vector as Int32Vector).values[0];
      return readStored(latest.split.columns[c], start, start + batch.length, latest.split.bounds[c], rows);
    });
    return { length: (rows ?? batch).length, columns };
  }

  private isDeferred({ columns }: TableSplit, c: number): boolean {
    return isPacked(columns[c]) && !this.tested.has(c);
  }
}
