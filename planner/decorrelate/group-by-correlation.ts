import { columnsIn, conjuncts, type Expr, predicate } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { aggregate, columnFor, filtered, join } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { exprsOf, inputsOf, readsOnly } from "../../logical/traversal.ts";
import { aggregateCannotFail, cannotFail } from "../bounds.ts";
import { joinKeys } from "../joins.ts";
import { withNulls } from "../predicates.ts";
import { pullUp } from "./pull-up.ts";

/**
 * `(SELECT avg(x) FROM t WHERE t.k = outer.k)` is a left join with t grouped by k, which can be ordered like any other
 * join. It also computes groups that no outer row asks for, unless semi-join reduction drops them, so none may fail.
 */
export function groupByCorrelation(
  node: JoinNode,
  isCorrelated: (expr: Expr) => boolean,
  functions: FunctionRegistry,
): Plan | undefined {
  const { left, right } = node;
  if (node.type !== "inner" || right.kind !== "project") return undefined;
  const total = right.input;
  if (total.kind !== "aggregate" || total.keys.length > 0 || total.input.kind !== "filter") return undefined;
  if ([...right.exprs, ...exprsOf(total)].some(isCorrelated)) return undefined;
  const isNullForNoRows = (expr: Expr) => {
    const settled = withNulls(expr, total.columns, functions);
    return settled.kind === "literal" && settled.value === null;
  };
  const isSafe =
    total.aggregates.every(
      (call) => aggregateCannotFail(total.input, call) && functions.aggregates.get(call.name)?.nullOnEmpty,
    ) && right.exprs.every((expr) => cannotFail(total, expr) && isNullForNoRows(expr));
  const pulled = isSafe && pullUp(total.input, isCorrelated);
  if (!pulled) return undefined;
  const { keys, residual } = joinKeys(join("inner", left, pulled.plan, pulled.terms));
  const inner = keys.map((key) => key.right);
  if (residual.length > 0 || keys.length === 0 || !areOfOneTable(pulled.plan, inner)) return undefined;

  const groups = aggregate(pulled.plan, inner);
  const shown = groups.columns.map((column) => columnFor(column));
  const values: Plan = {
    kind: "project",
    input: { ...groups, aggregates: total.aggregates, columns: [...groups.columns, ...total.columns] },
    exprs: [...groups.columns, ...right.exprs],
    columns: [...shown, ...right.columns],
  };
  const terms = keys.map((key, k) => predicate(key.matchesNull ? "is not distinct from" : "=", key.left, shown[k]));
  return filtered(join("left", left, values, terms), conjuncts(node.condition));
}

/** Tables that only the outer row connects would be left in a cross product. */
function areOfOneTable(plan: Plan, keys: readonly Expr[]): boolean {
  if (plan.kind !== "filter" && plan.kind !== "join") return true;
  const input = inputsOf(plan).find(({ columns }) => columnsIn(keys).every(readsOnly(columns)));
  return input !== undefined && areOfOneTable(input, keys);
}
