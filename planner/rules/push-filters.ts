import { and, type Column, columnsIn, conjuncts, type Expr, replaceColumns } from "../../core/expr.ts";
import { isFloat } from "../../core/types.ts";
import type { Join, Plan } from "../../parser/plan.ts";
import { filtered, mapInputs, readsOnly, split } from "../tree.ts";
import { narrowOuterJoin } from "./narrow-outer-join.ts";

/** Moves each condition as near to the scans as its meaning allows. `pending` are those that came from above. */
export function pushFilters(plan: Plan, pending: readonly Expr[] = []): Plan {
  switch (plan.kind) {
    case "filter":
      return pushFilters(plan.input, [...conjuncts(plan.condition), ...pending]);
    case "sort":
      return { ...plan, input: pushFilters(plan.input, pending) };
    case "project": {
      // A condition on a computed column stays: moving it would compute the column twice.
      const [movable, stuck] = split(pending, readsOnly(plan.columns.filter((_, i) => !("args" in plan.exprs[i]))));
      return filtered(
        { ...plan, input: pushFilters(plan.input, substitute(movable, plan.columns, plan.exprs)) },
        stuck,
      );
    }
    case "aggregate": {
      // A group can hold both 0 and -0, which a condition may tell apart.
      const onKeys = readsOnly(plan.columns.filter((column, i) => i < plan.keys.length && !isFloat(column.type)));
      const [movable, stuck] = split(pending, (term) => onKeys(term) && columnsIn([term]).length > 0);
      return filtered({ ...plan, input: pushFilters(plan.input, substitute(movable, plan.columns, plan.keys)) }, stuck);
    }
    case "join":
      return pushIntoJoin(narrowOuterJoin(plan, pending), pending);
    default:
      return filtered(
        mapInputs(plan, (input) => pushFilters(input)),
        pending,
      );
  }
}

function substitute(terms: readonly Expr[], columns: readonly Column[], definitions: readonly Expr[]): Expr[] {
  const byId = new Map(definitions.map((definition, i) => [columns[i].id, definition]));
  return terms.map((term) => replaceColumns(term, (column) => byId.get(column.id)));
}

/** WHERE may move to a side that is never padded with NULLs, and ON to a side whose unmatched rows are dropped. */
function pushIntoJoin(join: Join, pending: readonly Expr[]): Plan {
  const [onLeft, onRight] = [readsOnly(join.left.columns), readsOnly(join.right.columns)];
  const keepsLeft = join.type === "left" || join.type === "full";
  const keepsRight = join.type === "right" || join.type === "full";
  const [where, on] =
    join.type === "inner" ? [[], [...conjuncts(join.condition), ...pending]] : [pending, conjuncts(join.condition)];
  const [whereLeft, whereRest] = split(where, (term) => !keepsRight && onLeft(term));
  const [whereRight, above] = split(whereRest, (term) => !keepsLeft && onRight(term));
  const [leftTerms, onRest] = split(on, (term) => !keepsLeft && onLeft(term));
  const [rightTerms, condition] = split(onRest, (term) => !keepsRight && onRight(term));
  const left = pushFilters(join.left, [...leftTerms, ...whereLeft]);
  const right = pushFilters(join.right, [...rightTerms, ...whereRight]);
  return filtered({ ...join, left, right, condition: and(condition) }, above);
}
