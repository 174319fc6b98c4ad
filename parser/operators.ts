import { commonType, comparisonType } from "../core/coercion.ts";
import { blame, PairqlError } from "../core/errors.ts";
import {
  type AggregateCall,
  and,
  bareLiteral,
  cast,
  type Expr,
  FALSE,
  ifElse,
  literal,
  or,
  TRUE,
} from "../core/expr.ts";
import type { FunctionDeclaration, FunctionRegistry } from "../core/functions.ts";
import { didYouMean } from "../core/names.ts";
import { BIGINT, BOOLEAN, DOUBLE, INTEGER, inZone, isInteger, type SqlType, typeName, VARCHAR } from "../core/types.ts";
import { readingAmong, withWantedNumbers } from "./untyped-value.ts";

export const bareText = (text: string): Expr => bareLiteral(text, VARCHAR);

function typeError(reason: (types: string) => string, exprs: readonly Expr[], at: number): PairqlError {
  const shown = exprs.slice(0, 10);
  const hints = new Set(shown.flatMap((expr) => (expr.kind === "column" && expr.typeHint) || []));
  return new PairqlError("TYPE", [reason(shown.map((expr) => typeName(expr.type)).join(", ")), ...hints].join(". "), {
    at,
  });
}

export const wrongArguments = (name: string, args: readonly Expr[], at: number): PairqlError =>
  typeError((types) => `"${name}" does not take (${types})`, args, at);

function checked(type: SqlType | undefined, exprs: readonly Expr[], at: number): SqlType {
  if (type) return type;
  throw typeError((types) => `These types do not go together: ${types}. Add a cast`, exprs, at);
}

export function castAll(exprs: readonly Expr[], type: SqlType | undefined, at: number): Expr[] {
  const target = checked(type, exprs, at);
  return exprs.map((expr) => cast(expr, target, at));
}

const isUntyped = (expr: Expr): boolean => expr.kind === "column" && expr.isUntyped === true;
const asNumber = (expr: Expr, at: number): Expr => (isUntyped(expr) ? cast(expr, DOUBLE, at) : expr);

type TypeOf = (exprs: readonly Expr[]) => SqlType | undefined;

/** What casts each of the expressions to the type that they are to share. */
export function casterFor(given: readonly Expr[], typeOf: TypeOf, at: number): (expr: Expr) => Expr {
  const among = readingAmong(given);
  const read = given.some(isUntyped) && !typeOf(given.map(among)) ? (expr: Expr) => among(asNumber(expr, at)) : among;
  const exprs = given.map(read);
  const type = checked(typeOf(exprs), exprs, at);
  return (expr) => cast(read(expr), type, at);
}

const castAlike = (exprs: readonly Expr[], typeOf: TypeOf, at: number): Expr[] =>
  exprs.map(casterFor(exprs, typeOf, at));

const unified = (exprs: readonly Expr[], at: number): Expr[] => castAlike(exprs, commonType, at);

/** Picks a function's overload, and casts the arguments to it. */
export function resolveCall(
  declaration: FunctionDeclaration,
  given: readonly Expr[],
  at: number,
  zone: string | undefined,
): Pick<AggregateCall, "name" | "args" | "type" | "user"> {
  const [name] = declaration.names;
  try {
    let args = withWantedNumbers(declaration, given);
    if (args.some(isUntyped) && !declaration.signature(args)) args = args.map((arg) => asNumber(arg, at));
    const signature = declaration.signature(args);
    if (!signature) throw wrongArguments(name, args, at);
    const { parameters, returns, user } = signature;
    return {
      name,
      args: args.map((arg, i) => cast(arg, inZone(parameters[i], zone), at)),
      type: inZone(returns, zone),
      user,
    };
  } catch (error) {
    throw blame(error, at);
  }
}

export function unknownFunction(
  name: string,
  { scalars, aggregates, windows }: FunctionRegistry,
  at: number,
): PairqlError {
  const near = didYouMean(name, [...scalars.keys(), ...aggregates.keys(), ...windows.keys()]);
  return new PairqlError("UNSUPPORTED", `The function ${name} is not supported${near}`, { at });
}

