import { PairqlError } from "../core/errors.ts";
import { toExact } from "../core/exact.ts";
import { type Column, type Expr, fingerprint, literal, mapArgs } from "../core/expr.ts";
import { BIGINT } from "../core/types.ts";
import { aggregate, columnFor, useOf } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { idsOf } from "../logical/traversal.ts";
import {
  type Deferred,
  type DeferredOf,
  type DeferredParts,
  inputsOfDeferred,
  mapDeferred,
  ofKind,
} from "./deferred.ts";
import { provide } from "./plan-deferred.ts";

/** The keys of GROUP BY, each once, and the sets of them to group by, as positions among the keys. */
export interface GroupKeys {
  readonly keys: readonly Expr[];
  readonly sets: readonly (readonly number[])[];
}

interface BoundGroups {
  readonly plan: Plan;
  /** An expression over the input's rows as one over the groups. */
  restate(expr: Expr, at: number): Expr;
}

/** Groups the rows and computes the aggregates among `parts`. */
export function groupRows(
  rows: Plan,
  groupKeys: GroupKeys,
  parts: readonly Deferred[],
  deferred: DeferredParts,
): BoundGroups {
  const { keys, sets } = groupKeys;
  const [aggregates, groupings] = [ofKind(parts, "aggregate"), ofKind(parts, "grouping")];
  const input = provide(rows, [...keys, ...aggregates.flatMap(inputsOfDeferred)], deferred);
  const calls = aggregates.map((part) => part.call);
  const keyColumns = keys.map((key) => columnFor(key));
  const columns = [...keyColumns, ...[...aggregates, ...groupings].map((part) => part.column)];
  const restate = restater(keys, keyColumns, idsOf(rows.columns), deferred);
  if (sets.length === 1 && groupings.length === 0)
    return { plan: { kind: "aggregate", input, keys, aggregates: calls, columns }, restate };

  // Each set is a GROUP BY of its own over the same rows, padded with NULLs for the keys that it lacks.
  const branches = sets.map((positions) => {
    const set = [...new Set(positions)];
    const plan = aggregate(
      useOf(input),
      set.map((position) => keys[position]),
      calls,
    );
    const padded = keys.map((key, position) => plan.columns[set.indexOf(position)] ?? literal(null, key.type));
    return {
      plan,
      exprs: [...padded, ...plan.columns.slice(set.length), ...groupings.map((part) => groupingBits(part, keys, set))],
    };
  });
  return {
    plan: {
      kind: "union",
      inputs: branches.map(({ plan }) => plan),
      exprs: branches.map(({ exprs }) => exprs),
      columns,
    },
    restate,
  };
}

/** A bit for each argument, the first highest, set where the argument is not among the set's keys. */
function groupingBits({ args, at }: DeferredOf<"grouping">, keys: readonly Expr[], set: readonly number[]): Expr {
  let bits = 0n;
  for (const arg of args) {
    const position = keys.findIndex((key) => fingerprint(key) === fingerprint(arg));
    if (position < 0) throw new PairqlError("BIND", "Each argument of grouping() must be a key of GROUP BY", { at });
    bits = 2n * bits + (set.includes(position) ? 0n : 1n);
  }
  return literal(toExact(bits), BIGINT);
}

function restater(
  keys: readonly Expr[],
  keyColumns: readonly Column[],
  rowIds: ReadonlySet<number>,
  deferred: DeferredParts,
): BoundGroups["restate"] {
  const byFingerprint = new Map(keys.map((key, i) => [fingerprint(key), keyColumns[i]]));
  const restated = new Set<number>();
  const restate = (expr: Expr, at: number): Expr => {
    const key = byFingerprint.get(fingerprint(expr));
    if (key) return key;
    // A constant within an expression is not the constant key that happens to equal it.
    const restateInner = (inner: Expr) => (inner.kind === "literal" ? inner : restate(inner, at));
    if (expr.kind !== "column") return mapArgs(expr, restateInner);
    if (rowIds.has(expr.id))
      throw new PairqlError("BIND", `The column "${expr.name}" must be grouped by, or be inside an aggregate`, { at });
    const part = deferred.get(expr);
    if (part && part.kind !== "aggregate" && part.kind !== "grouping" && !restated.has(expr.id)) {
      restated.add(expr.id);
      deferred.replace(mapDeferred(part, restateInner));
    }
    return expr;
  };
  return restate;
}
