import { columnsIn, conjuncts, type Expr } from "../../core/expr.ts";
import { join } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, readsOnly } from "../../logical/traversal.ts";
import { estimateRows } from "../estimate.ts";

/**
 * Rebuilds each run of inner joins greedily: of the pairs that a condition connects, the one with the smallest
 * result is joined first. A cross product is taken only when no such pair is left.
 */
export function orderJoins(plan: Plan): Plan {
  if (plan.kind !== "join" || plan.type !== "inner") return mapInputs(plan, orderJoins);
  let parts: Plan[] = [];
  let terms: Expr[] = [];
  const flatten = (node: Plan): void => {
    if (node.kind === "join" && node.type === "inner") {
      flatten(node.left);
      flatten(node.right);
      terms.push(...conjuncts(node.condition));
    } else parts.push(orderJoins(node));
  };
  flatten(plan);
  while (parts.length > 1) {
    const next = cheapestJoin(parts, terms);
    const used = new Set(conjuncts(next.condition));
    parts = parts.flatMap((part) => (part === next.left ? [next] : part === next.right ? [] : [part]));
    terms = terms.filter((term) => !used.has(term));
  }
  return { ...parts[0], columns: plan.columns };
}

function cheapestJoin(parts: readonly Plan[], terms: readonly Expr[]): JoinNode {
  const owners = new Map(parts.flatMap((part, i) => part.columns.map((column) => [column.id, i] as const)));
  const connections = new Map<string, { pair: number[]; terms: Expr[] }>();
  for (const term of terms) {
    const pair = [...new Set(columnsIn([term]).map((column) => owners.get(column.id) as number))].sort((a, b) => a - b);
    if (pair.length === 2)
      connections.set(String(pair), { pair, terms: [...(connections.get(String(pair))?.terms ?? []), term] });
  }
  const bySize = (a: Plan, b: Plan) => estimateRows(a) - estimateRows(b);
  const candidates = [...connections.values()].map(({ pair, terms }) =>
    join("inner", parts[pair[0]], parts[pair[1]], terms),
  );
  const smallest = parts.toSorted(bySize).slice(0, 2);
  const [first, second] = parts.filter((part) => smallest.includes(part));
  const { left, right, columns } = candidates.sort(bySize)[0] ?? join("inner", first, second);
  return join("inner", left, right, terms.filter(readsOnly(columns)));
}
