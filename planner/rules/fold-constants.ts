import { PairqlError } from "../../core/errors.ts";
import { type Expr, literal, mapArgs } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import type { Plan } from "../../parser/plan.ts";
import { mapExprs, mapInputs } from "../tree.ts";

/** Computes once, while planning, whatever reads no column. */
export function foldConstants(plan: Plan, functions: FunctionRegistry): Plan {
  const fold = (original: Expr): Expr => {
    const expr = mapArgs(original, fold);
    if (!("args" in expr) || !expr.args.every((arg) => arg.kind === "literal")) return expr;
    if (expr.kind === "call" && functions.scalars.get(expr.name)?.volatile) return expr;
    try {
      return literal(functions.evaluate(expr), expr.type);
    } catch (error) {
      // The error counts only if a row reaches the expression: it may sit in a CASE branch that none takes.
      if (error instanceof PairqlError && error.code === "EXECUTION") return expr;
      throw error;
    }
  };
  const visit = (node: Plan): Plan => mapExprs(mapInputs(node, visit), fold);
  return visit(plan);
}
