import { PairqlError } from "../core/errors.ts";
import {
  cast,
  type Expr,
  fingerprint,
  isVolatile,
  literal,
  mapArgs,
  predicate,
  type SortKey,
  TRUE,
} from "../core/expr.ts";
import { mapInSteps, mapWithPauses, type Steps } from "../core/steps.ts";
import { BIGINT } from "../core/types.ts";
import type { OrderItem, Query, Select, Term } from "../grammar/syntax.ts";
import { aggregate, columnFor, extend, filtered, numbered, project } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { readsOnly } from "../logical/traversal.ts";
import { type BindContext, type Clause, clauseOver } from "./clause.ts";
import { ofKind } from "./deferred.ts";
import { asCondition, bindConstant, bindPerRow, bindTerm, termStart } from "./expressions.ts";
import { bindGroupKeys } from "./group-keys.ts";
import { groupRows } from "./grouping.ts";
import { provide, restrict } from "./plan-deferred.ts";
import type { BoundRelation } from "./scope.ts";
import { SelectList } from "./select-list.ts";
import { shorthands } from "./shorthands.ts";
import { starFilteredBy } from "./star.ts";

/** An expression, and where to point if it turns out not to be grouped. */
interface Placed {
  readonly expr: Expr;
  readonly at: number;
}

type Ending = Pick<Query, "orderBy" | "limit" | "offset" | "mayHoldColumns">;

/** Applies a SELECT's clauses to its FROM, in the order that SQL gives them. */
export function* bindSelect(select: Select, ending: Ending, from: BoundRelation, context: BindContext): Steps<Plan> {
  const list = new SelectList({ ...clauseOver(from.scope, context), windows: select.windows });
  const { clause, outputs } = list;
  const expands =
    select.mayHoldColumns || ending.mayHoldColumns || select.items.some(({ term }) => starFilteredBy(term));
  const columns = expands ? shorthands() : undefined;
  yield* list.add(columns?.expandItems(select.items, clause) ?? select.items);
  const { deferred } = clause;
  if (outputs.length === 0) throw new PairqlError("BIND", "This SELECT is left with no columns", { at: select.at });

  let { plan } = from;
  if (select.sample) plan = shorthands().sampled(plan, select.sample, context);
  const where = select.where && (columns?.expandCondition(select.where, clause) ?? select.where);
  if (where) plan = restrict(plan, asCondition(yield* bindPerRow(where, clause, "WHERE"), where), deferred);

  const groupKeys = yield* bindGroupKeys(select.groupBy, list);
  const having = yield* condition(select.having, havingClause(list, groupKeys.keys));
  const qualify = yield* condition(select.qualify, clause);
  deferred.forbid(["window", "unnest"], [having.expr], "HAVING", having.at);
  deferred.forbid(["unnest"], [qualify.expr], "QUALIFY", qualify.at);
  function* bindKey(term: Term): Steps<Placed[]> {
    if (term.kind === "star") return outputs;
    const exprs = yield* mapInSteps(columns?.expandTerm(term, clause) ?? [term], (key) => list.bindKey(key));
    return exprs.map((expr) => ({ expr, at: termStart(term) }));
  }
  const order: (OrderItem & Placed)[] = [];
  for (const item of ending.orderBy ?? []) for (const key of yield* bindKey(item.term)) order.push({ ...item, ...key });
  const distinctOn = typeof select.distinct === "object" ? (yield* mapInSteps(select.distinct, bindKey)).flat() : [];

  const parts = deferred.allIn([having, qualify, ...outputs, ...order, ...distinctOn].map(({ expr }) => expr));
  let current = ({ expr }: Placed): Expr => expr;
  const hasKeys = groupKeys.keys.length > 0 || (select.groupBy && select.groupBy !== "all");
  if (hasKeys || select.having || parts.some(({ kind }) => kind === "aggregate" || kind === "grouping")) {
    const groups = groupRows(plan, groupKeys, parts, deferred);
    current = ({ expr, at }) => (expr === TRUE ? expr : groups.restate(expr, at));
    plan = restrict(groups.plan, current(having), deferred);
  }
  const [exprs, onExprs, qualifier] = [
    yield* mapWithPauses(outputs, current),
    distinctOn.map(current),
    current(qualify),
  ];
  const sortKeys = order.map(
    (key): SortKey => ({ expr: current(key), descending: key.descending, nullsFirst: key.nullsFirst }),
  );

  const windows = ofKind(parts, "window").map((part) => part.column);
  if (select.qualify && windows.length === 0)
    throw new PairqlError("BIND", "QUALIFY needs a window function", { at: qualify.at });
  plan = restrict(provide(plan, windows, deferred), qualifier, deferred);
  plan = provide(plan, [...exprs, ...onExprs, ...sortKeys.map((key) => key.expr)], deferred);

  // A key that is an output must have the very value that was drawn for that.
  const outputOf = (key: Placed): number => {
    const position = outputs.findIndex(({ expr }) => expr === key.expr);
    return position >= 0 ? position : outputs.findIndex(({ expr }) => fingerprint(expr) === fingerprint(key.expr));
  };
  for (const [k, key] of [...order, ...distinctOn].entries()) {
    const position = isVolatile(key.expr) ? outputOf(key) : -1;
    if (position < 0) continue;
    const column = columnFor(exprs[position]);
    plan = extend(plan, [exprs[position]], [column]);
    exprs[position] = column;
    if (k < order.length) sortKeys[k] = { ...sortKeys[k], expr: column };
    else onExprs[k - order.length] = column;
  }

  let rows: Rows = { plan, exprs, sortKeys };
  if (select.distinct) rows = select.distinct === true ? distinct(rows) : firstOfEach(rows, onExprs);
  return project(
    limited(sorted(rows), ending, context),
    rows.exprs,
    outputs.map(({ name }) => name),
  );
}

