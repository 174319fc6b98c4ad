/** The expressions that evaluate a later part only on the rows that need it, so that it cannot fail on the others. */
import { concat } from "../vector/concat.ts";
import { gather, gatherInt32 } from "../vector/gather.ts";
import { rowRange, rowsFlagged, rowsOutside, rowsTrue } from "../vector/selection.ts";
import { trimValidity } from "../vector/validity.ts";
import { type Batch, booleanVector, type Int32Vector, type Vector } from "../vector/vector.ts";

export type Evaluator = (batch: Batch) => Vector;

/** Evaluates on the given rows, which ascend, and gives one value for each. */
export type PartialEvaluator = (batch: Batch, rows: Int32Array) => Vector;

/** The positions at which a BOOLEAN vector is true. */
export const truePositions = (vector: Vector): Int32Array => rowsTrue((vector as Int32Vector).values, vector.valid);

interface Piece {
  readonly rows: Int32Array;
  readonly values: Vector;
}

/** One vector from pieces that between them hold each row once. */
function interleave(pieces: readonly Piece[], length: number): Vector {
  if (pieces.length === 1) return pieces[0].values;
  const sources = new Int32Array(length);
  let next = 0;
  for (const { rows } of pieces) for (let i = 0; i < rows.length; i++) sources[rows[i]] = next++;
  return gather(concat(pieces.map((piece) => piece.values)), sources);
}

/** `parts` is condition, result, condition, result, …, and last the ELSE result. */
export function caseOf(parts: readonly PartialEvaluator[]): Evaluator {
  return (batch) => {
    const pieces: Piece[] = [];
    let rest = rowRange(0, batch.length);
    for (let p = 0; p + 1 < parts.length; p += 2) {
      const hits = truePositions(parts[p](batch, rest));
      if (hits.length === 0) continue;
      const rows = gatherInt32(rest, hits);
      pieces.push({ rows, values: parts[p + 1](batch, rows) });
      if (hits.length === rest.length) return interleave(pieces, batch.length);
      rest = gatherInt32(rest, rowsOutside(hits, rest.length));
    }
    pieces.push({ rows: rest, values: parts[parts.length - 1](batch, rest) });
    return interleave(pieces, batch.length);
  };
}

export function coalesceOf(parts: readonly PartialEvaluator[]): Evaluator {
  return (batch) => {
    const pieces: Piece[] = [];
    let rest = rowRange(0, batch.length);
    for (let p = 0; ; p++) {
      const values = parts[p](batch, rest);
      const valid = trimValidity(values.valid);
      if (valid === null || p === parts.length - 1)
        return interleave([...pieces, { rows: rest, values }], batch.length);
      const hits = rowsFlagged(valid);
      if (hits.length > 0)
        pieces.push({ rows: gatherInt32(rest, hits), values: gather({ ...values, valid: null }, hits) });
      rest = gatherInt32(rest, rowsFlagged(valid, 0));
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
        const present = valid === null ? 1 : valid[i];
        const settles = present & +(values[i] === decisive);
        out[row] ^= settles;
        known[row] = settles | (known[row] & present);
        rest[open] = row;
        open += settles ^ 1;
      }
      if (open === 0) break;
      rest = rest.subarray(0, open);
    }
    return booleanVector(out, trimValidity(known));
  };
}
