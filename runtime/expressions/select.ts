/** Conditions as lists of rows. Where only truth counts, NULL and false need not be told apart. */

import { int32s } from "../vector/arena.ts";
import { gatherBits } from "../vector/bitmap.ts";
import { gatherInt32 } from "../vector/gather.ts";
import type { StoredBatch, StoredColumn } from "../vector/packed.ts";
import { rowsWithBit } from "../vector/selection.ts";

/** Row numbers that ascend; null for every row of the batch. */
export type Rows = Int32Array | null;

/** Gives those of the rows for which a condition is true. */
export type Selector = (batch: StoredBatch, rows: Rows) => Rows;

export const NO_ROWS: Int32Array = new Int32Array(0);

/** Applies a test of all of some values to those at the rows. Gathering them first is quicker than reading each in turn. */
export function among<Values>(
  rows: Rows,
  values: Values,
  gather: (values: Values, rows: Int32Array) => Values,
  select: (values: Values) => Int32Array,
): Int32Array {
  return rows === null ? select(values) : gatherInt32(rows, select(gather(values, rows)));
}

export function allOf(terms: readonly Selector[]): Selector {
  if (terms.length === 1) return terms[0];
  return (batch, rows) => {
    let left = rows;
    for (const term of terms) if (left?.length !== 0) left = term(batch, left);
    return left;
  };
}

export function anyOf(terms: readonly Selector[]): Selector {
  if (terms.length === 1) return terms[0];
  return (batch, rows) => {
    let failing = rows;
    for (const term of terms) if (failing?.length !== 0) failing = without(failing, term(batch, failing), batch.length);
    return without(rows, failing, batch.length);
  };
}

/** The rows that are not among `taken`, which is a part of them. */
export function without(rows: Rows, taken: Rows, length: number): Rows {
  if (taken === null || taken.length === (rows?.length ?? length)) return NO_ROWS;
  if (taken.length === 0) return rows;
  const left = int32s((rows?.length ?? length) + 1);
  const last = taken[taken.length - 1];
  // Both lists ascend. Each row is written, and the place moves on unless it is the next one taken.
  let count = 0;
  let i = 0;
  for (let next = 0; next < taken.length; i++) {
    const row = rows === null ? i : rows[i];
    const isTaken = +(row === taken[next]);
    left[count] = row;
    count += 1 - isTaken;
    next += isTaken;
  }
  if (rows === null) for (let row = last + 1; row < length; row++) left[count++] = row;
  else for (; i < rows.length; i++) left[count++] = rows[i];
  return left.subarray(0, count);
}

/** Those of the rows that are not NULL. */
export function validAmong({ valid, length }: StoredColumn, rows: Rows): Rows {
  return valid ? among(rows, valid, gatherBits, (bits) => rowsWithBit(bits, rows?.length ?? length)) : rows;
}
