/** UPDATE, DELETE, and the clauses ON CONFLICT and RETURNING. */
import type { UniqueKey } from "../../core/constraints.ts";
import { PairqlError, unsupported } from "../../core/errors.ts";
import { type Column, cast, type Expr, TRUE } from "../../core/expr.ts";
import type { TableSource } from "../../core/source.ts";
import type { Steps } from "../../core/steps.ts";
import { INTEGER, inZone } from "../../core/types.ts";
import { type ConflictClause, isDefault, type RowWrite, type SetClause, type Term } from "../../grammar/syntax.ts";
import { join, newColumn, project } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { type BindContext, type Clause, clauseOver, inside } from "../clause.ts";
import { NOT_PER_ROW } from "../deferred.ts";
import { asCondition, bindPerRow } from "../expressions.ts";
import { bindFrom } from "../from.ts";
import { provide, restrict } from "../plan-deferred.ts";
import type { Scope } from "../scope.ts";
import { targetNamed } from "../search-path.ts";
import { SelectList } from "../select-list.ts";
import type { BoundWrite, PlanOver, Upsert } from "./bound.ts";
import { bindChecks, bindDefault, columnNamed, targetTable } from "./target.ts";

export const newColumnsOf = ({ schema }: TableSource, { env }: BindContext): Column[] =>
  schema.map(({ name, type }) => newColumn(name, inZone(type, env.functions.timeZone)));

export const scanAll = (name: string, source: TableSource, columns: readonly Column[]): Plan => ({
  kind: "scan",
  name,
  source,
  positions: [...columns.keys()],
  columns,
});

export function scopeOf({ name, alias }: Pick<RowWrite, "name" | "alias">, columns: readonly Column[]): Scope {
  const [schema, table] = alias ? [undefined, alias.text] : [targetNamed(name).schema, name.name];
  return columns.map((expr) => ({ schema, table, name: expr.name, expr }));
}

export function* bindUpdateOrDelete(
  syntax: Exclude<RowWrite, { kind: "insert" }>,
  context: BindContext,
): Steps<BoundWrite> {
  const { kind, name, from, where } = syntax;
  const table = targetTable(name, kind === "update" ? "UPDATE of" : "DELETE from", context);
  const returning = yield* bindReturning(syntax, table, context);
  const checks = kind === "update" ? bindChecks(table, context.env, name.at) : [];
  const target = { name: targetNamed(name), checks, returning };
  if (kind === "delete" && !from && !where && !returning) return { kind: "truncate", ...target };
  if (!table.withRowIds) throw unsupported(`Changing the rows of "${name.name}"`, name.at);

  const [columns, id] = [newColumnsOf(table, context), newColumn("rowid", INTEGER)];
  const [scan, own] = [scanAll(name.name, table.withRowIds(), [...columns, id]), scopeOf(syntax, columns)];
  const joined = from && (yield* bindFrom(from, inside(clauseOver(own, context))));
  const clause = clauseOver([...own, ...(joined?.scope ?? [])], context);
  const condition = yield* bindWhere(where, clause);
  const exprs = [...(kind === "update" ? yield* bindAssignments(syntax.set, table, columns, clause) : []), id];
  const plan = selecting(joined ? join("inner", scan, joined.plan) : scan, condition, exprs, clause);
  return { kind, ...target, plan, mayRepeat: joined !== undefined };
}

function* bindWhere(where: Term | undefined, clause: Clause): Steps<Expr> {
  return where ? asCondition(yield* bindPerRow(where, clause, "WHERE"), where) : TRUE;
}

const selecting = (
  input: Plan,
  condition: Expr,
  exprs: readonly Expr[],
  { deferred }: Clause,
  names?: string[],
): Plan => project(provide(restrict(input, condition, deferred), exprs, deferred), exprs, names);

/** The whole new row. */
function* bindAssignments(
  assignments: readonly SetClause[],
  table: TableSource,
  old: readonly Column[],
  clause: Clause,
): Steps<Expr[]> {
  const assigned = new Map<number, Expr>();
  for (const { column, term } of assignments) {
    const c = columnNamed(table.schema, column);
    if (assigned.has(c)) throw new PairqlError("BIND", `The column "${column.text}" is set twice`, { at: column.at });
    const value = isDefault(term) ? bindDefault(table, c, clause.env, term.at) : yield* bindPerRow(term, clause, "SET");
    assigned.set(c, cast(value, old[c].type, term.at));
  }
  return old.map((column, c) => assigned.get(c) ?? column);
}

export function* bindReturning(
  syntax: RowWrite,
  table: TableSource,
  context: BindContext,
): Steps<PlanOver | undefined> {
  if (!syntax.returning) return undefined;
  const columns = newColumnsOf(table, context);
  const list = new SelectList(clauseOver(scopeOf(syntax, columns), context));
  yield* list.add(syntax.returning);
  const { outputs, clause } = list;
  if (outputs.length === 0) throw new PairqlError("BIND", "RETURNING is left with no columns", { at: syntax.name.at });
  const [exprs, names] = [outputs.map(({ expr }) => expr), outputs.map(({ name }) => name)];
  clause.deferred.forbid(NOT_PER_ROW, exprs, "RETURNING", outputs[0].at);
  return (rows) => selecting(scanAll(syntax.name.name, rows, columns), TRUE, exprs, clause, names);
}

/** OR REPLACE sets the columns that the INSERT has `given`. */
export function* bindUpsert(
  syntax: RowWrite,
  conflict: ConflictClause,
  table: TableSource,
  given: readonly number[],
  context: BindContext,
): Steps<Upsert> {
  const keys = conflictKeys(conflict, table);
  if (conflict.action === "nothing") return { keys };
  const [old, excluded] = [newColumnsOf(table, context), newColumnsOf(table, context)];
  const offered = excluded.map((expr) => ({ table: "excluded", name: expr.name, expr, isMerged: true }));
  const clause = clauseOver([...scopeOf(syntax, old), ...offered], context);
  const row =
    conflict.action === "update"
      ? yield* bindAssignments(conflict.set, table, old, clause)
      : old.map((column, c) => (given.includes(c) ? excluded[c] : column));
  const condition = yield* bindWhere(conflict.action === "update" ? conflict.where : undefined, clause);
  const number = newColumn("row_number", INTEGER);
  const columns = [...old, ...excluded, number];
  return {
    keys,
    update: (pairs) => selecting(scanAll("excluded", pairs, columns), condition, [...row, number], clause),
  };
}

function conflictKeys(
  { action, columns, at }: ConflictClause,
  { schema, constraints }: TableSource,
): readonly UniqueKey[] {
  const keys = constraints?.keys ?? [];
  const refusal = (reason: string) => new PairqlError("BIND", reason, { at });
  if (keys.length === 0)
    throw refusal("The table has no PRIMARY KEY or UNIQUE constraint that a row could conflict with");
  if (!columns) {
    if (action === "nothing" || keys.length === 1) return keys;
    throw refusal("The table has several keys. Name one, as in ON CONFLICT (id) DO UPDATE");
  }
  const named = new Set(columns.map((column) => columnNamed(schema, column)));
  const key = keys.find((key) => key.columns.length === named.size && key.columns.every((c) => named.has(c)));
  if (!key) throw refusal("The columns after ON CONFLICT are not those of a PRIMARY KEY or UNIQUE constraint");
  return [key];
}
