import { commonType } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import { and, type Expr, TRUE } from "../core/expr.ts";
import { didYouMean, uniqueNames } from "../core/names.ts";
import type { From, JoinSyntax, Name, Query, TableName } from "../grammar/syntax.ts";
import type { Binder } from "./binder.ts";
import { applyOperator, bindCondition, type Clause, castAll } from "./expressions.ts";
import type { Plan } from "./plan.ts";
import { type Binding, findColumn, type Scope, unknownColumn } from "./scope.ts";

export interface Relation {
  readonly plan: Plan;
  readonly scope: Scope;
}

type QueryBinder = (query: Query, binder: Binder) => Plan;

function requireColumn(scope: Scope, parts: readonly string[], at: number): Binding {
  const found = findColumn(scope, parts, at);
  if (!found) throw unknownColumn(scope, parts, at);
  return found;
}

/** A clause that sees these columns, and no alias or aggregate. */
export const plainClause = (binder: Binder, scope: Scope): Clause => ({
  binder,
  resolve: (parts, at) => requireColumn(scope, parts, at).expr,
});

export function renamed(plan: Plan, names: readonly Name[], binder: Binder): Plan {
  if (names.length > plan.columns.length)
    throw new PairqlError("BIND", `${names.length} names are given for ${plan.columns.length} columns`, {
      at: names[0].at,
    });
  return binder.project(
    plan,
    plan.columns,
    uniqueNames(plan.columns.map((column, i) => names[i]?.text ?? column.name)),
  );
}

export function bindFrom(from: From, binder: Binder, bindQuery: QueryBinder): Relation {
  if (from.kind === "join")
    return bindJoin(from, bindFrom(from.left, binder, bindQuery), bindFrom(from.right, binder, bindQuery), binder);
  const read = from.kind === "table" ? bindTable(from.table, binder, bindQuery) : bindQuery(from.query, binder);
  const plan =
    read.kind === "scan" && !from.alias?.columns.length ? read : renamed(read, from.alias?.columns ?? [], binder);
  const table =
    from.alias?.name.text ??
    (from.kind === "table" ? from.table.name.replace(/^.*[/\\]/, "").replace(/\..*$/, "") : undefined);
  return { plan, scope: plan.columns.map((expr) => ({ table, name: expr.name, expr })) };
}

export function unknownTable(name: string, at: number, binder: Binder): PairqlError {
  return new PairqlError("BIND", `The table "${name}" does not exist${didYouMean(name, binder.env.tableNames)}`, {
    at,
  });
}

function bindTable({ name, reader, at }: TableName, binder: Binder, bindQuery: QueryBinder): Plan {
  const source = binder.env.lookup(name, reader);
  if (!source) throw unknownTable(name, at, binder);
  if (!("kind" in source)) {
    return {
      kind: "scan",
      name,
      source,
      positions: source.schema.map((_, i) => i),
      columns: source.schema.map((field) => binder.column(field.name, field.type, field.typeHint)),
    };
  }
  if (binder.openViews.has(source)) throw new PairqlError("BIND", `The view "${name}" reads itself`, { at });
  binder.openViews.add(source);
  try {
    return renamed(bindQuery(source.query, binder), source.columns, binder);
  } catch (error) {
    // The view's offsets lie in another text.
    if (error instanceof PairqlError) error.at = at;
    throw error;
  } finally {
    binder.openViews.delete(source);
  }
}

function bindJoin({ type, on, using = [] }: JoinSyntax, left: Relation, right: Relation, binder: Binder): Relation {
  let scope = [...left.scope, ...right.scope];
  const terms: Expr[] = [on ? bindCondition(on, plainClause(binder, scope)) : TRUE];
  for (const { text, at } of using) {
    const [a, b] = [left, right].map((side) => requireColumn(side.scope, [text], at));
    terms.push(applyOperator("=", [a.expr, b.expr], at, binder));
    const both = () =>
      applyOperator("coalesce", castAll([a.expr, b.expr], commonType([a.expr, b.expr]), at), at, binder);
    const merged: Binding = { name: a.name, expr: type === "full" ? both() : type === "right" ? b.expr : a.expr };
    scope = scope.flatMap((binding) =>
      binding === a ? [merged, { ...a, isMerged: true }] : [binding === b ? { ...b, isMerged: true } : binding],
    );
  }
  const columns = [...left.plan.columns, ...right.plan.columns];
  return { plan: { kind: "join", type, left: left.plan, right: right.plan, condition: and(terms), columns }, scope };
}
