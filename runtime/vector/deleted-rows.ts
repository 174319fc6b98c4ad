/** Takes a table's deleted rows out of a batch that is read from it. */
import { doubles, int32s } from "./arena.ts";
import { copyBits, zeroBitmap } from "./bitmap.ts";
import { isPacked, type StoredBatch, type StoredColumn, unpack } from "./packed.ts";
import { setValues } from "./set-values.ts";
import type { Batch, Validity, Vector } from "./vector.ts";

/** Shorter runs between deleted rows are gathered. Longer ones are moved, which costs a call for each. */
const LEAST_MOVED_RUN = 64;

/** Those of some ascending rows, or of all, that are not deleted. */
export function liveAmong({ length, deleted }: StoredBatch, rows: Int32Array | null): Int32Array | null {
  if (!deleted) return rows;
  return rows ? rowsExcept(rows, deleted) : rowsBetween(deleted, length);
}

function rowsExcept(rows: Int32Array, deleted: Int32Array): Int32Array {
  const live = int32s(rows.length);
  let count = 0;
  let i = 0;
  for (let d = 0; d < deleted.length && i < rows.length; d++) {
    const gap = deleted[d];
    while (i < rows.length && rows[i] < gap) live[count++] = rows[i++];
    if (i < rows.length && rows[i] === gap) i++;
  }
  while (i < rows.length) live[count++] = rows[i++];
  return live.subarray(0, count);
}

function rowsBetween(deleted: Int32Array, length: number): Int32Array {
  const live = int32s(length - deleted.length);
  for (let d = 0, row = 0; d <= deleted.length; d++, row++)
    for (const end = d < deleted.length ? deleted[d] : length; row < end; row++) live[row - d] = row;
  return live;
}

/** The rows that are not deleted, as vectors. There may be none. */
export function liveRows(batch: StoredBatch): Batch {
  const { length, columns, deleted } = batch;
  if (!deleted) return { length, columns: columns.map((column) => unpack(column)) };
  let rows: Int32Array | undefined;
  const gathered = (column: StoredColumn): Vector => {
    rows ??= rowsBetween(deleted, length);
    return unpack(column, rows);
  };
  const hasLongRuns = deleted.length * LEAST_MOVED_RUN <= length;
  return {
    length: length - deleted.length,
    columns: columns.map((column) => (hasLongRuns && movedTogether(column, deleted)) || gathered(column)),
  };
}

/** Undefined for a layout whose rows differ in width. */
function movedTogether(column: StoredColumn, deleted: Int32Array): Vector | undefined {
  if (column.kind === "utf8" || column.kind === "list" || column.kind === "struct") return undefined;
  const vector = unpack(column);
  const length = column.length - deleted.length;
  const valid = validityWithout(column, deleted);
  const without = <A extends Int32Array | Float64Array>(array: A): A => {
    // A packed column was copied as it was widened.
    const own = isPacked(column) ? array : (array instanceof Int32Array ? int32s : doubles)(array.length);
    if (own !== array) setValues(own, array);
    const width = array.length / column.length;
    for (let d = 0; d < deleted.length; d++) {
      const end = d + 1 < deleted.length ? deleted[d + 1] : column.length;
      own.copyWithin(width * (deleted[d] - d), width * (deleted[d] + 1), width * end);
    }
    return own.subarray(0, width * length) as A;
  };
  if ("values" in vector) return { ...vector, length, valid, values: without(vector.values) } as Vector;
  if ("words" in vector) return { ...vector, length, valid, words: without(vector.words) };
  return "codes" in vector ? { ...vector, length, valid, codes: without(vector.codes) } : undefined;
}

function validityWithout({ valid, length }: StoredColumn, deleted: Int32Array): Validity {
  if (!valid) return null;
  const kept = zeroBitmap(length - deleted.length);
  for (let d = 0, start = 0; d <= deleted.length; d++) {
    const end = d < deleted.length ? deleted[d] : length;
    copyBits(valid, start, kept, start - d, end - start);
    start = end + 1;
  }
  return kept;
}
