/** Adds the plan nodes that compute the deferred parts of expressions. */
import { conjuncts, type Expr, fingerprint } from "../core/expr.ts";
import { filtered, join } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { idsOf } from "../logical/traversal.ts";
import { type DeferredOf, type DeferredParts, inputsOfDeferred, ofKind } from "./deferred.ts";

/** The plan, with a column for each subquery, window function and unnest in the expressions. */
export function provide(input: Plan, exprs: readonly Expr[], deferred: DeferredParts): Plan {
  const wanted = deferred.directlyIn(exprs);
  if (wanted.length === 0) return input;
  const missingFrom = ({ columns }: Plan) => {
    const present = idsOf(columns);
    return wanted.filter((part) => !present.has(part.column.id));
  };
  let plan = provide(input, missingFrom(input).flatMap(inputsOfDeferred), deferred);
  const missing = missingFrom(plan);
  for (const { plan: subquery, column, test } of ofKind(missing, "subquery"))
    plan = test ? join("mark", plan, subquery, [], { column, test }) : join("inner", plan, subquery);
  return withUnnests(withWindows(plan, ofKind(missing, "window")), ofKind(missing, "unnest"));
}

/** Calls over the same partitions and order share one sort. */
function withWindows(input: Plan, parts: readonly DeferredOf<"window">[]): Plan {
  const bySort = new Map<string, DeferredOf<"window">[]>();
  for (const part of parts) {
    const order = part.orderBy.map(({ expr, descending, nullsFirst }) => [fingerprint(expr), descending, nullsFirst]);
    const sort = JSON.stringify([part.partitionBy.map(fingerprint).sort(), order]);
    bySort.set(sort, [...(bySort.get(sort) ?? []), part]);
  }
  // A window with no keys numbers the rows as they come, so it must see them before another sorts them.
  const isSorted = ([{ partitionBy, orderBy }]: DeferredOf<"window">[]) =>
    Number(partitionBy.length + orderBy.length > 0);
  let plan = input;
  for (const group of [...bySort.values()].sort((a, b) => isSorted(a) - isSorted(b))) {
    const [{ partitionBy, orderBy }] = group;
    const columns = [...plan.columns, ...group.map((part) => part.column)];
    plan = { kind: "window", input: plan, partitionBy, orderBy, calls: group.map((part) => part.call), columns };
  }
  return plan;
}

function withUnnests(input: Plan, parts: readonly DeferredOf<"unnest">[]): Plan {
  if (parts.length === 0) return input;
  return {
    kind: "unnest",
    input,
    lists: parts.map((part) => part.list),
    columns: [...input.columns, ...parts.map((part) => part.column)],
  };
}

/** The rows that meet a condition. Its plain terms come first, so that its subqueries see as few rows as can be. */
export function restrict(input: Plan, condition: Expr, deferred: DeferredParts): Plan {
  const terms = conjuncts(condition);
  const isPlain = (term: Expr) => ofKind(deferred.directlyIn([term]), "subquery").length === 0;
  const plain = terms.filter(isPlain);
  let plan = filtered(provide(input, plain, deferred), plain);
  for (const term of terms.filter((term) => !isPlain(term))) {
    const isNegated = term.kind === "call" && term.name === "not";
    const tested = isNegated ? term.args[0] : term;
    const part = tested.kind === "column" ? deferred.get(tested) : undefined;
    // NOT IN is no anti join: a NULL makes it unknown, not true.
    if (part?.kind === "subquery" && part.test && (!isNegated || conjuncts(part.test).length === 0))
      plan = join(isNegated ? "anti" : "semi", provide(plan, inputsOfDeferred(part), deferred), part.plan, [part.test]);
    else plan = filtered(provide(plan, [term], deferred), [term]);
  }
  return plan;
}