function* condition(term: Term | undefined, clause: Clause): Steps<Placed> {
  return term ? { expr: asCondition(yield* bindTerm(term, clause), term), at: termStart(term) } : { expr: TRUE, at: 0 };
}

/** In HAVING a name is a key, or else an alias; but within an aggregate it is a column of FROM first. */
function havingClause(list: SelectList, keys: readonly Expr[]): Clause {
  const isKey = (column: Expr) => keys.some((key) => fingerprint(key) === fingerprint(column));
  return {
    ...list.clause,
    resolveAlias: (name, column) =>
      [column, list.aliased(name)].find((expr) => expr && isKey(expr)) ?? list.repeated(name) ?? column,
    withinAggregates: list.clause,
  };
}

/** A plan, and the outputs and sort keys that are yet to be computed from it. */
interface Rows {
  readonly plan: Plan;
  readonly exprs: readonly Expr[];
  readonly sortKeys: readonly SortKey[];
}

function distinct(rows: Rows): Rows {
  const plan = aggregate(rows.plan, rows.exprs);
  const byFingerprint = new Map(rows.exprs.map((expr, i) => [fingerprint(expr), plan.columns[i]]));
  const restate = (expr: Expr): Expr => byFingerprint.get(fingerprint(expr)) ?? mapArgs(expr, restate);
  const sortKeys = rows.sortKeys.map((key) => ({ ...key, expr: restate(key.expr) }));
  // Rows that are sorted by something they do not show stand where the first of their kind does.
  if (!sortKeys.every((key) => readsOnly(plan.columns)(key.expr))) return firstOfEach(rows, rows.exprs);
  return { plan, exprs: plan.columns, sortKeys };
}

function firstOfEach(rows: Rows, keys: readonly Expr[]): Rows {
  const { plan, number } = numbered(rows.plan, keys, rows.sortKeys);
  return { ...rows, plan: filtered(plan, [predicate("=", number, literal(1, BIGINT))]) };
}

function sorted({ plan, sortKeys }: Rows): Plan {
  const keys = sortKeys.filter((key) => key.expr.kind !== "literal");
  return keys.length > 0 ? { kind: "sort", input: plan, keys, columns: plan.columns } : plan;
}

function limited(input: Plan, { limit, offset }: Ending, context: BindContext): Plan {
  const rowCount = (term: Term | undefined): number | undefined => {
    if (!term) return undefined;
    const value = context.env.functions.evaluate(cast(bindConstant(term, context, "LIMIT or OFFSET"), BIGINT, term.at));
    if (Number(value) < 0) throw new PairqlError("BIND", "LIMIT and OFFSET cannot be negative", { at: term.at });
    return value === null ? undefined : Number(value);
  };
  if (!limit && !offset) return input;
  return {
    kind: "limit",
    input,
    count: rowCount(limit) ?? Infinity,
    offset: rowCount(offset) ?? 0,
    columns: input.columns,
  };
}
