import { conjuncts, type Expr } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import type { Plan, WindowNode } from "../../logical/plan.ts";
import { idsOf, mapInputs } from "../../logical/traversal.ts";

/** Tells a window that only ranks rows how many of each partition a filter keeps, so that it need not sort the rest. */
export function pushTopNPerGroup(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => pushTopNPerGroup(input, functions));
  if (node.kind !== "filter" || node.input.kind !== "window" || !onlyRanks(node.input, functions)) return node;
  const ranks = idsOf(node.input.columns.slice(-node.input.calls.length));
  const wanted = Math.min(...conjuncts(node.condition).map((term) => greatestRank(term, ranks)));
  return wanted >= 1 && wanted < Infinity ? { ...node, input: { ...node.input, wanted } } : node;
}

const onlyRanks = ({ calls, orderBy }: WindowNode, { windows }: FunctionRegistry): boolean =>
  orderBy.length > 0 && calls.every((call) => windows.get(call.name)?.allowsTopN && call.orderBy.length === 0);

function greatestRank(term: Expr, ranks: ReadonlySet<number>): number {
  if (term.kind !== "call" || !["<", "<=", "="].includes(term.name)) return Infinity;
  const [rank, limit] = term.args;
  if (rank.kind !== "column" || !ranks.has(rank.id) || limit.kind !== "literal" || limit.value === null)
    return Infinity;
  return Number(limit.value) - (term.name === "<" ? 1 : 0);
}
