import { columnsIn, conjuncts, type Expr } from "../core/expr.ts";
import type { Join, Plan } from "../parser/plan.ts";
import { inputsOf } from "../parser/tree.ts";
import { joinKeys, keepsLeft, keepsRight } from "./joins.ts";
import { comparedColumn } from "./terms.ts";

const EQUALITY_SELECTIVITY = 0.1;
const OTHER_SELECTIVITY = 0.4;
const ITEMS_PER_LIST = 4;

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
    case "series":
      return plan.count;
    case "shared":
      return estimateRows(plan.definition);
    case "filter":
      return estimateRows(plan.input) * selectivity(conjuncts(plan.condition), plan.input);
    case "project":
    case "sort":
      return estimateRows(plan.input);
    case "window":
      return Math.min(estimateRows(plan.input), (plan.wanted ?? Infinity) * domainSize(plan.input, plan.partitionBy));
    case "unnest":
      return estimateRows(plan.input) * ITEMS_PER_LIST;
    case "union":
      return plan.inputs.reduce((rows, input) => rows + estimateRows(input), 0);
    case "limit":
      return Math.min(plan.count, estimateRows(plan.input));
    case "aggregate":
      return Math.min(estimateRows(plan.input), domainSize(plan.input, plan.keys));
    case "join":
      return joinRows(plan);
  }
}

function selectivity(terms: readonly Expr[], input?: Plan): number {
  const shareOf = (term: Expr): number => {
    if (term.kind === "and") return selectivity(term.args, input);
    if (term.kind === "or")
      return Math.min(
        1,
        term.args.reduce((share, branch) => share + shareOf(branch), 0),
      );
    if (term.kind !== "in" && !(term.kind === "call" && term.name === "=")) return OTHER_SELECTIVITY;
    const column = comparedColumn(term);
    return Math.min(
      1,
      (term.args.length - 1) * (column && input ? 1 / domainSize(input, [column]) : EQUALITY_SELECTIVITY),
    );
  };
  return terms.reduce((share, term) => share * shareOf(term), 1);
}

/** Takes the side with fewer different keys to hold the primary key, which every row of the other side refers to. */
function joinRows(join: Join): number {
  const [left, right] = [estimateRows(join.left), estimateRows(join.right)];
  if (join.type === "mark") return left;
  if (join.type === "anti") return left * OTHER_SELECTIVITY;
  const { keys, residual } = joinKeys(join);
  const domain = Math.max(
    ...keys.map((key) => Math.min(domainSize(join.left, [key.left]), domainSize(join.right, [key.right]))),
    1,
  );
  const matches = ((left * right) / domain) * selectivity(residual);
  if (join.type === "semi") return Math.min(left, matches);
  return Math.max(matches, keepsLeft(join) ? left : 0, keepsRight(join) ? right : 0);
}

/** About how many different values the expressions take together, before any filter. */
function domainSize(plan: Plan, exprs: readonly Expr[]): number {
  return columnsIn(exprs).reduce((size, { id }) => size * Math.max(1, columnDomain(plan, id)), 1);
}

function columnDomain(plan: Plan, id: number): number {
  const at = plan.columns.findIndex((column) => column.id === id);
  if (plan.kind === "scan") return plan.source.schema[plan.positions[at]].distinct ?? plan.source.rowCount;
  if (plan.kind === "shared") return domainSize(plan.definition, [plan.sources[at]]);
  if (plan.kind === "project") return domainSize(plan.input, [plan.exprs[at]]);
  if (plan.kind === "union") return domainSize(plan.inputs[0], [plan.exprs[0][at]]);
  if (plan.kind === "aggregate" && at < plan.keys.length) return domainSize(plan.input, [plan.keys[at]]);
  const origin = inputsOf(plan).find((input) => input.columns.some((column) => column.id === id));
  return origin ? columnDomain(origin, id) : estimateRows(plan);
}
