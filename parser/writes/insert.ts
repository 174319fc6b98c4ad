import { PairqlError } from "../../core/errors.ts";
import { cast, type Expr, isVolatile } from "../../core/expr.ts";
import type { TableSource } from "../../core/source.ts";
import { mapWithPauses, type Steps } from "../../core/steps.ts";
import { fieldsInZone } from "../../core/types.ts";
import { isDefault, type Name, type RowWrite, type Term } from "../../grammar/syntax.ts";
import { ONE_EMPTY_ROW, project } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import type { BindContext } from "../clause.ts";
import { resolvedName, sameName } from "../scope.ts";
import { targetNamed } from "../search-path.ts";
import { bindValues } from "../values.ts";
import type { BoundWrite } from "./bound.ts";
import { writeBinders } from "./load.ts";
import { bindChecks, bindDefault, targetTable } from "./target.ts";

type Insert = Extract<RowWrite, { kind: "insert" }>;

export function* bindInsert(syntax: Insert, context: BindContext): Steps<BoundWrite> {
  const { name, onConflict, returning } = syntax;
  const table = targetTable(name, "INSERT into", context);
  const binders = onConflict || returning ? writeBinders() : undefined;
  const { plan, given } = yield* bindRows(syntax, table, context);
  return {
    kind: "insert",
    name: targetNamed(name),
    plan,
    checks: bindChecks(table, context.env, name.at),
    upsert: binders && onConflict && (yield* binders.bindUpsert(syntax, onConflict, table, given, context)),
    returning: binders && (yield* binders.bindReturning(syntax, table, context)),
  };
}

/** Rows with all of the table's columns, and the positions of those that the statement gives. */
function* bindRows(
  { name: { at }, columns, byName, query }: Insert,
  table: TableSource,
  context: BindContext,
): Steps<{ plan: Plan; given: readonly number[] }> {
  const schema = fieldsInZone(table.schema, context.env.functions.timeZone);
  const constants: Expr[] = [];
  const defaultOf = (c: number): Expr => {
    const expr = constants[c] ?? context.env.functions.fold(bindDefault(table, c, context.env, at));
    if (!isVolatile(expr)) constants[c] = expr;
    return expr;
  };
  const positionsOf = (named: readonly Name[]): number[] => {
    const positions = named.map(({ text }) => schema.findIndex((field) => sameName(field.name, text)));
    const stray = named.find((_, i) => positions[i] < 0 || positions.indexOf(positions[i]) < i);
    if (!stray) return named.length > 0 ? positions : [...schema.keys()];
    throw new PairqlError("BIND", `The column "${stray.text}" is not in the table, or is named twice`, {
      at: stray.at,
    });
  };
  const arranging = (given: readonly number[]) => {
    const sources = schema.map((_, c) => given.indexOf(c));
    return (row: readonly Expr[]): Expr[] => {
      if (row.length !== given.length)
        throw new PairqlError("BIND", `${row.length} values are given for ${given.length} columns`, { at });
      return schema.map(({ type }, c) => (sources[c] < 0 ? defaultOf(c) : cast(row[sources[c]], type, at)));
    };
  };
  const values = query?.body.kind === "values" ? query.body : undefined;
  if ((byName && (!query || values)) || (columns.length > 0 && (byName || !query)))
    throw new PairqlError(
      "BIND",
      byName ? "BY NAME takes its names from a SELECT alone" : "DEFAULT VALUES takes no columns",
      { at },
    );
  if (!query) return { plan: project(ONE_EMPTY_ROW, arranging([])([])), given: [...schema.keys()] };
  // Each value is cast straight to its column's type, not first to a type common to the rows.
  if (values && !(query.with || query.orderBy || query.limit || query.offset)) {
    const given = positionsOf(columns);
    const filled = (term: Term, i: number) =>
      isDefault(term) && i < given.length ? resolvedName("DEFAULT", defaultOf(given[i]), term.at) : term;
    const rows = yield* mapWithPauses(values.rows, (row) => (row.some(isDefault) ? row.map(filled) : row));
    return { plan: yield* bindValues({ ...values, rows }, context, arranging(given)), given };
  }
  const input = yield* context.bindQuery(query, context);
  const given = positionsOf(byName ? input.columns.map(({ name }) => ({ text: name, at })) : columns);
  return { plan: project(input, arranging(given)(input.columns)), given };
}
