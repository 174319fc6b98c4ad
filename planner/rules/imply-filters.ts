import { and, type Column, conjuncts, type Expr, or } from "../../core/expr.ts";
import { comparedColumn, substitute } from "../predicates.ts";

/** The comparisons that follow across equalities: from `a = b` and `a < 5`, `b < 5`. */
export function acrossEqualities(terms: readonly Expr[]): Expr[] {
  const neighbours = new Map<number, Column[]>();
  if (!terms.some(comparedColumn)) return [];
  for (const term of terms) {
    const [a, b] = term.kind === "call" && term.name === "=" ? term.args : [];
    if (a?.kind !== "column" || b.kind !== "column") continue;
    neighbours.set(a.id, [...(neighbours.get(a.id) ?? []), b]);
    neighbours.set(b.id, [...(neighbours.get(b.id) ?? []), a]);
  }
  return terms.flatMap((term) => {
    const subject = comparedColumn(term);
    if (!subject || !neighbours.has(subject.id)) return [];
    const equals = new Map([[subject.id, subject]]);
    for (const id of equals.keys()) for (const other of neighbours.get(id) ?? []) equals.set(other.id, other);
    equals.delete(subject.id);
    return [...equals.values()].map((column) => substitute([subject], [column])(term));
  });
}

/** What an OR across tables says of one side: from `(a = 1 AND b = 2) OR (a = 3 AND b = 4)`, `a = 1 OR a = 3`. */
export function withinOr(term: Expr, isOnSide: (expr: Expr) => boolean): Expr[] {
  if (term.kind !== "or" || isOnSide(term)) return [];
  const branches = term.args.map((branch) =>
    conjuncts(branch).filter((part) => comparedColumn(part) && isOnSide(part)),
  );
  return branches.every((parts) => parts.length > 0) ? [or(branches.map(and))] : [];
}
