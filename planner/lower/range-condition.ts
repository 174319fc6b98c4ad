/** Finds the inequalities that a join can answer by sorting its build side. */
import { and, argsOf, columnsIn, type Expr, fingerprint } from "../../core/expr.ts";
import { isNested } from "../../core/types.ts";
import { comparisonBetween } from "../../logical/comparison.ts";
import type { Comparison, JoinNode } from "../../logical/plan.ts";
import type { Inequality, RangeCondition } from "../../physical/operator.ts";
import { hasSideEffects } from "../predicates.ts";

type Term = Inequality & { readonly term?: Expr };

/** The result names columns by id. `nearest` is an ASOF join's inequality, which the rows must be sorted by. */
export function rangeCondition(
  join: JoinNode,
  residual: readonly Expr[],
  build: "left" | "right",
  nearest?: Comparison,
): RangeCondition | undefined {
  const oriented = ({ left, right, isLeftGreater, isStrict }: Comparison): Term =>
    build === "left"
      ? { build: left, probe: right, isLowerBound: isLeftGreater, isStrict }
      : { build: right, probe: left, isLowerBound: !isLeftGreater, isStrict };
  const terms = residual.flatMap((term): Term[] => {
    const comparison = comparisonBetween(term, join.left, join.right);
    return comparison && isSortable(term) ? [{ ...oriented(comparison), term }] : [];
  });
  const isAlike = (a: Term, b: Term) => fingerprint(a.build) === fingerprint(b.build);
  const oppositeOf = (a: Term) => terms.find((b) => isAlike(a, b) && a.isLowerBound !== b.isLowerBound);
  const first = nearest ? oriented(nearest) : (terms.find(oppositeOf) ?? terms.at(0));
  if (!first) return undefined;
  const opposite = oppositeOf(first);
  const bounds = opposite ? [first, opposite] : [first];
  const second = terms.find((other) => !isAlike(first, other));
  const rest = residual.filter((term) => ![...bounds, second].some((used) => used?.term === term));
  return { bounds, second, residual: rest.length > 0 ? and(rest) : undefined };
}

/** Its sides are computed for every row, also for those that the rest of the condition would keep from them. */
const isSortable = (term: Expr): boolean =>
  !hasSideEffects(term) && !parsesText(term) && !isNested(argsOf(term)[0].type);

const parsesText = (expr: Expr): boolean =>
  (expr.kind === "cast" && expr.args[0].type.kind === "VARCHAR" && columnsIn([expr]).length > 0) ||
  argsOf(expr).some(parsesText);
