import { type Expr, mapArgs, or, predicate } from "../../core/expr.ts";
import { isHeldAsText, isNested } from "../../core/types.ts";
import { aggregate, givesLeftOnly, join, plainCall } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, readsAny, readsOnly } from "../../logical/traversal.ts";
import { hasManyCandidates } from "../estimate.ts";
import { joinKeys } from "../joins.ts";
import { hasSideEffects } from "../predicates.ts";

/** For each side of a comparison, the values of that side which make it true if any does. */
const DECIDING = new Map([
  ["<", [["min"], ["max"]]],
  ["<=", [["min"], ["max"]]],
  [">", [["max"], ["min"]]],
  [">=", [["max"], ["min"]]],
  ["!=", Array.from({ length: 2 }, () => ["min", "max"])],
]);

/**
 * `x < ANY (query)` needs only the greatest of the query's values, and a NULL if it has one. Grouping by whether
 * the value is NULL gives just those rows, and none for an empty query. The same goes for ALL, and for such an EXISTS.
 */
export function compareWithExtremes(plan: Plan): Plan {
  const node = mapInputs(plan, compareWithExtremes);
  return (node.kind === "join" && givesLeftOnly(node.type) && withExtremes(node)) || node;
}

function withExtremes(node: JoinNode): Plan | undefined {
  const { type, left, right, mark } = node;
  const { keys, residual } = joinKeys(node);
  const readsRight = readsAny(right.columns);
  const [comparison, ...others] = [...residual, ...(mark ? [mark.test] : [])].filter(readsRight);
  if (comparison?.kind !== "call" || others.length > 0 || hasSideEffects(comparison)) return undefined;
  const side = comparison.args.findIndex(readsRight);
  const value = comparison.args[side];
  const extremes = DECIDING.get(comparison.name)?.[side];
  if (!extremes || readsRight(comparison.args[1 - side]) || !readsOnly(right.columns)(value)) return undefined;
  if (isNested(value.type) || !hasManyCandidates(node)) return undefined;
  // The value is now computed for every row, also for those that the rest of the condition kept from it.
  const isGuarded = keys.length > 0 || residual.some((term) => term !== comparison);
  if (isGuarded && !isPlain(value)) return undefined;

  const reduced = aggregate(
    right,
    [...keys.map((key) => key.right), predicate("is null", value)],
    extremes.map((name) => plainCall(name, [value], value.type)),
  );
  const compared = or(
    reduced.columns
      .slice(-extremes.length)
      .map((extreme) => mapArgs(comparison, (arg) => (arg === value ? extreme : arg))),
  );
  const restate = (term: Expr) => (term === comparison ? compared : term);
  const equalities = keys.map((key, k) =>
    predicate(key.matchesNull ? "is not distinct from" : "=", key.left, reduced.columns[k]),
  );
  const terms = [...equalities, ...residual.map(restate)];
  return join(type, left, reduced, terms, mark && { ...mark, test: restate(mark.test) });
}

/** A column, perhaps widened to meet the other side. */
const isPlain = (value: Expr): boolean =>
  value.kind === "cast" && !isHeldAsText(value.args[0].type) ? isPlain(value.args[0]) : value.kind === "column";
