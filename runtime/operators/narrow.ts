/** Operators that handle a batch at a time, and keep nothing. */
import type { Expr } from "../../core/expr.ts";
import type { SqlType } from "../../core/types.ts";
import { compileExpr, compileFilter } from "../expressions/compile.ts";
import { gatherBatch, inBatches, sliceBatch } from "../vector/gather.ts";
import { valueAt, vectorOf } from "../vector/values.ts";
import type { Batch } from "../vector/vector.ts";

/** A partition's rows as they are computed. No batch is empty. */
export type Batches = AsyncIterable<Batch>;

export async function* values(rows: readonly (readonly Expr[])[], types: readonly SqlType[]): Batches {
  const evaluate = (expr: Expr) =>
    expr.kind === "literal" ? expr.value : valueAt(compileExpr(expr)({ length: 1, columns: [] }), 0);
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

export async function* filter(input: Batches, condition: Expr, keep: readonly number[]): Batches {
  const passing = compileFilter(condition);
  for await (const batch of input) {
    const rows = passing(batch);
    const kept = { length: batch.length, columns: keep.map((c) => batch.columns[c]) };
    if (rows.length > 0) yield rows.length === batch.length ? kept : gatherBatch(kept, rows);
  }
}

export async function* project(input: Batches, exprs: readonly Expr[]): Batches {
  const evaluators = exprs.map((expr) => compileExpr(expr));
  for await (const batch of input)
    yield { length: batch.length, columns: evaluators.map((evaluate) => evaluate(batch)) };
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

export async function collect(input: Batches): Promise<Batch[]> {
  const batches: Batch[] = [];
  for await (const batch of input) batches.push(batch);
  return batches;
}
