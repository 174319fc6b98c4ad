/** A lambda becomes an expression over columns of its own: its parameters, and then the columns that it captures. */
import { PairqlError, unsupported } from "../core/errors.ts";
import { argsOf, type Column, columnsIn, type Expr, literal, mapArgs } from "../core/expr.ts";
import type { FunctionRegistry, ScalarDeclaration } from "../core/functions.ts";
import { foldCase } from "../core/names.ts";
import type { Steps } from "../core/steps.ts";
import { BIGINT } from "../core/types.ts";
import type { CallTerm, Name, OperatorTerm, Term } from "../grammar/syntax.ts";
import { newColumn } from "../logical/builder.ts";
import type { Clause } from "./clause.ts";
import { inputsOfDeferred } from "./deferred.ts";
import { applyOperator, resolveCall, unknownFunction, wrongArguments } from "./operators.ts";
import { firstRepeat } from "./scope.ts";

export const isLambda = (term: Term): term is OperatorTerm =>
  term.kind === "operator" && (term.name === "lambda" || term.name === "arrow");

/** `f(list, lambda)`. */
export function* bindLambdaCall(
  { name, args, at, distinct, filter, orderBy, over }: CallTerm,
  clause: Clause,
  bindIn: (term: Term, clause: Clause) => Steps<Expr>,
): Steps<Expr> {
  const { functions } = clause.env;
  if (!functions.scalars.has(name) && !functions.aggregates.has(name)) throw unknownFunction(name, functions, at);
  const typesFor = functions.scalars.get(name)?.lambdaParameters;
  const [first, lambda] = args;
  if (!typesFor) throw new PairqlError("BIND", `${name} takes no lambda`, { at });
  if (args.length !== 2 || isLambda(first) || !isLambda(lambda) || distinct || filter || orderBy || over)
    throw new PairqlError("BIND", `${name} takes a list and a lambda, and nothing else`, { at });
  const list = yield* bindIn(first, clause);
  const [types, names] = [typesFor(list), lambda.args.slice(1) as Name[]];
  if (!types) throw wrongArguments(name, [list], at);
  if (names.length > types.length || firstRepeat(names))
    throw new PairqlError(
      "BIND",
      `This lambda may have at most ${types.length} parameters, with different names`,
      lambda,
    );
  const parameters = names.map(({ text }, i) => newColumn(text, types[i]));
  const own = parameters.map((column) => [foldCase(column.name), column] as const);
  const body = yield* bindIn(lambda.args[0], {
    ...clause,
    lambdaParameters: new Map([...(clause.lambdaParameters ?? []), ...own]),
  });
  clause.deferred.forbid(["unnest"], [body], "a lambda", lambda.at);
  for (const part of clause.deferred.allIn([body]))
    if (columnsIn(inputsOfDeferred(part)).some(({ id }) => parameters.some((column) => column.id === id)))
      throw unsupported("A lambda's parameter in an aggregate, a window or a subquery", part.at);
  return applyLambda(name, list, parameters, body, at, functions);
}

/** The planner does not look into a lambda, so the call must tell it of these. */
const hasEffects = (expr: Expr, functions: FunctionRegistry): boolean =>
  (expr.kind === "call" && Boolean(expr.user || expr.volatile || functions.scalars.get(expr.name)?.volatile)) ||
  argsOf(expr).some((arg) => hasEffects(arg, functions));

function applyLambda(
  name: string,
  list: Expr,
  parameters: readonly Column[],
  body: Expr,
  at: number,
  functions: FunctionRegistry,
): Expr {
  const call = resolveCall(functions.scalars.get(name) as ScalarDeclaration, [list, body], at, functions.timeZone);
  const captured = columnsIn([body]).filter(({ id }) => !parameters.some((column) => column.id === id));
  const positions = new Map([...parameters, ...captured].map(({ id }, position) => [id, position]));
  const closed = (expr: Expr): Expr =>
    expr.kind === "column" ? { ...expr, id: positions.get(expr.id) as number } : functions.fold(mapArgs(expr, closed));
  return {
    kind: "call",
    ...call,
    args: [call.args[0], ...captured],
    lambda: { parameters: parameters.map((column) => column.name), body: closed(call.args[1]) },
    ...(hasEffects(body, functions) && { volatile: true }),
    at,
  };
}

/** For an operator that repeats its operand, which must be drawn once: `list_transform([operand], x -> …)[1]`. */
export function* withOneDraw(
  operand: Expr,
  apply: (drawn: Expr) => Steps<Expr>,
  at: number,
  functions: FunctionRegistry,
): Steps<Expr> {
  const drawn = newColumn("drawn", operand.type);
  const list = applyOperator("list_value", [operand], at, functions);
  const results = applyLambda("list_transform", list, [drawn], yield* apply(drawn), at, functions);
  return applyOperator("list_extract", [results, literal(1, BIGINT)], at, functions);
}
