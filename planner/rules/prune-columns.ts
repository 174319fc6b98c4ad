import { type Column, columnsIn } from "../../core/expr.ts";
import type { Plan } from "../../parser/plan.ts";
import { exprsOf, idsOf, mapInputs } from "../tree.ts";

/** Drops every column that nothing above reads, and the work that would compute it. */
export function pruneColumns(plan: Plan, needed: ReadonlySet<number> = idsOf(plan.columns)): Plan {
  const pruned = keepOnly(plan, (column) => needed.has(column.id));
  const neededBelow = idsOf([...pruned.columns, ...columnsIn(exprsOf(pruned))]);
  return mapInputs(pruned, (input) => pruneColumns(input, neededBelow));
}

function keepOnly(plan: Plan, isNeeded: (column: Column) => boolean): Plan {
  const kept = <T>(items: readonly T[], first = 0): T[] => items.filter((_, i) => isNeeded(plan.columns[first + i]));
  const columns = kept(plan.columns);
  switch (plan.kind) {
    case "scan":
      return { ...plan, columns, positions: kept(plan.positions) };
    case "values":
      return { ...plan, columns, rows: plan.rows.map((row) => kept(row)) };
    case "project":
      return { ...plan, columns, exprs: kept(plan.exprs) };
    case "aggregate":
      return {
        ...plan,
        columns: plan.columns.filter((column, i) => i < plan.keys.length || isNeeded(column)),
        aggregates: kept(plan.aggregates, plan.keys.length),
      };
    default:
      return { ...plan, columns };
  }
}
