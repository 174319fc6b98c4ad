import { argsOf, columnsIn, type Expr, fingerprint, mapAggregate, mapArgs } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { isNumeric } from "../../core/types.ts";
import { columnFor, extend } from "../../logical/builder.ts";
import type { AggregateNode, Plan, ProjectNode } from "../../logical/plan.ts";
import { mapInputs } from "../../logical/traversal.ts";

/** A larger expression is shared in parts: the fingerprints of a long chain would take quadratic time. */
const MAX_TERMS = 100;

/** The arguments that are computed for every row, so that to compute them earlier cannot raise a new error. */
function certainArgs(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "call":
    case "cast":
    case "tryCast":
      return expr.args;
    case "coalesce":
      return expr.args.slice(0, 1);
    case "column":
    case "literal":
    case "in":
    case "and":
    case "or":
    case "case":
      return [];
  }
}

const certainExprs = (node: ProjectNode | AggregateNode): readonly Expr[] =>
  node.kind === "project"
    ? node.exprs
    : [...node.keys, ...node.aggregates.flatMap((call) => (call.filter ? [] : call.args))];

/** Most casts of a column between numbers cost nothing, and some functions need their constants as they are. */
function isWorthSharing(expr: Expr): boolean {
  const [arg] = argsOf(expr);
  if (expr.kind === "cast" && arg.kind === "column" && isNumeric(expr.type) && isNumeric(arg.type)) return false;
  return columnsIn([expr]).length > 0;
}

/** What a projection or an aggregation would compute more than once is computed once, in a projection below it. */
export function shareExpressions(root: Plan, functions: FunctionRegistry): Plan {
  const sizes = new Map<Expr, number>();
  /** Infinite for what may give another value each time. */
  function sizeOf(expr: Expr): number {
    if (!("args" in expr)) return 0;
    if (expr.kind === "call" && (expr.user || expr.volatile || functions.scalars.get(expr.name)?.volatile))
      return Infinity;
    const size = sizes.get(expr) ?? expr.args.reduce((sum, arg) => sum + Math.max(1, sizeOf(arg)), 1);
    sizes.set(expr, size);
    return size;
  }
  const keyOf = (expr: Expr) => ("args" in expr && sizeOf(expr) <= MAX_TERMS ? fingerprint(expr) : undefined);

  /** The largest expressions that occur again. */
  function repeatsIn(exprs: readonly Expr[]): Expr[] {
    const [seen, repeats] = [new Map<string | undefined, Expr>(), new Set<Expr>()];
    const visit = (expr: Expr): void => {
      const key = keyOf(expr);
      const first = seen.get(key);
      if (first && isWorthSharing(first)) repeats.add(first);
      else certainArgs(expr).forEach(visit);
      if (key !== undefined && !first) seen.set(key, expr);
    };
    exprs.forEach(visit);
    return [...repeats];
  }

  function share(node: ProjectNode | AggregateNode): Plan {
    const repeats = repeatsIn(certainExprs(node));
    if (repeats.length === 0) return node;
    const columns = new Map(repeats.map((expr, i) => [keyOf(expr), columnFor(expr, `common${i + 1}`)]));
    const replace = (expr: Expr): Expr => columns.get(keyOf(expr)) ?? mapArgs(expr, replace);
    const input = extend(node.input, repeats, [...columns.values()]);
    if (node.kind === "project") return { ...node, input, exprs: node.exprs.map(replace) };
    return {
      ...node,
      input,
      keys: node.keys.map(replace),
      aggregates: node.aggregates.map((call) => mapAggregate(call, replace)),
    };
  }

  const rewrite = (plan: Plan): Plan => {
    const node = mapInputs(plan, rewrite);
    return node.kind === "project" || node.kind === "aggregate" ? share(node) : node;
  };
  return rewrite(root);
}
