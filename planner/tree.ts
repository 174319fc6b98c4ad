import { and, type Column, columnsIn, type Expr, mapAggregate, mapSortKeys } from "../core/expr.ts";
import type { Plan } from "../parser/plan.ts";

export function inputsOf(plan: Plan): Plan[] {
  if (plan.kind === "join") return [plan.left, plan.right];
  return "input" in plan ? [plan.input] : [];
}

export function mapInputs(plan: Plan, change: (input: Plan) => Plan): Plan {
  if (plan.kind === "join") return { ...plan, left: change(plan.left), right: change(plan.right) };
  return "input" in plan ? { ...plan, input: change(plan.input) } : plan;
}

/** The node with each of its own expressions changed. */
export function mapExprs(plan: Plan, change: (expr: Expr) => Expr): Plan {
  switch (plan.kind) {
    case "scan":
    case "limit":
      return plan;
    case "values":
      return { ...plan, rows: plan.rows.map((row) => row.map(change)) };
    case "filter":
    case "join":
      return { ...plan, condition: change(plan.condition) };
    case "project":
      return { ...plan, exprs: plan.exprs.map(change) };
    case "aggregate":
      return {
        ...plan,
        keys: plan.keys.map(change),
        aggregates: plan.aggregates.map((call) => mapAggregate(call, change)),
      };
    case "sort":
      return { ...plan, keys: mapSortKeys(plan.keys, change) };
  }
}

export function exprsOf(plan: Plan): Expr[] {
  const exprs: Expr[] = [];
  mapExprs(plan, (expr) => {
    exprs.push(expr);
    return expr;
  });
  return exprs;
}

export const idsOf = (columns: readonly Column[]): Set<number> => new Set(columns.map((column) => column.id));

/** A test of whether an expression reads nothing but these columns. */
export function readsOnly(columns: readonly Column[]): (expr: Expr) => boolean {
  const ids = idsOf(columns);
  return (expr) => columnsIn([expr]).every((column) => ids.has(column.id));
}

export function filtered(input: Plan, conditions: readonly Expr[]): Plan {
  return conditions.length === 0
    ? input
    : { kind: "filter", input, condition: and(conditions), columns: input.columns };
}

/** The items that pass the test, and those that do not. */
export function split<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  const parts: [T[], T[]] = [[], []];
  for (const item of items) parts[test(item) ? 0 : 1].push(item);
  return parts;
}
