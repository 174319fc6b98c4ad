/** The table that a statement changes, and the expressions that it declares. */
import { type Constraints, NO_CONSTRAINTS } from "../../core/constraints.ts";
import { PairqlError, unsupported } from "../../core/errors.ts";
import { argsOf, type Column, cast, type Expr, literal } from "../../core/expr.ts";
import { didYouMean } from "../../core/names.ts";
import type { TableSource } from "../../core/source.ts";
import { runToEnd } from "../../core/steps.ts";
import { BOOLEAN, type Field, fieldsInZone, inZone } from "../../core/types.ts";
import { parseScript } from "../../grammar/parse.ts";
import type { DottedName, Name, Select, Term } from "../../grammar/syntax.ts";
import { type BindContext, clauseOver } from "../clause.ts";
import type { Environment } from "../environment.ts";
import { bindPerRow } from "../expressions.ts";
import { unknownTable } from "../from.ts";
import { topLevel } from "../query.ts";
import { type Scope, sameName } from "../scope.ts";
import { placedAt } from "../syntax-key.ts";

export type DeclaredTable = Pick<TableSource, "schema" | "constraints">;

export function targetTable(name: DottedName, verb: string, context: BindContext): TableSource {
  const table = context.env.lookup(name);
  if (!table) throw unknownTable(name, context);
  if ("kind" in table) throw unsupported(`${verb} a view`, name.at);
  return table;
}

export function columnNamed(schema: readonly Field[], { text, at }: Name): number {
  const position = schema.findIndex(({ name }) => sameName(name, text));
  if (position >= 0) return position;
  const names = schema.map(({ name }) => name);
  throw new PairqlError("BIND", `The table has no column "${text}"${didYouMean(text, names)}`, { at });
}

const parsedTerms = new WeakMap<Constraints, Map<string, Term>>();

/** A DEFAULT or a CHECK of a table, as if it stood at `at`. */
export function declaredTerm(text: string, constraints: Constraints, at: number): Term {
  const terms = parsedTerms.get(constraints) ?? new Map<string, Term>();
  if (constraints !== NO_CONSTRAINTS) parsedTerms.set(constraints, terms);
  if (!terms.has(text)) {
    const [{ syntax }] = parseScript(`SELECT (${text})`);
    if (syntax.kind === "query") terms.set(text, (syntax.query.body as Select).items[0].term);
  }
  return runToEnd(placedAt(terms.get(text) as Term, at));
}

export const callsUserFunction = (expr: Expr): boolean =>
  (expr.kind === "call" &&
    (expr.user !== undefined || (expr.lambda !== undefined && callsUserFunction(expr.lambda.body)))) ||
  argsOf(expr).some(callsUserFunction);

/** `append` computes it on the spot, so it can need no query. */
function bindDeclared(term: Term, scope: Scope, env: Environment, place: string): Expr {
  const clause = clauseOver(scope, topLevel(env));
  const expr = runToEnd(bindPerRow(term, clause, place));
  clause.deferred.forbid(["subquery"], [expr], place, term.at);
  if (callsUserFunction(expr)) throw unsupported(`A registered function in ${place}`, term.at);
  return expr;
}

/** What a column gets where no value is given. */
export function bindDefault(table: DeclaredTable, position: number, env: Environment, at: number): Expr {
  const { schema, constraints = NO_CONSTRAINTS } = table;
  const [text, type] = [constraints.defaults.get(position), inZone(schema[position].type, env.functions.timeZone)];
  if (text === undefined) return literal(null, type);
  return cast(bindDeclared(declaredTerm(text, constraints, at), [], env, "DEFAULT"), type, at);
}

export interface BoundCheck {
  readonly text: string;
  /** Its columns' ids are positions in the table. */
  readonly condition: Expr;
}

export function bindCheck(
  { schema, constraints = NO_CONSTRAINTS }: DeclaredTable,
  text: string,
  env: Environment,
  at: number,
): BoundCheck {
  const scope = fieldsInZone(schema, env.functions.timeZone).map(({ name, type }, id) => {
    const expr: Column = { kind: "column", id, name, type };
    return { name, expr };
  });
  return { text, condition: cast(bindDeclared(declaredTerm(text, constraints, at), scope, env, "CHECK"), BOOLEAN, at) };
}

export const bindChecks = (table: DeclaredTable, env: Environment, at: number): BoundCheck[] =>
  table.constraints?.checks.map(({ text }) => bindCheck(table, text, env, at)) ?? [];
