import { NO_CONSTRAINTS } from "../core/constraints.ts";
import type { Expr } from "../core/expr.ts";
import { INTEGER, typeName, VARCHAR } from "../core/types.ts";
import { newColumn, valuesOf } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { positionIn } from "../logical/traversal.ts";

const DESCRIPTION = ["column_name", "column_type", "null", "key", "default", "extra"];

/** A table of text, written out. */
export function textTable(names: readonly string[], rows: readonly (readonly (string | null)[])[]): Plan {
  return valuesOf(
    names.map((name) => newColumn(name, VARCHAR)),
    rows,
  );
}

export function describeColumns(plan: Plan): Plan {
  return textTable(
    DESCRIPTION,
    plan.columns.map((column) => {
      const { name, type } = column;
      return [name, typeName(type.kind === "NULL" ? INTEGER : type), ...declarationOf(plan, column), null];
    }),
  );
}

/** Whether it may be NULL, its key and its default, where it is a table's column as it stands. */
function declarationOf(plan: Plan, expr: Expr): (string | null)[] {
  const c = expr.kind === "column" ? positionIn(plan, expr) : -1;
  if (c >= 0 && plan.kind === "project") return declarationOf(plan.input, plan.exprs[c]);
  if (plan.kind === "filter" || plan.kind === "sort" || plan.kind === "limit") return declarationOf(plan.input, expr);
  if (c < 0 || plan.kind !== "scan") return ["YES", null, null];
  const [{ notNull, keys, defaults }, position] = [plan.source.constraints ?? NO_CONSTRAINTS, plan.positions[c]];
  const own = keys.filter(({ columns }) => columns.includes(position));
  const key = own.some(({ isPrimary }) => isPrimary) ? "PRI" : own.length > 0 ? "UNI" : null;
  return [notNull.includes(position) ? "NO" : "YES", key, defaults.get(position) ?? null];
}
