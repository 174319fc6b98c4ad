/** Computes a write's rows on the spot where they are few, since to plan and run a job would take far longer. */
import { conjuncts, type Expr, replaceColumns } from "../core/expr.ts";
import type { Plan, ScanNode } from "../logical/plan.ts";
import { exprsOf } from "../logical/traversal.ts";
import { callsUserFunction } from "../parser/index.ts";
import { overSchema } from "../planner/predicates.ts";
import { scaled } from "../platform/stress.ts";
import { compileExpr, compileFilter, evaluateConstant } from "../runtime/expressions/compile.ts";
import type { StoredBatch } from "../runtime/storage/stored-column.ts";
import { isTableSplit, readTableSplit } from "../runtime/storage/table-split.ts";
import { chunksIn } from "../runtime/vector/chunk.ts";
import { gatherBatch } from "../runtime/vector/gather.ts";
import { vectorOf } from "../runtime/vector/values.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import type { Engine } from "./engine.ts";

const MAX_ROWS = scaled(1024);

/** A plan's rows: as batches if they are few, and else as the segments that a job has built. */
export async function rowsToStore(engine: Engine, plan: Plan, signal: AbortSignal): Promise<StoredBatch[]> {
  const rows = fewRowsOf(plan);
  if (!rows) return engine.store(plan, signal);
  engine.progressFor(signal)?.finish();
  return rows;
}

/** Undefined unless the plan only filters and projects a few rows. `filters` are applied to them next. */
export function fewRowsOf(plan: Plan, filters: readonly Expr[] = []): Batch[] | undefined {
  if (exprsOf(plan).some(callsUserFunction)) return undefined;
  switch (plan.kind) {
    case "scan":
      return scanFew(plan, filters);
    case "values": {
      if (plan.length > MAX_ROWS) return undefined;
      const columns = plan.cells.map(({ known, computed }, c) => {
        const values = [...known];
        for (const { row, expr } of computed) values[row] = evaluateConstant(expr);
        return vectorOf(plan.columns[c].type, values);
      });
      return plan.length > 0 ? [{ length: plan.length, columns }] : [];
    }
    case "filter": {
      const input = fewRowsOf(plan.input, conjuncts(plan.condition));
      if (!input?.length) return input;
      const select = compileFilter(byPosition(plan.condition, plan.input));
      return input.map((batch) => gatherBatch(batch, select(batch))).filter(({ length }) => length > 0);
    }
    case "project": {
      const input = fewRowsOf(plan.input);
      if (!input?.length) return input;
      const evaluators = plan.exprs.map((expr) => compileExpr(byPosition(expr, plan.input)));
      return input.map((batch) => ({ length: batch.length, columns: evaluators.map((evaluate) => evaluate(batch)) }));
    }
    default:
      return undefined;
  }
}

const byPosition = (expr: Expr, { columns }: Plan): Expr =>
  replaceColumns(expr, (column) => ({ ...column, id: columns.findIndex(({ id }) => id === column.id) }));

function scanFew(scan: ScanNode, filters: readonly Expr[]): Batch[] | undefined {
  const { source, positions } = scan;
  if (!source.isInMemory) return undefined;
  const splits = source.splits({ columns: positions, filters: filters.map(overSchema(scan)), partitions: 1 });
  if (splits.reduce((rows, split) => rows + split.rows, 0) > MAX_ROWS) return undefined;
  return splits.flatMap((split) => (isTableSplit(split) ? [...readTableSplit(split)] : (chunksIn([split]) as Batch[])));
}
