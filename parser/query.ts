import { commonType } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import { type AggregateCall, type Column, cast, columnsIn, type Expr, fingerprint, mapArgs } from "../core/expr.ts";
import { BIGINT } from "../core/types.ts";
import type { Query, Select, Term, ValuesSyntax } from "../grammar/syntax.ts";
import type { Binder } from "./binder.ts";
import { bindCondition, bindTerm, type Clause, castAll } from "./expressions.ts";
import { bindFrom, plainClause, type Relation } from "./from.ts";
import type { Plan } from "./plan.ts";
import { findColumn, sameName, unknownColumn } from "./scope.ts";

const NO_FROM: Relation = { plan: { kind: "values", columns: [], rows: [[]] }, scope: [] };

export function bindValues({ rows }: ValuesSyntax, binder: Binder): Expr[][] {
  const odd = rows.find((row) => row.length !== rows[0].length);
  if (odd) throw new PairqlError("BIND", "The rows of VALUES must all have the same length", { at: odd[0].at });
  return rows.map((row) => row.map((term) => bindTerm(term, plainClause(binder, []))));
}

function valuesRelation(values: ValuesSyntax, binder: Binder): Relation {
  const bound = bindValues(values, binder);
  const byColumn = bound[0]
    .map((_, c) => bound.map((row) => row[c]))
    .map((cells, c) => castAll(cells, commonType(cells), values.rows[0][c].at));
  const columns = byColumn.map((cells, c) => binder.column(`col${c}`, cells[0].type));
  return {
    plan: { kind: "values", columns, rows: bound.map((_, r) => byColumn.map((cells) => cells[r])) },
    scope: columns.map((expr) => ({ name: expr.name, expr })),
  };
}

/** The name of a column that has no alias. */
function defaultName(term: Term): string {
  if (term.kind === "name" || term.kind === "star") return term.parts.at(-1) ?? "*";
  if (!("args" in term)) return term.kind === "string" ? `'${term.text}'` : term.text;
  const args = term.args.map(defaultName);
  if (term.kind === "cast") return `CAST(${args[0]} AS ${term.type.name.text.toUpperCase()})`;
  if (term.kind === "operator" && args.length === 2) return `(${args[0]} ${term.name.toUpperCase()} ${args[1]})`;
  return term.name === "count" && args.length === 0
    ? "count_star()"
    : `${term.name}(${"distinct" in term && term.distinct ? "DISTINCT " : ""}${args.join(", ")})`;
}

