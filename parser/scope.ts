import { PairqlError, unsupported } from "../core/errors.ts";
import type { Expr } from "../core/expr.ts";
import { didYouMean, foldCase } from "../core/names.ts";

/** A column as FROM offers it. */
export interface Binding {
  readonly table?: string;
  readonly name: string;
  readonly expr: Expr;
  /** A column that USING merged into another: only its qualified name reaches it. */
  readonly isMerged?: boolean;
}

export type Scope = readonly Binding[];

export const sameName = (a: string | undefined, b: string): boolean => a !== undefined && foldCase(a) === foldCase(b);

export function findColumn(scope: Scope, parts: readonly string[], at: number): Binding | undefined {
  if (parts.length > 2) throw unsupported("A name of more than two parts", at);
  const found = scope.filter(
    (b) =>
      sameName(b.name, parts[parts.length - 1]) && (parts.length === 1 ? !b.isMerged : sameName(b.table, parts[0])),
  );
  if (found.length > 1)
    throw new PairqlError("BIND", `The name "${parts.join(".")}" is ambiguous. Put its table's name before it`, { at });
  return found[0];
}

export function unknownColumn(scope: Scope, parts: readonly string[], at: number): PairqlError {
  const names = scope.map((b) => (parts.length > 1 ? `${b.table}.${b.name}` : b.name));
  return new PairqlError(
    "BIND",
    `The column "${parts.join(".")}" does not exist${didYouMean(parts.join("."), names)}`,
    { at },
  );
}
