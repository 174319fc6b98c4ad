import type { Expr } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { idsOf, readsAny } from "../../logical/traversal.ts";
import { withNulls } from "../predicates.ts";

/** An outer join need not pad a side with NULLs if a condition above it would drop those rows again. */
export function simplifyOuterJoin(join: JoinNode, conditions: readonly Expr[], functions: FunctionRegistry): JoinNode {
  if (join.type !== "left" && join.type !== "right" && join.type !== "full") return join;
  const mayPad = (side: Plan): boolean => {
    const ids = idsOf(side.columns);
    const isPadding = (expr: Expr): boolean =>
      expr.kind === "cast" ? isPadding(expr.args[0]) : expr.kind === "column" && ids.has(expr.id);
    const dropsPadding = (term: Expr): boolean => {
      if (term.kind === "or") return term.args.every(dropsPadding);
      if (term.kind === "and") return term.args.some(dropsPadding);
      if (term.kind === "in" && isPadding(term.args[0])) return true;
      if (term.kind === "call" && functions.scalars.get(term.name)?.rejectsNull && term.args.some(isPadding))
        return true;
      const settled = readsAny(side.columns)(term) && withNulls(term, side.columns, functions);
      return settled && settled.kind === "literal" && settled.value !== 1;
    };
    return !conditions.some(dropsPadding);
  };
  const keepsLeft = join.type !== "right" && mayPad(join.right);
  const keepsRight = join.type !== "left" && mayPad(join.left);
  if (keepsLeft) return { ...join, type: keepsRight ? "full" : "left" };
  return { ...join, type: keepsRight ? "right" : "inner" };
}