const ARGUMENT_COUNTS = new Map([
  ["nullif", 2],
  ["ifnull", 2],
  ["if", 3],
]);

/** Applies an operator or a scalar function. Those that are not calls of a kernel are spelled out here. */
export function applyOperator(name: string, args: readonly Expr[], at: number, functions: FunctionRegistry): Expr {
  const apply = (other: string, ...operands: Expr[]) => applyOperator(other, operands, at, functions);
  if ((ARGUMENT_COUNTS.get(name) ?? args.length) !== args.length || (name === "coalesce" && args.length === 0))
    throw wrongArguments(name, args, at);
  switch (name) {
    case "and":
    case "or":
      return (name === "and" ? and : or)(castAll(args, BOOLEAN, at));
    case "is true":
    case "is false":
      return apply("is not distinct from", cast(args[0], BOOLEAN, at), name === "is true" ? TRUE : FALSE);
    case "between": {
      const [value, low, high] = castAlike(args, (exprs) => comparisonType(exprs, false), at);
      return and([apply(">=", value, low), apply("<=", value, high)]);
    }
    case "nullif":
      return ifElse(apply("=", ...args), literal(null, args[0].type), args[0]);
    case "coalesce":
    case "ifnull": {
      const choices = unified(args, at);
      return { kind: "coalesce", args: choices, type: choices[0].type, at };
    }
    case "if":
    case "case":
      return caseOf(args, at);
    case "row":
      return apply("struct_pack", ...args.flatMap((arg, i) => [bareText(`v${i + 1}`), arg]));
    case "interval":
      return intervalOf(args[0], args[1].kind === "literal" ? String(args[1].value) : "", apply, at);
    default: {
      if (name === "+" && args.length === 2 && args.some(({ type }) => type.kind === "LIST"))
        return apply("list_concat", ...args);
      if ((name === "struct_extract" || name === "list_extract") && args.length === 2 && args[0].type.kind === "JSON")
        return apply("->", args[0], jsonStep(args[1], name === "list_extract"));
      const scalar = functions.scalars.get(name);
      if (!scalar) throw unknownFunction(name, functions, at);
      const given = name === "not" ? castAll(args, BOOLEAN, at) : args;
      if (scalar.lambdaParameters) throw new PairqlError("BIND", `${name} takes a list and a lambda`, { at });
      const call = resolveCall(scalar, given, at, functions.timeZone);
      // `error` gives no value that could differ, and the planner has rules of its own for a user's function.
      const isDrawn = scalar.volatile && !call.user && call.type.kind !== "NULL";
      return { kind: "call", ...call, ...(isDrawn && { volatile: true }), at };
    }
  }
}

/** The path of `json.name` or `json[subscript]`, whose text is a key even if it looks like a path. */
function jsonStep(step: Expr, isSubscript: boolean): Expr {
  if (step.kind !== "literal" || typeof step.value !== "string") return step;
  if (isSubscript && /^\d+$/.test(step.value)) return bareText(`$[${step.value}]`);
  return bareText(step.value === "" ? "/" : `$."${step.value.replace(/["\\]/g, "\\$&")}"`);
}

function caseOf(args: readonly Expr[], at: number): Expr {
  const isResult = (i: number) => i % 2 === 1 || i === args.length - 1;
  const results = unified(
    args.filter((_, i) => isResult(i)),
    at,
  );
  return {
    kind: "case",
    args: args.map((arg, i) => (isResult(i) ? results[i >> 1] : cast(arg, BOOLEAN, at))),
    type: results[0].type,
    at,
  };
}

/** `INTERVAL amount unit`. Only seconds and milliseconds keep a fraction. */
function intervalOf(amount: Expr, unit: string, apply: (name: string, arg: Expr) => Expr, at: number): Expr {
  if (unit === "seconds" || unit === "milliseconds") return apply(`to_${unit}`, cast(amount, DOUBLE, at));
  const whole = isInteger(amount.type) ? amount : apply("trunc", cast(amount, DOUBLE, at));
  return apply(`to_${unit}`, cast(whole, ["hours", "minutes", "microseconds"].includes(unit) ? BIGINT : INTEGER, at));
}