export function bindQuery(query: Query, binder: Binder): Plan {
  const { body } = query;
  const select: Select =
    body.kind === "select"
      ? body
      : { kind: "select", distinct: false, items: [{ term: { kind: "star", parts: [], at: 0 } }] };
  const { plan: input, scope } =
    body.kind === "values"
      ? valuesRelation(body, binder)
      : body.from
        ? bindFrom(body.from, binder, bindQuery)
        : NO_FROM;

  const aggregates = new Map<Column, AggregateCall>();
  const outputs: { name: string; expr: Expr; isAlias: boolean; at: number }[] = [];
  const aliased = (parts: readonly string[]) =>
    parts.length === 1 ? outputs.findLast((o) => o.isAlias && sameName(o.name, parts[0]))?.expr : undefined;
  const hasAggregate = (expr: Expr) => columnsIn([expr]).some((column) => aggregates.has(column));
  const withoutAggregate = (expr: Expr, at: number): Expr => {
    if (hasAggregate(expr)) throw new PairqlError("BIND", "An aggregate is not allowed here", { at });
    return expr;
  };
  const resolve: Clause["resolve"] = (parts, at) => {
    const expr = findColumn(scope, parts, at)?.expr ?? aliased(parts);
    if (!expr) throw unknownColumn(scope, parts, at);
    return expr;
  };
  const perRow: Clause = { binder, resolve: (parts, at) => withoutAggregate(resolve(parts, at), at) };
  const add = (call: AggregateCall): Column => {
    const column = binder.column(call.name, call.type);
    aggregates.set(column, call);
    return column;
  };
  const perGroup: Clause = { binder, resolve, aggregates: { within: perRow, add } };

  for (const { term, alias } of select.items) {
    const { at } = term;
    if (term.kind !== "star")
      outputs.push({
        name: alias ?? defaultName(term),
        expr: bindTerm(term, perGroup),
        isAlias: alias !== undefined,
        at,
      });
    else {
      const chosen = scope.filter((b) =>
        term.parts.length === 0 ? !b.isMerged : sameName(b.table, term.parts.join(".")),
      );
      if (chosen.length === 0) throw new PairqlError("BIND", "This star names no table of FROM", { at });
      outputs.push(...chosen.map(({ name, expr }) => ({ name, expr, isAlias: false, at })));
    }
  }
  const ordinal = (term: Term): Expr | undefined => {
    if (term.kind === "string")
      throw new PairqlError("BIND", "Text in single quotes is a constant. Write a name in double quotes", {
        at: term.at,
      });
    if (term.kind !== "number") return undefined;
    if (!outputs[Number(term.text) - 1])
      throw new PairqlError("BIND", `A position must be from 1 to ${outputs.length}`, { at: term.at });
    return outputs[Number(term.text) - 1].expr;
  };
  const filter = (from: Plan, condition?: Expr): Plan =>
    condition ? { kind: "filter", input: from, condition, columns: from.columns } : from;

  let plan = filter(input, select.where && bindCondition(select.where, perRow));
  const keys =
    select.groupBy === "all"
      ? outputs.map((o) => o.expr).filter((expr) => !hasAggregate(expr) && columnsIn([expr]).length > 0)
      : (select.groupBy ?? []).map((term) =>
          withoutAggregate((term.kind === "number" && ordinal(term)) || bindTerm(term, perRow), term.at),
        );
  const keyOrAlias: Clause["resolve"] = (parts, at) => {
    const column = resolve(parts, at);
    return keys.some((key) => fingerprint(key) === fingerprint(column)) ? column : (aliased(parts) ?? column);
  };
  const having = select.having && bindCondition(select.having, { ...perGroup, resolve: keyOrAlias });
  const outputNamed = (term: Term) =>
    term.kind === "name"
      ? (aliased(term.parts) ??
        (term.parts.length === 1 ? outputs.find((o) => sameName(o.name, term.parts[0]))?.expr : undefined))
      : undefined;
  const orderExprs = query.orderBy.map(({ term }) => ordinal(term) ?? outputNamed(term) ?? bindTerm(term, perGroup));

  /** Groups the plan, and gives the function that restates an expression over the groups. */
  const groupBy = (groupKeys: readonly Expr[], calls: ReadonlyMap<Column, AggregateCall>) => {
    const keyColumns = groupKeys.map((key) => binder.column(key.kind === "column" ? key.name : "key", key.type));
    const byFingerprint = new Map(groupKeys.map((key, i) => [fingerprint(key), keyColumns[i]]));
    plan = {
      kind: "aggregate",
      input: plan,
      keys: groupKeys,
      aggregates: [...calls.values()],
      columns: [...keyColumns, ...calls.keys()],
    };
    const restate = (expr: Expr, at: number): Expr => {
      const key = byFingerprint.get(fingerprint(expr));
      if (!key && expr.kind === "column" && !calls.has(expr))
        throw new PairqlError("BIND", `The column "${expr.name}" must be grouped by, or be inside an aggregate`, {
          at,
        });
      return key ?? mapArgs(expr, (arg) => restate(arg, at));
    };
    return restate;
  };
  const places = [...outputs, ...query.orderBy.map((item) => item.term)].map((item) => item.at);
  let exprs = [...outputs.map((o) => o.expr), ...orderExprs];
  if (keys.length > 0 || aggregates.size > 0 || having) {
    const restate = groupBy(keys, aggregates);
    exprs = exprs.map((expr, i) => restate(expr, places[i]));
    plan = filter(plan, having && restate(having, select.having?.at ?? 0));
  }
  if (select.distinct) {
    const restate = groupBy(exprs.slice(0, outputs.length), new Map());
    exprs = exprs.map((expr, i) => restate(expr, places[i]));
  }
  if (orderExprs.length > 0) {
    plan = {
      kind: "sort",
      input: plan,
      columns: plan.columns,
      keys: query.orderBy.map(({ descending, nullsFirst }, i) => ({
        expr: exprs[outputs.length + i],
        descending,
        nullsFirst,
      })),
    };
  }
  plan = binder.project(
    plan,
    exprs.slice(0, outputs.length),
    outputs.map((o) => o.name),
  );
  const [count = Infinity, offset = 0] = [query.limit, query.offset].map((term) => term && rowCount(term, binder));
  return query.limit || query.offset ? { kind: "limit", input: plan, columns: plan.columns, count, offset } : plan;
}

function rowCount(term: Term, binder: Binder): number | undefined {
  const value = binder.env.functions.evaluate(cast(bindTerm(term, plainClause(binder, [])), BIGINT, term.at));
  if (Number(value) < 0) throw new PairqlError("BIND", "LIMIT and OFFSET cannot be negative", { at: term.at });
  return value === null ? undefined : Number(value);
}
