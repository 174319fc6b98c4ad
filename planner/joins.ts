import { and, columnsIn, conjuncts, type Expr } from "../core/expr.ts";
import { join } from "../logical/builder.ts";
import type { JoinNode, Plan } from "../logical/plan.ts";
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

/** Whether it gives each left row at least once, and no row beside those. */
export const keepsEveryLeftRow = ({ type, isLossless }: JoinNode): boolean => type === "left" || isLossless === true;

export const isInnerJoin = (plan: Plan): plan is JoinNode & { readonly type: "inner" } =>
  plan.kind === "join" && plan.type === "inner";

export type JoinSide = "left" | "right";

export const otherSide = (side: JoinSide): JoinSide => (side === "left" ? "right" : "left");

/** Whether the join may give NULLs in place of a side's row. */
export const pads = ({ type }: JoinNode, side: JoinSide): boolean => type === "full" || type === otherSide(side);

/** The join with another plan for one side, and all the columns that it then has. */
export function withSide(node: JoinNode, side: JoinSide, plan: Plan): JoinNode {
  const [left, right] = side === "left" ? [plan, node.right] : [node.left, plan];
  return join(node.type, left, right, [node.condition], node.mark);
}

interface SortedCondition {
  readonly keys: readonly JoinKey[];
  readonly residual: readonly Expr[];
}

const sortedConditions = new WeakMap<JoinNode, SortedCondition>();

/** Sorts the condition into equalities between the join's sides, which become its key, and the rest. */
export function joinKeys(join: JoinNode): SortedCondition {
  const sorted = sortedConditions.get(join) ?? sortCondition(join, join.condition);
  sortedConditions.set(join, sorted);
  return sorted;
}

function sortCondition(join: JoinNode, condition: Expr): SortedCondition {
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
  return sortCondition(join, join.mark.test).keys.find((key) => !key.matchesNull);
}
