import { type Column, type Expr, fingerprint } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { columnFor, useOf } from "../../logical/builder.ts";
import type { AggregateNode, Plan } from "../../logical/plan.ts";
import { mapInputs } from "../../logical/traversal.ts";
import { CallList, decompose, mergerOf } from "../decompose.ts";
import { MANY_ROWS, scannedRows } from "../estimate.ts";
import { hasOneSpelling, isDeterministic, substitute } from "../predicates.ts";

/** A set's groups: the column for each key, by its fingerprint, and for each part of each aggregate. */
interface Level {
  readonly plan: Plan;
  readonly keys: ReadonlyMap<string, Column>;
  readonly results: readonly (readonly Column[])[];
}

/** Computes each grouping set of a ROLLUP or CUBE from the groups of the next finer one, and only the finest from the rows. */
export function rollUpGroupingSets(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => rollUpGroupingSets(input, functions));
  if (node.kind !== "union") return node;
  const [first] = node.inputs;
  if (first.kind !== "aggregate" || first.input.kind !== "shared" || scannedRows(first) < MANY_ROWS) return node;
  const { definition, columns: rowColumns } = first.input;
  const isSet = (input: Plan): input is AggregateNode =>
    input.kind === "aggregate" &&
    input.aggregates === first.aggregates &&
    input.input.kind === "shared" &&
    input.input.definition === definition &&
    input.input.columns === rowColumns &&
    input.keys.every((key) => hasOneSpelling(key) && isDeterministic(key, functions));
  const sets = node.inputs;
  const decomposed = first.aggregates.map((call) => decompose(call, functions));
  if (!sets.every(isSet) || !decomposed.every((call) => call !== undefined)) return node;

  const levels = new Map<AggregateNode, Level>();
  const finestFirst: Level[] = [];
  for (const set of sets.toSorted((a, b) => b.keys.length - a.keys.length)) {
    const names = set.keys.map(fingerprint);
    const finer = finestFirst.findLast((level) => names.every((name) => level.keys.has(name)));
    const calls = new CallList();
    const results = decomposed.map(({ parts }, a) =>
      parts.map((part, p) => calls.add(finer ? mergerOf(part, finer.results[a][p], functions) : part)),
    );
    const keys = finer ? names.map((name) => finer.keys.get(name) as Expr) : set.keys;
    const columns = keys.map((key) => columnFor(key));
    const plan = calls.over(finer ? useOf(finer.plan) : set.input, keys, columns);
    finestFirst.push({ plan, keys: new Map(names.map((name, k) => [name, columns[k]])), results });
    levels.set(set, finestFirst[finestFirst.length - 1]);
  }
  const exprs = sets.map((set, s) => {
    const { plan, results } = levels.get(set) as Level;
    const finished = decomposed.map(({ finish }, a) => finish(results[a]));
    return node.exprs[s].map(substitute(set.columns, [...plan.columns.slice(0, set.keys.length), ...finished]));
  });
  return { ...node, inputs: sets.map((set) => useOf((levels.get(set) as Level).plan)), exprs };
}
