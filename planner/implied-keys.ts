/** From `a = x` and `b = x` follows `a = b`, by which two tables can be joined before the one that has x. */
import { type Column, type Expr, predicate } from "../core/expr.ts";
import { isHeldAsInteger, sameType } from "../core/types.ts";
import { join } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { idsOf } from "../logical/traversal.ts";
import { estimateRows, joinSelectivity } from "./estimate.ts";

/** The term `column = common`. */
interface Equality {
  readonly term: Expr;
  readonly column: Column;
  readonly common: Column;
}

/** An equality between two parts, by their positions, that follows from theirs with a third. */
export interface ImpliedEdge {
  readonly pair: readonly number[];
  readonly through: number;
  /** The written term that it can stand for. Edges that share one are adjacent. */
  readonly replaces: Expr;
  readonly selectivity: number;
}

/** Each both ways round. */
function equalitiesIn(terms: readonly Expr[]): Equality[] {
  return terms.flatMap((term) => {
    const [a, b] = term.kind === "call" && term.name === "=" ? term.args : [];
    if (a?.kind !== "column" || b.kind !== "column" || !isHeldAsInteger(a.type) || !sameType(a.type, b.type)) return [];
    return [
      { term, column: a, common: b },
      { term, column: b, common: a },
    ];
  });
}

export function impliedEdges(parts: readonly Plan[], terms: readonly Expr[]): ImpliedEdge[] {
  const ids = parts.map((part) => idsOf(part.columns));
  const ownerOf = ({ id }: Column) => ids.findIndex((own) => own.has(id));
  const equalities = equalitiesIn(terms);
  return equalities.flatMap(({ term, column, common }, e) =>
    equalities.slice(0, e).flatMap((earlier) => {
      if (earlier.common.id !== common.id) return [];
      const [a, b, through] = [earlier.column, column, common].map(ownerOf);
      if (a === b || a === through || b === through) return [];
      const joined = join("inner", parts[a], parts[b], [predicate("=", earlier.column, column)]);
      // The written keys mostly follow the schema. A join that multiplies rows on another is not worth a wrong estimate.
      if (estimateRows(joined) > Math.max(estimateRows(parts[a]), estimateRows(parts[b]))) return [];
      return [{ pair: [a, b], through, replaces: term, selectivity: joinSelectivity(joined) }];
    }),
  );
}

/** Equivalent terms, in which an equality of the two sides takes the place of the smaller one's with a third. */
export function withImpliedKeys(terms: readonly Expr[], left: Plan, right: Plan): readonly Expr[] {
  const [smaller, larger] = (estimateRows(left) < estimateRows(right) ? [left, right] : [right, left]).map((side) =>
    idsOf(side.columns),
  );
  const outward = equalitiesIn(terms).filter(({ common: { id } }) => !smaller.has(id) && !larger.has(id));
  return terms.map((term) => {
    const own = outward.find((equality) => equality.term === term && smaller.has(equality.column.id));
    const other = own && outward.find(({ column, common }) => common.id === own.common.id && larger.has(column.id));
    return other ? predicate("=", own.column, other.column) : term;
  });
}
