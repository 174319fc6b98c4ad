import { and, columnsIn, conjuncts, type Expr } from "../core/expr.ts";
import type { JoinNode } from "../logical/plan.ts";
import { readsOnly } from "../logical/traversal.ts";

/** An equality between a join's sides. */
export interface JoinKey {
  readonly left: Expr;
  readonly right: Expr;
  readonly matchesNull: boolean;
}

export const withTerms = (join: JoinNode, terms: readonly Expr[]): JoinNode => ({ ...join, condition: and(terms) });

/** Whether rows of a side that match nothing still decide what the join gives. */
export const keepsLeft = ({ type }: JoinNode): boolean => type !== "inner" && type !== "right" && type !== "semi";
export const keepsRight = ({ type }: JoinNode): boolean => type === "right" || type === "full";

/** Sorts a condition into equalities between the join's sides, which become its key, and the rest. */
export function joinKeys(join: JoinNode, condition = join.condition): { keys: JoinKey[]; residual: Expr[] } {
  const [onLeft, onRight] = [readsOnly(join.left.columns), readsOnly(join.right.columns)];
  const keys: JoinKey[] = [];
  const residual: Expr[] = [];
  for (const term of conjuncts(condition)) {
    const matchesNull = term.kind === "call" && term.name === "is not distinct from";
    const sides =
      term.kind === "call" && (matchesNull || term.name === "=")
        ? term.args.filter((arg) => columnsIn([arg]).length > 0)
        : [];
    const [left, right] = [sides.find(onLeft), sides.find(onRight)];
    if (left && right) keys.push({ left, right, matchesNull });
    else residual.push(term);
  }
  return { keys, residual };
}

/** The equality of an IN, where it can be looked up like any other key. */
export function keyOfIn(join: JoinNode): JoinKey | undefined {
  if (!join.mark || joinKeys(join).residual.length > 0 || conjuncts(join.mark.test).length !== 1) return undefined;
  return joinKeys(join, join.mark.test).keys.find((key) => !key.matchesNull);
}
