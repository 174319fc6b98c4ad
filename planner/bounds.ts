import { limitsOf } from "../core/exact.ts";
import type { Expr } from "../core/expr.ts";
import { isExactNumber, type Limits, scaleOf } from "../core/types.ts";
import type { Plan } from "../logical/plan.ts";
import { inputsOf } from "../logical/traversal.ts";

/** No value of an integer or decimal expression over the plan's rows lies outside these. Unlike an estimate, they are certain. */
export function boundsOf(plan: Plan, expr: Expr): Limits {
  if (expr.kind === "cast") {
    const [arg] = expr.args;
    if (isExactNumber(arg.type) && scaleOf(arg.type) === scaleOf(expr.type)) return boundsOf(plan, arg);
  }
  if (expr.kind !== "column") return limitsOf(expr.type);
  const positionIn = ({ columns }: Plan) => columns.findIndex(({ id }) => id === expr.id);
  if (plan.kind === "scan") return plan.source.boundsOf?.(plan.positions[positionIn(plan)]) ?? limitsOf(expr.type);
  if (plan.kind === "project") return boundsOf(plan.input, plan.exprs[positionIn(plan)]);
  const passesOn = plan.kind === "filter" || plan.kind === "join";
  const input = passesOn && inputsOf(plan).find((input) => positionIn(input) >= 0);
  return input ? boundsOf(input, expr) : limitsOf(expr.type);
}
