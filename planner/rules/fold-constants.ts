import { PairqlError } from "../../core/errors.ts";
import { and, type Expr, FALSE, literal, mapArgs, or, TRUE } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import type { Plan } from "../../parser/plan.ts";
import { mapAllExprs } from "../../parser/tree.ts";

/** Computes once, while planning, whatever reads no column. */
export function foldConstants(plan: Plan, functions: FunctionRegistry): Plan {
  const fold = (original: Expr): Expr => {
    const expr = mapArgs(original, fold);
    if (!("args" in expr)) return expr;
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
  return mapAllExprs(plan, fold);
}

/** Generated SQL is full of `1 = 1 AND` and `$name IS NULL OR`, which would hide a join key or a filter. */
function withoutSettledTerms(expr: Expr): Expr {
  if (expr.kind !== "and" && expr.kind !== "or") return expr;
  const deciding = expr.kind === "and" ? FALSE : TRUE;
  if (expr.args.some((arg) => arg.kind === "literal" && arg.value === deciding.value)) return deciding;
  return (expr.kind === "and" ? and : or)(expr.args);
}
