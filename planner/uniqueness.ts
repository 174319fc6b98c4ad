import type { Column, Expr } from "../core/expr.ts";
import { givesLeftOnly } from "../logical/builder.ts";
import type { JoinNode, Plan } from "../logical/plan.ts";
import { positionIn } from "../logical/traversal.ts";
import { type JoinSide, joinKeys } from "./joins.ts";
import { isColumn } from "./predicates.ts";

/** A join may ask twice about a side, which along a chain of them would take exponential time. */
const MAX_VISITS = 200;

/** True only where it is certain that no two rows are alike in these expressions, with NULL taken to be like NULL. */
export function isUniqueOn(root: Plan, keys: readonly Expr[]): boolean {
  let visits = 0;
  function visit(plan: Plan, exprs: readonly Expr[]): boolean {
    if (++visits > MAX_VISITS) return false;
    const columns = exprs.filter(isColumn).filter((column) => positionIn(plan, column) >= 0);
    const among = <Item>(items: readonly Item[]) => columns.map((column) => items[positionIn(plan, column)]);
    switch (plan.kind) {
      case "scan":
        return among(plan.positions).some((position) => plan.source.isUnique?.(position));
      case "shared":
        return visit(plan.definition, among(plan.sources));
      case "project":
        return visit(plan.input, among(plan.exprs));
      case "aggregate":
        return plan.keys.every((_, k) => columns.some(({ id }) => id === plan.columns[k].id));
      case "filter":
      case "sort":
      case "limit":
      case "window":
        return visit(plan.input, columns);
      case "join":
        return visitJoin(plan, columns);
      case "values":
      case "series":
      case "unnest":
      case "union":
      case "recursiveUnion":
      case "workingTable":
      case "asofJoin":
        return false;
    }
  }

  /** A row of one side fixes the other side's keys. */
  function visitJoin(join: JoinNode, columns: readonly Column[]): boolean {
    if (givesLeftOnly(join.type)) return visit(join.left, columns);
    const withKeys = (side: JoinSide) =>
      visit(join[side], [...columns, ...joinKeys(join).keys.map((key) => key[side])]);
    const isInner = join.type === "inner";
    if ((isInner || join.type === "right") && visit(join.right, columns)) return withKeys("left");
    return (isInner || join.type === "left") && withKeys("right") && visit(join.left, columns);
  }
  return visit(root, keys);
}
