import { columnsIn, conjuncts, type Expr } from "../core/expr.ts";
import type { FilterNode, JoinNode, Plan } from "../logical/plan.ts";
import { inputsOf } from "../logical/traversal.ts";
import { joinKeys, keepsLeft, keepsRight } from "./joins.ts";
import { callsUser, comparedColumn, overSchema } from "./predicates.ts";

const EQUALITY_SELECTIVITY = 0.1;
const OTHER_SELECTIVITY = 0.4;
const ITEMS_PER_LIST = 4;
const MANY_ROWS_PER_KEY = 16;

/** By condition, which outlives the copies that rules make of its node. */
const sampled = new WeakMap<Expr, number>();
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
      return plan.length;
    case "series":
      return plan.count;
    case "shared":
      return estimateRows(plan.definition);
    case "filter":
      return estimateRows(plan.input) * filterSelectivity(plan);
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
    case "asofJoin":
      return estimateRows(plan.left) + (plan.type === "right" || plan.type === "full" ? estimateRows(plan.right) : 0);
  }
}

/** A table in memory is sampled. A condition on aggregates mostly asks for the few groups that stand out. */
function filterSelectivity({ input, condition }: FilterNode): number {
  if (input.kind === "aggregate") return EQUALITY_SELECTIVITY;
  const guess = guessSelectivity(conjuncts(condition), input);
  if (input.kind === "shared") return Math.min(1, guess / (input.pushedSelectivity || 1));
  if (input.kind !== "scan" || callsUser(condition)) return guess;
  if (!sampled.has(condition))
    sampled.set(condition, input.source.selectivity?.(overSchema(input)(condition)) ?? guess);
  return sampled.get(condition) as number;
}

export function guessSelectivity(terms: readonly Expr[], input?: Plan): number {
  const shareOf = (term: Expr): number => {
    if (term.kind === "and") return guessSelectivity(term.args, input);
    if (term.kind === "or")
      return Math.min(
        1,
        term.args.reduce((share, branch) => share + shareOf(branch), 0),
      );
    if (term.kind !== "in" && !(term.kind === "call" && term.name === "=")) return OTHER_SELECTIVITY;
    const column = comparedColumn(term);
    return Math.min(
      1,
      (term.args.length - 1 + (term.kind === "in" ? term.members.length : 0)) *
        (column && input ? 1 / domainSize(input, [column]) : EQUALITY_SELECTIVITY),
    );
  };
  return terms.reduce((share, term) => share * shareOf(term), 1);
}

/** Whether a left row would be tested against many right rows: the join has no key, or one that repeats a lot. */
export function hasManyCandidates(join: JoinNode): boolean {
  const keys = joinKeys(join).keys.map((key) => key.right);
  return keys.length === 0 || estimateRows(join.right) >= MANY_ROWS_PER_KEY * domainSize(join.right, keys);
}

/** Takes the side with fewer different keys to hold the primary key, which every row of the other side refers to. */
function joinRows(join: JoinNode): number {
  const [left, right] = [estimateRows(join.left), estimateRows(join.right)];
  if (join.type === "mark") return left;
  if (join.type === "anti") return left * OTHER_SELECTIVITY;
  const { keys, residual } = joinKeys(join);
  const widest = Math.max(
    1,
    ...keys.map((key) => Math.min(domainSize(join.left, [key.left]), domainSize(join.right, [key.right]))),
  );
  const sides = (["left", "right"] as const).map((side) => {
    const exprs = keys.map((key) => key[side]);
    const table = largestTable(join[side], exprs);
    return { rows: estimateRows(join[side]), table, distinct: Math.min(domainSize(join[side], exprs), table) };
  });
  const domain = Math.max(widest, Math.min(...sides.map((side) => side.distinct)));
  // A dimension may have many keys that no fact refers to, as a calendar does. Those add no matches.
  const [dimension, facts] = sides.sort((a, b) => a.table - b.table);
  const most = dimension.table < facts.table ? facts.rows * Math.max(1, dimension.rows / dimension.distinct) : Infinity;
  const matches = Math.min(most, (left * right) / domain) * guessSelectivity(residual);
  if (join.type === "semi") return Math.min(left, matches);
  return Math.max(matches, keepsLeft(join) ? left : 0, keepsRight(join) ? right : 0);
}

/**
 * About how many different values the expressions take together, before any filter. The columns of one table take no
 * more than it has rows.
 */
function domainSize(plan: Plan, exprs: readonly Expr[]): number {
  const byTable = new Map<Plan, number>();
  for (const { table, distinct } of originsOf(plan, exprs))
    byTable.set(table, Math.min(estimateRows(table), (byTable.get(table) ?? 1) * Math.max(1, distinct)));
  return [...byTable.values()].reduce((size, values) => size * values, 1);
}

const largestTable = (plan: Plan, exprs: readonly Expr[]): number =>
  Math.max(1, ...originsOf(plan, exprs).map(({ table }) => estimateRows(table)));

/** A column where it is first made. */
interface Origin {
  readonly table: Plan;
  readonly distinct: number;
}

const originsOf = (plan: Plan, exprs: readonly Expr[]): Origin[] =>
  columnsIn(exprs).flatMap(({ id }) => originsOfColumn(plan, id));

function originsOfColumn(plan: Plan, id: number): Origin[] {
  const at = plan.columns.findIndex((column) => column.id === id);
  if (plan.kind === "scan") {
    const { schema, rowCount } = plan.source;
    return [{ distinct: schema[plan.positions[at]].distinct ?? rowCount, table: plan }];
  }
  if (plan.kind === "shared") return originsOf(plan.definition, [plan.sources[at]]);
  // Following every column of every expression would take exponential time in a chain of projections.
  if (plan.kind === "project") return originsOf(plan.input, columnsIn([plan.exprs[at]]).slice(0, 1));
  if (plan.kind === "union") return originsOf(plan.inputs[0], [plan.exprs[0][at]]);
  if (plan.kind === "aggregate" && at < plan.keys.length) return originsOf(plan.input, [plan.keys[at]]);
  const input = inputsOf(plan).find(({ columns }) => columns.some((column) => column.id === id));
  return input ? originsOfColumn(input, id) : [{ distinct: estimateRows(plan), table: plan }];
}
