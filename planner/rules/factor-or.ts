import { and, conjuncts, type Expr, fingerprint, or } from "../../core/expr.ts";
import type { Plan } from "../../logical/plan.ts";
import { mapExprs, mapInputs } from "../../logical/traversal.ts";

/** Turns `(a AND b) OR (a AND c)` into `a AND (b OR c)`, so that `a` can become a join key or move down. */
export function factorOr(plan: Plan): Plan {
  const visited = mapInputs(plan, factorOr);
  if (visited.kind !== "filter" && visited.kind !== "join") return visited;
  return mapExprs(visited, (condition) => and(conjuncts(condition).map(factor)));
}

function factor(term: Expr): Expr {
  if (term.kind !== "or") return term;
  const branches = term.args.map(conjuncts);
  const common = branches[0].filter((part) =>
    branches.every((branch) => branch.some((other) => fingerprint(other) === fingerprint(part))),
  );
  const isCommon = new Set(common.map(fingerprint));
  return and([...common, or(branches.map((branch) => and(branch.filter((part) => !isCommon.has(fingerprint(part))))))]);
}
