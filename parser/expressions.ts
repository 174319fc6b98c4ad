import { PairqlError, unsupported } from "../core/errors.ts";
import { cast, columnsIn, type Expr, FALSE, isVolatile, type Literal, literal, TRUE } from "../core/expr.ts";
import { foldCase, uniqueNames } from "../core/names.ts";
import { mapInSteps, runToEnd, type Steps } from "../core/steps.ts";
import { BOOLEAN, holdsKind, holdsTimestamps, inZone, NULL } from "../core/types.ts";
import { checkLimit } from "../grammar/limits.ts";
import type { NameTerm, Term } from "../grammar/syntax.ts";
import { bindCall } from "./calls.ts";
import { type BindContext, type Clause, clauseOver } from "./clause.ts";
import { clockReading } from "./clock.ts";
import { NOT_PER_ROW } from "./deferred.ts";
import { bindLambdaCall, isLambda, withOneDraw } from "./lambdas.ts";
import { bindType, numberLiteral } from "./literals.ts";
import { membership } from "./membership.ts";
import { applyOperator, bareText } from "./operators.ts";
import { belongsTo, findColumn, type ResolvedName, unknownColumn } from "./scope.ts";
import { bindSubquery } from "./subqueries.ts";

/** A database, a schema and a table. */
const MAX_QUALIFIERS = 3;
const KEYWORD_VALUES: Record<string, Expr> = { NULL: literal(null, NULL), TRUE, FALSE };

export function* bindTerm(term: Term, clause: Clause): Steps<Expr> {
  const bind = (inner: Term) => bindTerm(inner, clause);
  const { functions, parameters } = clause.env;
  switch (term.kind) {
    case "number":
      return numberLiteral(term.text);
    case "string":
      return bareText(term.text);
    case "keyword":
      return KEYWORD_VALUES[term.text];
    case "parameter": {
      const parameter = parameters.get(term.text) as Literal;
      const type = inZone(parameter.type, functions.timeZone);
      return type === parameter.type ? parameter : { ...parameter, type };
    }
    case "name":
      return bindName(term, clause);
    case "star":
      throw new PairqlError("BIND", "A star may only stand alone in the SELECT list", { at: term.at });
    case "cast": {
      const source = yield* bind(term.args[0]);
      const type = inZone(bindType(term.type), functions.timeZone);
      if (source.kind === "literal" && source.placeholder) return cast(source, type);
      // Any other cast means the same written or not, and is to be known as the same.
      const isExplicit = holdsKind(source.type, "VARCHAR") && holdsTimestamps(type);
      return { kind: term.isTry ? "tryCast" : "cast", args: [source], type, isExplicit, at: term.at };
    }
    case "operator": {
      const { name, at } = term;
      const args = yield* mapInSteps(term.args, bind);
      if (name !== "in" && name !== "between") return measured(applyOperator(name, args, at, functions), term);
      function* test(value: Expr): Steps<Expr> {
        const operands = args.with(0, value);
        return name === "in"
          ? yield* membership(operands, at, functions)
          : applyOperator(name, operands, at, functions);
      }
      return measured(yield* isVolatile(args[0]) ? withOneDraw(args[0], test, at, functions) : test(args[0]), term);
    }
    case "call": {
      if (term.args.some(isLambda)) return measured(yield* bindLambdaCall(term, clause, bindTerm), term);
      const within = (functions.aggregates.has(term.name) && clause.withinAggregates) || clause;
      return measured(yield* bindCall(term, clause, (inner) => bindTerm(inner, within)), term);
    }
    case "subquery":
      return yield* bindSubquery(term, clause, bind);
  }
}

const sizes = new WeakMap<Expr, number>();

function countOperations(expr: Expr): number {
  if (!("args" in expr)) return 0;
  return sizes.get(expr) ?? expr.args.reduce((size, arg) => size + countOperations(arg), 1);
}

/** NULLIF, BETWEEN and aliases repeat a part, so that a short text can double an expression many times over. */
function measured(expr: Expr, { at }: Term): Expr {
  const size = countOperations(expr);
  checkLimit("operations", size, at);
  if (size > 1) sizes.set(expr, size);
  return expr;
}

/** The innermost query that knows the name wins. There, `a.b` is a table's column before it is a struct's field. */
export function bindName(term: NameTerm | ResolvedName, clause: Clause): Expr {
  if ("resolved" in term) return term.resolved();
  const { parts, at } = term;
  const withFields = (expr: Expr, fields: readonly string[]) =>
    fields.reduce(
      (struct, field) => applyOperator("struct_extract", [struct, bareText(field)], at, clause.env.functions),
      expr,
    );
  const canBegin = ({ type }: Expr) => parts.length === 1 || type.kind === "STRUCT" || type.kind === "JSON";
  for (let level: Clause | undefined = clause; level; level = level.outer) {
    const parameter = level.lambdaParameters?.get(foldCase(parts[0]));
    if (parameter && canBegin(parameter)) return withFields(parameter, parts.slice(1));
    for (let count = Math.min(parts.length - 1, MAX_QUALIFIERS); count > 0; count--) {
      const qualified = findColumn(level.scope, parts.slice(0, count), parts[count], at);
      if (qualified) return withFields(qualified.expr, parts.slice(count + 1));
    }
    const column = findColumn(level.scope, [], parts[0], at)?.expr;
    const bare = level.resolveAlias ? level.resolveAlias(parts[0], column) : column;
    if (bare && canBegin(bare)) return withFields(bare, parts.slice(1));
    const aliased = parts.length > 1 && foldCase(parts[0]) === "alias" && level.resolveAlias?.(parts[1], undefined);
    if (aliased) return withFields(aliased, parts.slice(2));
  }
  const word = parts.join(".").toLowerCase();
  const reading = /^(current_|local)/.test(word) && clockReading(word, clause.env);
  if (reading) return reading;
  return bindRow(term, clause);
}

/** A table's name is its row, as a struct. */
function bindRow(term: NameTerm, clause: Clause): Expr {
  for (let level: Clause | undefined = clause; level; level = level.outer) {
    const columns = level.scope.filter((binding) => belongsTo(binding, term.parts));
    if (columns.length === 0) continue;
    const names = uniqueNames(columns.map(({ name }) => name));
    const fields = columns.flatMap(({ expr }, c) => [bareText(names[c]), expr]);
    return applyOperator("struct_pack", fields, term.at, clause.env.functions);
  }
  throw unknownColumn(clause.scope, term);
}

/** An expression of a clause that sees one row at a time. */
export function* bindPerRow(term: Term, clause: Clause, place: string): Steps<Expr> {
  const expr = yield* bindTerm(term, clause);
  clause.deferred.forbid(NOT_PER_ROW, [expr], place, termStart(term));
  return expr;
}

/** Where a term's text begins; an operator's own offset is that of its symbol. */
export function termStart(term: Term): number {
  return "args" in term && term.args.length > 0 ? Math.min(term.at, termStart(term.args[0])) : term.at;
}

export const asCondition = (expr: Expr, term: Term): Expr => cast(expr, BOOLEAN, term.at);

/** An expression that must be known before the query runs. */
export function bindConstant(term: Term, context: BindContext, place: string): Expr {
  const expr = runToEnd(bindPerRow(term, clauseOver([], context), place));
  if (columnsIn([expr]).length > 0) throw unsupported(`A subquery or a column in ${place}`, term.at);
  return expr;
}
