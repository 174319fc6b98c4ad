import { commonType, comparisonType } from "../core/coercion.ts";
import { blame, PairqlError, unsupported } from "../core/errors.ts";
import {
  type AggregateCall,
  and,
  call,
  cast,
  type Expr,
  FALSE,
  ifElse,
  type Literal,
  literal,
  or,
  TRUE,
} from "../core/expr.ts";
import type { FunctionDeclaration } from "../core/functions.ts";
import { didYouMean } from "../core/names.ts";
import { BOOLEAN, NULL, type SqlType, typeName, VARCHAR } from "../core/types.ts";
import type { Term } from "../grammar/syntax.ts";
import type { Binder } from "./binder.ts";
import { bindType, numberLiteral } from "./literals.ts";

/** What names and aggregates mean in one clause. */
export interface Clause {
  readonly binder: Binder;
  resolve(parts: readonly string[], at: number): Expr;
  /** Absent where aggregates are not allowed. */
  readonly aggregates?: { readonly within: Clause; add(call: AggregateCall): Expr };
}

const describeTypes = (exprs: readonly Expr[]): string => exprs.map((expr) => typeName(expr.type)).join(", ");

export function castAll(exprs: readonly Expr[], type: SqlType | undefined, at: number): Expr[] {
  if (!type)
    throw new PairqlError("TYPE", `These types do not go together: ${describeTypes(exprs.slice(0, 10))}. Add a cast`, {
      at,
    });
  return exprs.map((expr) => cast(expr, type, at));
}

export const bindCondition = (term: Term, clause: Clause): Expr => cast(bindTerm(term, clause), BOOLEAN, term.at);

export function bindTerm(term: Term, clause: Clause): Expr {
  switch (term.kind) {
    case "number":
      return numberLiteral(term.text);
    case "string":
      return { ...literal(term.text, VARCHAR), adaptable: true };
    case "keyword":
      return term.text === "NULL" ? literal(null, NULL) : term.text === "TRUE" ? TRUE : FALSE;
    case "parameter":
      return clause.binder.env.parameters.get(term.text) as Literal;
    case "name":
      return clause.resolve(term.parts, term.at);
    case "star":
      throw new PairqlError("BIND", "A star may only stand alone in the SELECT list", { at: term.at });
    case "cast":
      return {
        kind: term.isTry ? "tryCast" : "cast",
        args: [bindTerm(term.args[0], clause)],
        type: bindType(term.type),
        at: term.at,
      };
    case "operator":
      return applyOperator(
        term.name,
        term.args.map((arg) => bindTerm(arg, clause)),
        term.at,
        clause.binder,
      );
    case "call":
      return bindCall(term, clause);
  }
}

function bindCall({ name, args, distinct, filter, at }: Extract<Term, { kind: "call" }>, clause: Clause): Expr {
  const aggregate = clause.binder.env.functions.aggregates.get(name);
  if (!aggregate) {
    if (distinct || filter) throw unsupported(`The aggregate ${name}`, at);
    return applyOperator(
      name,
      args.map((arg) => bindTerm(arg, clause)),
      at,
      clause.binder,
    );
  }
  if (!clause.aggregates) throw new PairqlError("BIND", `The aggregate ${name} is not allowed here`, { at });
  if (distinct && args.length === 0) throw new PairqlError("BIND", "DISTINCT needs a value to compare", { at });
  const { within, add } = clause.aggregates;
  return add({
    ...resolveCall(
      clause.binder,
      aggregate,
      args.map((arg) => bindTerm(arg, within)),
      at,
    ),
    distinct,
    filter: filter && bindCondition(filter, within),
    orderBy: [],
  });
}

function resolveCall(
  binder: Binder,
  declaration: FunctionDeclaration,
  args: readonly Expr[],
  at: number,
): Pick<AggregateCall, "name" | "args" | "type"> {
  const [name] = declaration.names;
  try {
    const signature = declaration.signature(args);
    if (!signature) {
      const hints = args.flatMap((arg) => (arg.kind === "column" && binder.typeHints.get(arg.id)) || []);
      throw new PairqlError("TYPE", [`"${name}" does not take (${describeTypes(args)})`, ...hints].join(". "));
    }
    return { name, args: args.map((arg, i) => cast(arg, signature.parameters[i], at)), type: signature.returns };
  } catch (error) {
    throw blame(error, at);
  }
}

export function applyOperator(name: string, args: readonly Expr[], at: number, binder: Binder): Expr {
  const apply = (other: string, ...operands: Expr[]) => applyOperator(other, operands, at, binder);
  const unified = (exprs: readonly Expr[]) => castAll(exprs, commonType(exprs), at);
  if (name === "nullif" || name === "ifnull" ? args.length !== 2 : name === "coalesce" && args.length === 0) {
    throw new PairqlError("TYPE", `"${name}" does not take (${describeTypes(args)})`, { at });
  }
  switch (name) {
    case "and":
    case "or":
      return (name === "and" ? and : or)(castAll(args, BOOLEAN, at));
    case "is true":
    case "is false":
      return apply("is not distinct from", cast(args[0], BOOLEAN, at), name === "is true" ? TRUE : FALSE);
    case "between": {
      const [value, low, high] = castAll(args, comparisonType(args, false), at);
      return and([apply(">=", value, low), apply("<=", value, high)]);
    }
    case "in":
      return { kind: "in", args: castAll(args, comparisonType(args, true), at), type: BOOLEAN, at };
    case "nullif":
      return ifElse(apply("=", ...args), literal(null, args[0].type), args[0]);
    case "coalesce":
    case "ifnull": {
      const choices = unified(args);
      return { kind: "coalesce", args: choices, type: choices[0].type, at };
    }
    case "case": {
      const isResult = (i: number) => i % 2 === 1 || i === args.length - 1;
      const results = unified(args.filter((_, i) => isResult(i)));
      return {
        kind: "case",
        args: args.map((arg, i) => (isResult(i) ? results[i >> 1] : cast(arg, BOOLEAN, at))),
        type: results[0].type,
        at,
      };
    }
    default: {
      const { scalars, aggregates } = binder.env.functions;
      const scalar = scalars.get(name);
      if (!scalar)
        throw new PairqlError(
          "UNSUPPORTED",
          `The function ${name} is not supported${didYouMean(name, [...scalars.keys(), ...aggregates.keys()])}`,
          { at },
        );
      const resolved = resolveCall(binder, scalar, name === "not" ? castAll(args, BOOLEAN, at) : args, at);
      return call(resolved.name, resolved.args, resolved.type, at);
    }
  }
}
