import { type Expr, predicate } from "../core/expr.ts";
import type { Comparison, Plan } from "./plan.ts";
import { readsAny } from "./traversal.ts";

/** The term as an inequality between a join's sides, if it is one. */
export function comparisonBetween(term: Expr, leftSide: Plan, rightSide: Plan): Comparison | undefined {
  if (term.kind !== "call" || !["<", "<=", ">", ">="].includes(term.name)) return undefined;
  const [readsLeft, readsRight] = [readsAny(leftSide.columns), readsAny(rightSide.columns)];
  const left = term.args.find((arg) => readsLeft(arg) && !readsRight(arg));
  const right = term.args.find((arg) => readsRight(arg) && !readsLeft(arg));
  const isLeftGreater = term.name.startsWith(">") === (left === term.args[0]);
  return left && right && { left, right, isLeftGreater, isStrict: !term.name.endsWith("=") };
}

export const termOf = ({ left, right, isLeftGreater, isStrict }: Comparison): Expr =>
  predicate(`${isLeftGreater ? ">" : "<"}${isStrict ? "" : "="}`, left, right);
