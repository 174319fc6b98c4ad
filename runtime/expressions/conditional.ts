/** The expressions that evaluate a later part only on the rows that need it, so that it cannot fail on the others. */

import { bitAt } from "../vector/bitmap.ts";
import { gather, gatherInt32 } from "../vector/gather.ts";
import { rowRange, rowsWithBit } from "../vector/selection.ts";
import { trimValidity, validWhere } from "../vector/validity.ts";
import { type Batch, booleanVector, type Int32Vector, isNarrow, type Vector } from "../vector/vector.ts";
import { interleave, type SelectedValues } from "./interleave.ts";
import { type Rows, type Selector, without } from "./select.ts";

export type Evaluator = (batch: Batch) => Vector;

/** Evaluates on the given rows, and gives one value for each. */
export type PartialEvaluator = (batch: Batch, rows: Rows) => Vector;

/** There is a result for each condition, and last the ELSE result. A plain one costs nothing, and cannot fail. */
export function caseOf(
  conditions: readonly Selector[],
  results: readonly PartialEvaluator[],
  isElsePlain: boolean,
): Evaluator {
  return (batch) => {
    const pieces: SelectedValues[] = [];
    let rest: Rows = null;
    for (let branch = 0; rest?.length !== 0; branch++) {
      const rows: Rows = branch < conditions.length ? conditions[branch](batch, rest) : rest;
      if (rows === null || rows.length === batch.length) return results[branch](batch, null);
      if (rows.length > 0) pieces.push({ rows, values: results[branch](batch, rows) });
      // It is quicker to write over all of its rows than to find those that are left for it.
      if (isElsePlain && branch === conditions.length - 1) {
        const whole = results[branch + 1](batch, null);
        if (pieces.length === 0) return whole;
        if (whole.kind === "float" || isNarrow(whole)) return interleave(pieces, batch.length, whole);
      }
      rest = without(rest, rows, batch.length);
    }
    return interleave(pieces, batch.length);
  };
}

export function coalesceOf(parts: readonly PartialEvaluator[]): Evaluator {
  return (batch) => {
    const pieces: SelectedValues[] = [];
    const whole = parts[0](batch, null);
    const known = trimValidity(whole.valid, whole.length);
    if (known === null || parts.length === 1) return whole;
    let rest = rowsWithBit(known, batch.length, 0);
    for (let p = 1; ; p++) {
      const values = parts[p](batch, rest);
      const valid = trimValidity(values.valid, values.length);
      if (valid === null || p === parts.length - 1)
        return interleave([...pieces, { rows: rest, values }], batch.length, whole);
      const hits = rowsWithBit(valid, values.length);
      if (hits.length > 0)
        pieces.push({ rows: gatherInt32(rest, hits), values: gather({ ...values, valid: null }, hits) });
      rest = gatherInt32(rest, rowsWithBit(valid, values.length, 0));
    }
  };
}

/** AND where `decisive` is 0, OR where it is 1: a term of that value settles the row, and beats NULL. */
export function junctionOf(terms: readonly PartialEvaluator[], decisive: 0 | 1): Evaluator {
  return (batch) => {
    const out = new Int32Array(batch.length).fill(decisive ^ 1);
    const known = new Uint8Array(batch.length).fill(1);
    let rest = rowRange(0, batch.length);
    for (const term of terms) {
      const { values, valid } = term(batch, rest) as Int32Vector;
      let open = 0;
      for (let i = 0; i < rest.length; i++) {
        const row = rest[i];
        const present = valid === null ? 1 : bitAt(valid, i);
        const settles = present & +(values[i] === decisive);
        out[row] ^= settles;
        known[row] = settles | (known[row] & present);
        rest[open] = row;
        open += settles ^ 1;
      }
      if (open === 0) break;
      rest = rest.subarray(0, open);
    }
    return booleanVector(out, validWhere(known));
  };
}
