import { type Column, columnsIn, conjuncts, type Expr } from "../core/expr.ts";
import { isHeldAsInteger, isHeldAsText } from "../core/types.ts";
import type { FilterNode, JoinNode, Plan } from "../logical/plan.ts";
import { inputsOf, positionIn } from "../logical/traversal.ts";
import { scaled } from "../platform/stress.ts";
import { rowsPerGroup } from "./clustering.ts";
import { type JoinSide, joinKeys, keepsLeft, keepsRight } from "./joins.ts";
import { comparedColumn, hasSideEffects, overSchema } from "./predicates.ts";

const EQUALITY_SELECTIVITY = 0.1;
const OTHER_SELECTIVITY = 0.4;
const WORKING_TABLE_ROWS = 100;
const ROUNDS = 10;
const ITEMS_PER_LIST = 4;
const MANY_ROWS_PER_KEY = 16;
const MANY_SLOTS = scaled(2 ** 20);
const MANY_STRINGS = scaled(2 ** 13);

/** On fewer rows, a rewrite that adds a step gains less than the step costs. */
export const MANY_ROWS = scaled(50_000);

/** By condition, which outlives the copies that rules make of its node. */
const sampled = new WeakMap<Expr, number>();
const estimates = new WeakMap<Plan, number>();

/** About how many rows a plan gives. It steers choices only, never an answer. */
export function estimateRows(plan: Plan): number {
  const rows = estimates.get(plan) ?? Math.max(1, computeRows(plan));
  estimates.set(plan, rows);
  return rows;
}

const scanned = new WeakMap<Plan, number>();

