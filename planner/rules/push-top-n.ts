import { mapSortKeys, type SortKey } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import type { Plan } from "../../logical/plan.ts";
import { mapInputs, readsOnly } from "../../logical/traversal.ts";
import { estimateRows, MANY_ROWS } from "../estimate.ts";
import { keepsEveryLeftRow } from "../joins.ts";
import { isColumn, isDeterministic, substitute } from "../predicates.ts";

/** The left side must have this many times the rows that are wanted. */
const WORTHWHILE = 8;

/** Where a join keeps every left row, and ORDER BY reads only those, no more of them than the LIMIT need be joined. */
export function pushTopN(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => pushTopN(input, functions));
  if (node.kind !== "limit" || node.input.kind !== "sort") return node;
  const { input: sort } = node;
  if (!sort.keys.every(({ expr }) => isDeterministic(expr, functions))) return node;
  const input = pushed(sort.input, sort.keys, node.count + node.offset);
  return input ? { ...node, input: { ...sort, input } } : node;
}

function pushed(plan: Plan, keys: readonly SortKey[], count: number): Plan | undefined {
  if (plan.kind === "project") {
    const areCopied = readsOnly(plan.columns.filter((_, c) => isColumn(plan.exprs[c])));
    if (!keys.every(({ expr }) => areCopied(expr))) return undefined;
    const input = pushed(plan.input, mapSortKeys(keys, substitute(plan.columns, plan.exprs)), count);
    return input && { ...plan, input };
  }
  if (plan.kind !== "join" || !keepsEveryLeftRow(plan)) return undefined;
  const { columns } = plan.left;
  if (!keys.every(({ expr }) => readsOnly(columns)(expr))) return undefined;
  if (estimateRows(plan.left) < Math.max(WORTHWHILE * count, MANY_ROWS / WORTHWHILE)) return undefined;
  const sorted: Plan = { kind: "sort", input: pushed(plan.left, keys, count) ?? plan.left, keys, columns };
  return { ...plan, left: { kind: "limit", input: sorted, count, offset: 0, columns } };
}
