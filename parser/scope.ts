import { PairqlError } from "../core/errors.ts";
import type { Expr } from "../core/expr.ts";
import { didYouMean, foldCase, uniqueNames } from "../core/names.ts";
import type { Name, NameTerm } from "../grammar/syntax.ts";
import type { Plan } from "../logical/plan.ts";

/** A column as FROM offers it. */
export interface Binding {
  readonly table?: string;
  readonly name: string;
  readonly expr: Expr;
  /** A column that USING merged into another: only its qualified name reaches it. */
  readonly isMerged?: boolean;
}

export type Scope = readonly Binding[];

/** A plan, and the names under which a query sees it. */
export interface BoundRelation {
  readonly plan: Plan;
  readonly scope: Scope;
}

export const relationOf = (plan: Plan, table?: string): BoundRelation => ({
  plan,
  scope: plan.columns.map((expr) => ({ table, name: expr.name, expr })),
});

export const sameName = (a: string | undefined, b: string): boolean => a !== undefined && foldCase(a) === foldCase(b);

export function firstRepeat(names: readonly Name[]): Name | undefined {
  const unique = uniqueNames(names.map((name) => name.text));
  return names.find((name, i) => name.text !== unique[i]);
}

const indexes = new WeakMap<Scope, Map<string, Binding[]>>();

/** The bindings of a name. Indexed, since a query may name each of thousands of columns. */
function bindingsNamed(scope: Scope, name: string): readonly Binding[] {
  let index = indexes.get(scope);
  if (!index) {
    index = new Map();
    for (const binding of scope)
      index.set(foldCase(binding.name), [...(index.get(foldCase(binding.name)) ?? []), binding]);
    indexes.set(scope, index);
  }
  return index.get(foldCase(name)) ?? [];
}

export function findColumn(scope: Scope, table: string | undefined, name: string, at: number): Binding | undefined {
  const found = bindingsNamed(scope, name).filter((binding) =>
    table === undefined ? !binding.isMerged : sameName(binding.table, table),
  );
  if (found.length > 1) {
    const advice = table === undefined ? "Put its table's name before it" : "Give the tables different aliases";
    throw new PairqlError("BIND", `The name "${name}" is ambiguous. ${advice}`, { at });
  }
  return found[0];
}

export function unknownColumn(scope: Scope, { parts, at }: Pick<NameTerm, "parts" | "at">): PairqlError {
  const written = parts.join(".");
  const names = scope.map(({ table, name }) => (parts.length > 1 ? `${table}.${name}` : name));
  return new PairqlError("BIND", `The column "${written}" does not exist${didYouMean(written, names)}`, { at });
}
