/** Operators that handle a batch at a time, and keep nothing. */
import type { Expr } from "../../core/expr.ts";
import type { SqlType } from "../../core/types.ts";
import { compileExpr, compileSelector, evaluateConstant } from "../expressions/compile.ts";
import type { Rows } from "../expressions/select.ts";
import { gatherBatch, inBatches, sliceBatch } from "../vector/gather.ts";
import { comparable } from "../vector/intervals.ts";
import { vectorOf } from "../vector/values.ts";
import type { Batch } from "../vector/vector.ts";
import { type PlacedSieve, siftedRows } from "./sieve.ts";

/** A partition's rows as they are computed. No batch is empty. */
export type Batches = AsyncIterable<Batch>;

export async function* values(rows: readonly (readonly Expr[])[], types: readonly SqlType[]): Batches {
  const evaluate = (expr: Expr) => (expr.kind === "literal" ? expr.value : evaluateConstant(expr));
  yield* inBatches({
    length: rows.length,
    columns: types.map((type, c) =>
      vectorOf(
        type,
        rows.map((row) => evaluate(row[c])),
      ),
    ),
  });
}

/** Some of a batch's columns, at some of its rows, which are in order. */
export function pick(batch: Batch, columns: readonly number[], rows: Rows): Batch {
  const kept = { length: batch.length, columns: columns.map((c) => batch.columns[c]) };
  return rows === null || rows.length === batch.length ? kept : gatherBatch(kept, rows);
}

export async function* filter(
  input: Batches,
  condition: Expr,
  keep: readonly number[],
  sieves: readonly PlacedSieve[],
): Batches {
  const select = compileSelector(condition);
  for await (const batch of input) {
    const rows = select(batch, siftedRows(batch, sieves));
    if (rows?.length !== 0) yield pick(batch, keep, rows);
  }
}

export async function* sift(input: Batches, sieves: readonly PlacedSieve[]): Batches {
  for await (const batch of input) {
    const rows = siftedRows(batch, sieves);
    if (rows?.length !== 0) yield rows === null || rows.length === batch.length ? batch : gatherBatch(batch, rows);
  }
}

export async function* project(input: Batches, exprs: readonly Expr[]): Batches {
  const evaluators = exprs.map((expr) => compileExpr(expr));
  for await (const batch of input)
    yield { length: batch.length, columns: evaluators.map((evaluate) => evaluate(batch)) };
}

/** A projection whose first columns are keys, in the form that hashes and sorts as SQL compares. */
export async function* keyBy(input: Batches, exprs: readonly Expr[], keyCount: number): Batches {
  for await (const { length, columns } of project(input, exprs))
    yield { length, columns: columns.map((column, c) => (c < keyCount ? comparable(column, exprs[c].type) : column)) };
}

/** Stops its input as soon as it has enough. */
export async function* limit(input: Batches, count: number, offset: number): Batches {
  if (count === 0) return;
  let seen = 0;
  for await (const batch of input) {
    const [start, end] = [Math.max(0, offset - seen), Math.min(batch.length, offset + count - seen)];
    if (start < end) yield sliceBatch(batch, start, end);
    seen += batch.length;
    if (seen >= offset + count) return;
  }
}
