import { PairqlError } from "../../core/errors.ts";
import { and, type Expr, FALSE, literal, mapArgs, or, TRUE } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import type { Plan } from "../../logical/plan.ts";
import { exprsOf, inputsOf, mapExprs, mapInputs } from "../../logical/traversal.ts";

let volatileCalls = 0;

/** Computes once, while planning, whatever reads no column. A volatile call is given its number instead. */
export function foldConstants(root: Plan, functions: FunctionRegistry): Steps<Plan> {
  function* foldPlan(plan: Plan): Steps<Plan> {
    const inputs = yield* mapInSteps(inputsOf(plan), foldPlan);
    const exprs = yield* mapInSteps(exprsOf(plan), fold);
    return mapExprs(mapInputs(plan, inTurn(inputs)), inTurn(exprs));
  }
  function* fold(expr: Expr): Steps<Expr> {
    if (!("args" in expr)) return expr;
    return settle(mapArgs(expr, inTurn(yield* mapInSteps(expr.args, fold))));
  }
  const settle = (expr: Expr): Expr => {
    if (!("args" in expr)) return expr;
    if (expr.kind === "call" && expr.volatile) return { ...expr, volatile: ++volatileCalls };
    if (!expr.args.every((arg) => arg.kind === "literal")) return withoutSettledTerms(expr);
    if (expr.kind === "call" && functions.scalars.get(expr.name)?.volatile) return expr;
    try {
      return literal(functions.evaluate(expr), expr.type);
    } catch (error) {
      // The error counts only if a row reaches the expression: it may sit in a CASE branch that none takes.
      if (error instanceof PairqlError && error.code === "EXECUTION") return expr;
      throw error;
    }
  };
  return foldPlan(root);
}

/** For a mapping function: the changes that were worked out beforehand, in the order in which it asks. */
function inTurn<Item>(items: readonly Item[]): () => Item {
  let next = 0;
  return () => items[next++];
}

/** Generated SQL is full of `1 = 1 AND` and `$name IS NULL OR`, which would hide a join key or a filter. */
function withoutSettledTerms(expr: Expr): Expr {
  if (expr.kind !== "and" && expr.kind !== "or") return expr;
  const deciding = expr.kind === "and" ? FALSE : TRUE;
  if (expr.args.some((arg) => arg.kind === "literal" && arg.value === deciding.value)) return deciding;
  return (expr.kind === "and" ? and : or)(expr.args);
}
