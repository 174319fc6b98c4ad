import { columnsIn, conjuncts, type Expr } from "../core/expr.ts";
import type { Join, Plan } from "../parser/plan.ts";
import { joinKeys } from "./join-keys.ts";
import { inputsOf } from "./tree.ts";

const EQUALITY_SELECTIVITY = 0.1;
const OTHER_SELECTIVITY = 0.4;

const estimates = new WeakMap<Plan, number>();

/** About how many rows a plan gives. It steers choices only, never an answer. */
export function estimateRows(plan: Plan): number {
  const rows = estimates.get(plan) ?? Math.max(1, computeRows(plan));
  estimates.set(plan, rows);
  return rows;
}

function computeRows(plan: Plan): number {
  switch (plan.kind) {
    case "scan":
      return plan.source.rowCount;
    case "values":
      return plan.rows.length;
    case "filter":
      return estimateRows(plan.input) * selectivity(conjuncts(plan.condition));
    case "project":
    case "sort":
      return estimateRows(plan.input);
    case "limit":
      return Math.min(plan.count, estimateRows(plan.input));
    case "aggregate":
      return Math.min(estimateRows(plan.input), domainSize(plan.input, plan.keys));
    case "join":
      return joinRows(plan);
  }
}

function selectivity(terms: readonly Expr[]): number {
  return terms.reduce(
    (share, term) => share * (term.kind === "call" && term.name === "=" ? EQUALITY_SELECTIVITY : OTHER_SELECTIVITY),
    1,
  );
}

/** Takes the side with fewer different keys to hold the primary key, which every row of the other side refers to. */
function joinRows(join: Join): number {
  const [left, right] = [estimateRows(join.left), estimateRows(join.right)];
  const keys = joinKeys(join);
  const domain = Math.max(
    ...keys.left.map((key, i) => Math.min(domainSize(join.left, [key]), domainSize(join.right, [keys.right[i]]))),
    1,
  );
  const matches = ((left * right) / domain) * selectivity(keys.residual);
  return Math.max(
    matches,
    join.type === "left" || join.type === "full" ? left : 0,
    join.type === "right" || join.type === "full" ? right : 0,
  );
}

/** About how many different values the expressions take together, before any filter. */
function domainSize(plan: Plan, exprs: readonly Expr[]): number {
  return columnsIn(exprs).reduce((size, { id }) => size * Math.max(1, columnDomain(plan, id)), 1);
}

function columnDomain(plan: Plan, id: number): number {
  const at = plan.columns.findIndex((column) => column.id === id);
  if (plan.kind === "scan") return plan.source.schema[plan.positions[at]].distinct ?? plan.source.rowCount;
  if (plan.kind === "project") return domainSize(plan.input, [plan.exprs[at]]);
  const origin = inputsOf(plan).find((input) => input.columns.some((column) => column.id === id));
  return origin ? columnDomain(origin, id) : estimateRows(plan);
}
