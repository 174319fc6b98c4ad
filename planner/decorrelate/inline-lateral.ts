import { conjuncts } from "../../core/expr.ts";
import { extend, filtered } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";

/** A subquery with no table of its own, such as `unnest(t.tags)`, needs no join: its steps apply to the left rows. */
export function inlineLateral({ type, left, right, condition }: JoinNode): Plan | undefined {
  const onLeft = (plan: Plan): Plan | undefined => {
    if (plan.kind === "values") return plan.length === 1 && plan.columns.length === 0 ? left : undefined;
    const input = "input" in plan && onLeft(plan.input);
    if (!input) return undefined;
    if (plan.kind === "project") return extend(input, plan.exprs, plan.columns);
    if (plan.kind === "filter") return filtered(input, [plan.condition]);
    if (plan.kind === "unnest")
      return { ...plan, input, columns: [...input.columns, ...plan.columns.slice(-plan.lists.length)] };
    return undefined;
  };
  const plan = type === "inner" ? onLeft(right) : undefined;
  return plan && filtered(plan, conjuncts(condition));
}
