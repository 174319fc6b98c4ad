import { PairqlError } from "../core/errors.ts";
import type { Expr } from "../core/expr.ts";
import { didYouMean, foldCase, uniqueNames } from "../core/names.ts";
import { schemaIn } from "../core/qualified-name.ts";
import type { Name, NameTerm } from "../grammar/syntax.ts";
import type { Plan } from "../logical/plan.ts";

/** A column as FROM offers it. */
export interface Binding {
  /** Set for a table of the catalog that has no alias. */
  readonly schema?: string;
  readonly table?: string;
  readonly name: string;
  readonly expr: Expr;
  /** A column that USING merged into another: only its qualified name reaches it. */
  readonly isMerged?: boolean;
}

/** A name that the binder wrote, for a column that it has found. As a function, it is passed over by walks of the syntax. */
export interface ResolvedName extends NameTerm {
  readonly resolved: () => Expr;
}

export const resolvedName = (name: string, expr: Expr, at: number): ResolvedName => ({
  kind: "name",
  parts: [name],
  resolved: () => expr,
  at,
});

export type Scope = readonly Binding[];

/** A plan, and the names under which a query sees it. */
export interface BoundRelation {
  readonly plan: Plan;
  readonly scope: Scope;
}

export const relationOf = (plan: Plan, table?: string, schema?: string): BoundRelation => ({
  plan,
  scope: plan.columns.map((expr) => ({ schema, table, name: expr.name, expr })),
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

/** Whether `t`, `schema.t` or `database.schema.t` names the column's table. */
export function belongsTo({ schema, table }: Binding, qualifiers: readonly string[]): boolean {
  if (qualifiers.length === 0 || !sameName(table, qualifiers[qualifiers.length - 1])) return false;
  return qualifiers.length === 1 || (schema !== undefined && sameName(schemaIn(qualifiers.slice(0, -1)), schema));
}

export function findColumn(scope: Scope, qualifiers: readonly string[], name: string, at: number): Binding | undefined {
  const found = bindingsNamed(scope, name).filter((binding) =>
    qualifiers.length === 0 ? !binding.isMerged : belongsTo(binding, qualifiers),
  );
  if (found.length > 1) {
    const advice = qualifiers.length === 0 ? "Put its table's name before it" : "Give the tables different aliases";
    throw new PairqlError("BIND", `The name "${name}" is ambiguous. ${advice}`, { at });
  }
  return found[0];
}

export function unknownColumn(scope: Scope, { parts, at }: Pick<NameTerm, "parts" | "at">): PairqlError {
  const written = parts.join(".");
  const names = scope.map(({ table, name }) => (parts.length > 1 ? `${table}.${name}` : name));
  return new PairqlError("BIND", `The column "${written}" does not exist${didYouMean(written, names)}`, { at });
}
