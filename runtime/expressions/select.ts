/** Conditions as lists of rows. Where only truth counts, NULL and false need not be told apart. */

import { gatherBits } from "../vector/bitmap.ts";
import { gatherBytes, gatherInt32 } from "../vector/gather.ts";
import { rowsFlagged, rowsTrue, rowsWithBit } from "../vector/selection.ts";
import type { Batch, Int32Vector, Vector } from "../vector/vector.ts";

/** Row numbers that ascend; null for every row of the batch. */
export type Rows = Int32Array | null;

/** Gives those of the rows for which a condition is true. */
export type Selector = (batch: Batch, rows: Rows) => Rows;

export function whereTrue(evaluate: (batch: Batch, rows: Rows) => Vector): Selector {
  return (batch, rows) => {
    const { values, valid } = evaluate(batch, rows) as Int32Vector;
    const hits = rowsTrue(values, valid);
    return rows === null ? hits : gatherInt32(rows, hits);
  };
}

/** Applies a test of all of some values to those at the rows. Gathering them first is quicker than reading each in turn. */
export function among<Values>(
  rows: Rows,
  values: Values,
  gather: (values: Values, rows: Int32Array) => Values,
  select: (values: Values) => Int32Array,
): Int32Array {
  return rows === null ? select(values) : gatherInt32(rows, select(gather(values, rows)));
}

export function whereValid(column: number): Selector {
  return ({ columns }, rows) => {
    return validAmong(columns[column], rows);
  };
}

export function allOf(terms: readonly Selector[]): Selector {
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
  if (taken === null || taken.length === (rows?.length ?? length)) return new Int32Array(0);
  if (taken.length === 0) return rows;
  const isTaken = new Uint8Array(length);
  for (let i = 0; i < taken.length; i++) isTaken[taken[i]] = 1;
  return among(rows, isTaken, gatherBytes, (gathered) => rowsFlagged(gathered, 0));
}

/** Those of the rows that are not NULL. */
export function validAmong({ valid, length }: Vector, rows: Rows): Rows {
  return valid ? among(rows, valid, gatherBits, (bits) => rowsWithBit(bits, rows?.length ?? length)) : rows;
}
