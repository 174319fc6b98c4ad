import { columnsIn, conjuncts, type Expr } from "../core/expr.ts";
import type { Join } from "../parser/plan.ts";
import { readsOnly } from "./tree.ts";

export interface JoinKeys {
  readonly left: readonly Expr[];
  readonly right: readonly Expr[];
  readonly residual: readonly Expr[];
}

/** Sorts a join's condition into equalities between its sides, which become the key, and the rest. */
export function joinKeys(join: Join): JoinKeys {
  const [onLeft, onRight] = [readsOnly(join.left.columns), readsOnly(join.right.columns)];
  const keys: Record<keyof JoinKeys, Expr[]> = { left: [], right: [], residual: [] };
  for (const term of conjuncts(join.condition)) {
    const sides =
      term.kind === "call" && term.name === "=" ? term.args.filter((arg) => columnsIn([arg]).length > 0) : [];
    const [left, right] = [sides.find(onLeft), sides.find(onRight)];
    if (left && right) {
      keys.left.push(left);
      keys.right.push(right);
    } else keys.residual.push(term);
  }
  return keys;
}
