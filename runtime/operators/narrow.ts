/** Operators that handle a batch at a time, and keep nothing. */

import { type Expr, TRUE } from "../../core/expr.ts";
import { mapWithPauses, runYielding, type YieldPoint } from "../../core/steps.ts";
import type { Value } from "../../core/types.ts";
import type { Operator } from "../../physical/operator.ts";
import { compileExpr, compileSelector, evaluateConstant } from "../expressions/compile.ts";
import type { Evaluator } from "../expressions/conditional.ts";
import type { Rows } from "../expressions/select.ts";
import { PooledAllocator } from "../memory/pool.ts";
import { Arena, inputOwnership, type Ownership, scopeFor } from "../vector/arena.ts";
import { sliceBatch } from "../vector/gather.ts";
import { comparable } from "../vector/intervals.ts";
import { type BorrowedBatches, peek } from "../vector/ownership.ts";
import { type StoredBatch, unpackColumn } from "../vector/packed.ts";
import { vectorOf } from "../vector/values.ts";
import { BATCH_ROWS, type Batch, type Batches } from "../vector/vector.ts";
import { type ColumnJoinFilter, columnTestOf } from "./join-filter.ts";

export async function* values(
  { length, cells, types }: Extract<Operator, { kind: "values" }>,
  yieldPoint: YieldPoint,
): Batches {
  const columns: Value[][] = [];
  for (const { known, computed } of cells) {
    const column = [...known];
    await runYielding(
      mapWithPauses(computed, ({ row, expr }) => {
        column[row] = evaluateConstant(expr);
      }),
      yieldPoint,
    );
    columns.push(column);
  }
  for (let start = 0; start < length; start += BATCH_ROWS) {
    await yieldPoint();
    const end = Math.min(length, start + BATCH_ROWS);
    yield { length: end - start, columns: types.map((type, c) => vectorOf(type, columns[c].slice(start, end))) };
  }
}

/** Some of a batch's columns, at some of its rows, which are in order. */
export function pick(batch: StoredBatch, columns: readonly number[], rows: Rows): Batch {
  const some = rows?.length === batch.length ? null : rows;
  return { length: (some ?? batch).length, columns: columns.map((c) => unpackColumn(batch, c, some)) };
}

/** The rows that pass the join filters and the condition, if there is one. Without `keep`, all columns. */
export async function* filterBatches(
  input: BorrowedBatches,
  { condition = TRUE, keep }: { readonly condition?: Expr; readonly keep?: readonly number[] },
  joinFilters: readonly ColumnJoinFilter[],
  ownership: Ownership,
): BorrowedBatches {
  const select = compileSelector(condition, joinFilters.map(columnTestOf));
  const allocator = new PooledAllocator();
  const [scratch, scope] = [new Arena(allocator), scopeFor(ownership, allocator)];
  for await (const borrowed of input) {
    const batch: StoredBatch = peek(borrowed);
    const kept = keep ?? [...batch.columns.keys()];
    const rows = scratch.run(() => {
      const passing = select(batch, null);
      // A lazy batch decodes its columns here, and not into memory that the reader may keep.
      if (passing && passing.length > 0) for (const c of kept) batch.decode?.(c);
      return passing;
    });
    if (rows?.length === 0) continue;
    yield scope(() => pick(batch, kept, rows));
  }
  allocator.close();
}

/** The first `keyCount` columns are keys, in the form that hashes and sorts as SQL compares. */
export async function* projectBatches(
  input: BorrowedBatches,
  exprs: readonly Expr[],
  keyCount: number,
  ownership: Ownership,
): BorrowedBatches {
  const evaluators = exprs.map((expr, c): Evaluator => {
    // A column that is only picked is passed on as it lies, not narrowed.
    const evaluate: Evaluator = expr.kind === "column" ? (batch) => batch.columns[expr.id] : compileExpr(expr);
    return c < keyCount ? (batch) => comparable(evaluate(batch), expr.type) : evaluate;
  });
  const allocator = new PooledAllocator();
  // What is made on the way to a column would stay in the reader's memory for good.
  const scope = scopeFor(inputOwnership(ownership), allocator);
  for await (const batch of input)
    yield { length: batch.length, columns: scope(() => evaluators.map((evaluate) => evaluate(peek(batch)))) };
  allocator.close();
}

/** Stops its input as soon as it has enough. */
export async function* limitBatches(input: Batches, count: number, offset: number): Batches {
  if (count === 0) return;
  let seen = 0;
  for await (const batch of input) {
    const [start, end] = [Math.max(0, offset - seen), Math.min(batch.length, offset + count - seen)];
    if (start < end) yield sliceBatch(batch, start, end);
    seen += batch.length;
    if (seen >= offset + count) return;
  }
}