/** How many rows a plan reads from tables. */
export function scannedRows(plan: Plan): number {
  const inputs = plan.kind === "shared" ? [plan.definition] : inputsOf(plan);
  if (inputs.length === 0) return estimateRows(plan);
  const rows = scanned.get(plan) ?? inputs.reduce((sum, input) => sum + scannedRows(input), 0);
  scanned.set(plan, rows);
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
      return Math.min(
        estimateRows(plan.input),
        plan.wanted ? plan.wanted * estimateGroups(plan.input, plan.partitionBy) : Infinity,
      );
    case "unnest":
      return estimateRows(plan.input) * ITEMS_PER_LIST;
    case "union":
      return plan.inputs.reduce((rows, input) => rows + estimateRows(input), 0);
    case "recursiveUnion":
      return Math.max(WORKING_TABLE_ROWS, estimateRows(plan.inputs[0])) * ROUNDS;
    case "workingTable":
      return WORKING_TABLE_ROWS;
    case "limit":
      return Math.min(plan.count, estimateRows(plan.input));
    case "aggregate":
      return estimateGroups(plan.input, plan.keys);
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
  if (input.kind !== "scan" || hasSideEffects(condition)) return guess;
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
    if (term.kind === "call" && term.name === "!=") return 1 - EQUALITY_SELECTIVITY;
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

function joinRows(join: JoinNode): number {
  const [left, right] = [estimateRows(join.left), estimateRows(join.right)];
  if (join.type === "mark") return left;
  if (join.type === "anti") return left * OTHER_SELECTIVITY;
  if (join.type === "semi") return left * matchedShare(join);
  return Math.max(left * right * joinSelectivity(join), keepsLeft(join) ? left : 0, keepsRight(join) ? right : 0);
}

/** What a term that reads both sides says of each alone has been applied there already. */
const residualSelectivity = (join: JoinNode): number =>
  joinKeys(join).residual.reduce((share, term) => share * Math.max(OTHER_SELECTIVITY, guessSelectivity([term])), 1);

function keySide(join: JoinNode, side: JoinSide) {
  const exprs = joinKeys(join).keys.map((key) => key[side]);
  const origins = originsOf(join[side], exprs);
  const table = Math.max(1, ...origins.map((origin) => estimateRows(origin.table)));
  const isStored = origins.every((origin) => origin.table.kind === "scan");
  return {
    exprs,
    span: origins.length === 1 ? origins[0].span : undefined,
    table,
    isStored,
    rows: estimateRows(join[side]),
    domain: Math.min(domainOf(origins), table),
  };
}

/**
 * About what share of all pairs match. Of two tables, the one with fewer different keys is taken to hold the primary
 * key, which every row of the other refers to. Computed keys are taken to be some of the other side's.
 */
export function joinSelectivity(join: JoinNode): number {
  const [left, right] = [keySide(join, "left"), keySide(join, "right")];
  if (!left.isStored || !right.isStored) return residualSelectivity(join) / Math.max(left.domain, right.domain);
  // A column with as many rows as there are integers in its range is a primary key, even in the larger table.
  const [primary, foreign] = left.span === left.table ? [left, right] : [right, left];
  if (primary.span === primary.table && foreign.span)
    return residualSelectivity(join) / Math.min(primary.table, Math.max(foreign.span, primary.rows));
  const ofEachKey = left.exprs.map((expr, k) =>
    Math.min(domainSize(join.left, [expr]), domainSize(join.right, [right.exprs[k]])),
  );
  const domain = Math.max(...ofEachKey, Math.min(left.domain, right.domain));
  // A dimension may have many keys that no fact refers to, as a calendar does. Those add no matches.
  const [dimension, facts] = left.table < right.table ? [left, right] : [right, left];
  const most = dimension.table < facts.table ? 1 / Math.min(dimension.rows, dimension.domain) : 1;
  return Math.min(most, 1 / domain) * residualSelectivity(join);
}

/** About what share of the left rows have a match. */
function matchedShare(join: JoinNode): number {
  const [left, right] = [keySide(join, "left"), keySide(join, "right")];
  const [leftKeys, rightKeys] = [estimateGroups(join.left, left.exprs), estimateGroups(join.right, right.exprs)];
  const domain = Math.max(leftKeys, right.isStored ? Math.min(left.domain, right.domain) : left.domain);
  return Math.min(1, rightKeys / domain) * residualSelectivity(join);
}

/** About how many different values the expressions take together. `most` may hold tighter limits for columns. */
export function estimateGroups(plan: Plan, keys: readonly Expr[], most?: ReadonlyMap<number, number>): number {
  const rows = estimateRows(plan);
  const columns = columnsIn(keys);
  const origins = columns.flatMap((column) =>
    originOf(plan, column).map((origin) => ({
      ...origin,
      distinct: Math.min(origin.distinct, most?.get(column.id) ?? Infinity),
    })),
  );
  const combinations = combined(origins, "distinct");
  const mayCluster = rows >= MANY_ROWS && MANY_ROWS_PER_KEY * combinations > rows;
  return Math.max(1, Math.min(combinations, mayCluster ? rows / rowsPerGroup(plan, columns, estimateRows) : rows));
}

/** Whether the keys have too many combinations for each to have a slot of its own. */
export const needsHashing = (plan: Plan, keys: readonly Expr[]): boolean =>
  combined(originsOf(plan, keys), "distinct") > MANY_SLOTS;

/** Whether it is text of so many values that grouping by it means hashing and comparing strings. */
export const isCostlyKey = (plan: Plan, key: Expr): boolean =>
  isHeldAsText(key.type) && domainSize(plan, [key]) > MANY_STRINGS;

/** How many different values the expressions take together, before any filter. */
const domainSize = (plan: Plan, exprs: readonly Expr[]): number => domainOf(originsOf(plan, exprs));
const domainOf = (origins: readonly Origin[]): number => combined(origins, "domain");

/** The columns of one table take no more values together than it has rows. */
function combined(origins: readonly Origin[], count: "domain" | "distinct"): number {
  const byTable = new Map<Plan, number>();
  for (const origin of origins) {
    const rows = count === "domain" ? estimateRows(origin.table) : origin.rows;
    byTable.set(origin.table, Math.min(rows, (byTable.get(origin.table) ?? 1) * Math.max(1, origin[count])));
  }
  let size = 1;
  for (const values of byTable.values()) size *= values;
  return size;
}

/** A column where it is first made. */
interface Origin {
  readonly table: Plan;
  /** How many different values it has there. */
  readonly domain: number;
  /** How many integers lie between its least and its greatest. */
  readonly span?: number;
  /** How many of those, and of the table's rows, pass the filters on the way. */
  readonly distinct: number;
  readonly rows: number;
}

const originsOf = (plan: Plan, exprs: readonly Expr[]): Origin[] =>
  columnsIn(exprs).flatMap((column) => originOf(plan, column));

/** None for a constant. */
function originOf(plan: Plan, column: Column): Origin[] {
  const at = positionIn(plan, column);
  // Following every column of every expression would take exponential time in a chain of projections.
  const ofExpr = (input: Plan, expr: Expr) => originsOf(input, columnsIn([expr]).slice(0, 1));
  const made = (distinct: number, span?: number) => [
    { table: plan, domain: distinct, span, distinct, rows: estimateRows(plan) },
  ];
  if (plan.kind === "scan") {
    const { source, positions } = plan;
    const bounds = source.boundsOf?.(positions[at]);
    return made(
      source.schema[positions[at]].distinct ?? source.rowCount,
      bounds && Number(bounds[1]) - Number(bounds[0]) + 1,
    );
  }
  if (plan.kind === "shared") return originOf(plan.definition, plan.sources[at]);
  if (plan.kind === "project") return ofExpr(plan.input, plan.exprs[at]);
  if (plan.kind === "union") return ofExpr(plan.inputs[0], plan.exprs[0][at]);
  if (plan.kind === "aggregate")
    return at < plan.keys.length ? ofExpr(plan.input, plan.keys[at]) : made(estimateRows(plan));
  const input = inputsOf(plan).find((input) => positionIn(input, column) >= 0);
  if (!input) return made(estimateRows(plan));
  if (plan.kind !== "filter" && plan.kind !== "join") return originOf(input, column);
  const most = plan.kind === "filter" ? valuesAllowed(plan.condition, column) : valuesMatched(plan, column);
  return originOf(input, column).map((origin) => ({
    ...origin,
    distinct: Math.min(origin.distinct, most),
    rows: Math.min(origin.rows, estimateRows(plan)),
  }));
}

/** A key has no more values after a join than the other side has rows. */
function valuesMatched(join: JoinNode, { id }: Column): number {
  const isKey = (side: JoinSide) =>
    joinKeys(join).keys.some(({ [side]: key }) => key.kind === "column" && key.id === id);
  if (!keepsLeft(join) && isKey("left")) return estimateRows(join.right);
  return !keepsRight(join) && isKey("right") ? estimateRows(join.left) : Infinity;
}

/** At most how many values of the column meet the condition. */
function valuesAllowed(condition: Expr, column: Column): number {
  if (condition.kind === "or") return condition.args.reduce((sum, term) => sum + valuesAllowed(term, column), 0);
  let [count, low, high] = [Infinity, -Infinity, Infinity];
  for (const term of conjuncts(condition)) {
    if (term.kind === "or") count = Math.min(count, valuesAllowed(term, column));
    if (comparedColumn(term)?.id !== column.id) continue;
    if (term.kind === "in") count = Math.min(count, term.members.length);
    if (term.kind !== "call") continue;
    const [, bound] = term.args;
    if (term.name === "=") count = 1;
    if (bound.kind !== "literal" || !isHeldAsInteger(bound.type)) continue;
    if (term.name.startsWith(">")) low = Number(bound.value);
    if (term.name.startsWith("<")) high = Number(bound.value);
  }
  return Math.min(count, Math.max(1, high - low + 1));
}
