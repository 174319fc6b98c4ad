import { argsOf, type Column, type Expr, fingerprint, mapArgs } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import type { AggregateNode, Plan } from "../../logical/plan.ts";
import { mapInputs } from "../../logical/traversal.ts";
import { hasOneSpelling, isDeterministic } from "../predicates.ts";

/** A key that is a constant, or a function of other keys, splits no group. It is computed afterwards, once for each. */
export function dropDependentKeys(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => dropDependentKeys(input, functions));
  return node.kind === "aggregate" && node.keys.length > 1 ? withoutDependentKeys(node, functions) : node;
}

function withoutDependentKeys(node: AggregateNode, functions: FunctionRegistry): Plan {
  const { keys, columns } = node;
  // A function can tell 0 from -0, which are one group.
  const isExact = keys.map((key, k) => hasOneSpelling(columns[k]) && isDeterministic(key, functions));
  const exactKeys = new Set(keys.filter((_, k) => isExact[k]).map(fingerprint));
  const followsFromKeys = (expr: Expr): boolean =>
    expr.kind !== "column" && argsOf(expr).every((arg) => exactKeys.has(fingerprint(arg)) || followsFromKeys(arg));
  const isDropped = keys.map((key, k) => isExact[k] && followsFromKeys(key));
  // With no key at all, an empty input would give a row.
  if (!isDropped.includes(false)) isDropped[0] = false;
  if (!isDropped.includes(true)) return node;

  const kept = new Map<string, Column>();
  for (const [k, key] of keys.entries()) if (isExact[k] && !isDropped[k]) kept.set(fingerprint(key), columns[k]);
  // Some functions need their constants as they are.
  const overKept = (expr: Expr): Expr =>
    expr.kind === "literal" ? expr : (kept.get(fingerprint(expr)) ?? mapArgs(expr, overKept));
  return {
    kind: "project",
    input: { ...node, keys: keys.filter((_, k) => !isDropped[k]), columns: columns.filter((_, c) => !isDropped[c]) },
    exprs: columns.map((column, c) => (isDropped[c] ? overKept(keys[c]) : column)),
    columns,
  };
}
