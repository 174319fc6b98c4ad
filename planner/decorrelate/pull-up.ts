import { columnsIn, conjuncts, type Expr } from "../../core/expr.ts";
import { columnFor, filtered, join } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { outerColumns, readsAny } from "../../logical/traversal.ts";
import { split, substitute } from "../predicates.ts";

/** A plan that reads no outer column, and the conditions that did, over its columns. */
interface Pulled {
  readonly plan: Plan;
  readonly terms: readonly Expr[];
}

/** Takes the correlated conditions out of a subquery, where nothing else in it is correlated or stands in their way. */
export function pullUp(plan: Plan, isCorrelated: (expr: Expr) => boolean): Pulled | undefined {
  if (!outerColumns(plan).some(isCorrelated)) return { plan, terms: [] };
  switch (plan.kind) {
    case "filter": {
      const below = pullUp(plan.input, isCorrelated);
      const [up, staying] = split(conjuncts(plan.condition), isCorrelated);
      return below && { plan: filtered(below.plan, staying), terms: [...below.terms, ...up] };
    }
    case "project": {
      const below = plan.exprs.some(isCorrelated) ? undefined : pullUp(plan.input, isCorrelated);
      if (!below) return undefined;
      const needed = columnsIn(below.terms).filter(readsAny(below.plan.columns));
      const carried = needed.map((column) => columnFor(column));
      return {
        plan: { ...plan, input: below.plan, exprs: [...plan.exprs, ...needed], columns: [...plan.columns, ...carried] },
        terms: below.terms.map(substitute(needed, carried)),
      };
    }
    case "join": {
      const [left, right] = [pullUp(plan.left, isCorrelated), pullUp(plan.right, isCorrelated)];
      if (!left || !right || plan.type === "right" || plan.type === "full") return undefined;
      const [up, staying] = split(conjuncts(plan.condition), isCorrelated);
      const fromWithin = [...right.terms, ...up];
      if ((plan.type !== "inner" && fromWithin.length > 0) || (plan.mark && isCorrelated(plan.mark.test)))
        return undefined;
      return {
        plan: join(plan.type, left.plan, right.plan, staying, plan.mark),
        terms: [...left.terms, ...fromWithin],
      };
    }
    case "asofJoin":
    case "scan":
    case "values":
    case "series":
    case "shared":
    case "unnest":
    case "aggregate":
    case "window":
    case "union":
    case "recursiveUnion":
    case "workingTable":
    case "sort":
    case "limit":
      return undefined;
  }
}
