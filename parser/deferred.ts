import { PairqlError } from "../core/errors.ts";
import {
  type AggregateCall,
  type Column,
  columnsIn,
  type Expr,
  fingerprint,
  isVolatile,
  mapAggregate,
  mapSortKeys,
  type SortKey,
} from "../core/expr.ts";
import { mapWindowCall, type WindowCall } from "../core/window.ts";
import type { Plan } from "../logical/plan.ts";
import { mapAllExprs, outerColumns, visitedBy } from "../logical/traversal.ts";

/** A part of an expression that needs a plan node of its own. The expression holds `column` in its place. */
export type Deferred = { readonly column: Column; readonly at: number } & (
  | { readonly kind: "aggregate"; readonly call: AggregateCall }
  | { readonly kind: "grouping"; readonly args: readonly Expr[] }
  | {
      readonly kind: "window";
      readonly call: WindowCall;
      readonly partitionBy: readonly Expr[];
      readonly orderBy: readonly SortKey[];
    }
  | { readonly kind: "unnest"; readonly list: Expr }
  /** With a `test` it asks whether any row passes. Without, its plan gives `column` in exactly one row. */
  | { readonly kind: "subquery"; readonly plan: Plan; readonly test?: Expr }
);

export type DeferredOf<Kind extends Deferred["kind"]> = Extract<Deferred, { kind: Kind }>;

export const ofKind = <Kind extends Deferred["kind"]>(parts: readonly Deferred[], kind: Kind): DeferredOf<Kind>[] =>
  parts.filter((part): part is DeferredOf<Kind> => part.kind === kind);

export function mapDeferred(part: Deferred, change: (expr: Expr) => Expr): Deferred {
  switch (part.kind) {
    case "aggregate":
      return { ...part, call: mapAggregate(part.call, change) };
    case "grouping":
      return { ...part, args: part.args.map((arg) => change(arg)) };
    case "window":
      return {
        ...part,
        call: mapWindowCall(part.call, change),
        partitionBy: part.partitionBy.map((key) => change(key)),
        orderBy: mapSortKeys(part.orderBy, change),
      };
    case "unnest":
      return { ...part, list: change(part.list) };
    case "subquery":
      return { ...part, plan: mapAllExprs(part.plan, change), test: part.test && change(part.test) };
  }
}

/** What must be computed before the part can be. */
export function inputsOfDeferred(part: Deferred): Expr[] {
  if (part.kind !== "subquery") return visitedBy((change) => mapDeferred(part, change));
  const tested = columnsIn(part.test ? [part.test] : []).filter((column) => !part.plan.columns.includes(column));
  return [...outerColumns(part.plan), ...tested];
}

const DESCRIPTIONS = {
  aggregate: "An aggregate",
  grouping: "grouping()",
  window: "A window function",
  unnest: "unnest",
  subquery: "A subquery",
};

/** What a clause that sees single rows cannot hold. */
export const NOT_PER_ROW: readonly Deferred["kind"][] = ["aggregate", "grouping", "window", "unnest"];

/** The deferred parts of one SELECT. */
export class DeferredParts {
  private readonly byId = new Map<number, Deferred>();
  private readonly byMeaning = new Map<string, Column>();

  /** The column for a part. Parts that read the same and have the same `shape` are computed once. */
  add(part: Deferred, shape: string): Column {
    const inputs = inputsOfDeferred(part);
    const meaning = `${part.kind} ${shape} ${inputs.map(fingerprint)}`;
    const known = this.byMeaning.get(meaning);
    if (known && !inputs.some(isVolatile)) return known;
    this.byMeaning.set(meaning, part.column);
    this.byId.set(part.column.id, part);
    return part.column;
  }

  get(column: Column): Deferred | undefined {
    return this.byId.get(column.id);
  }

  replace(part: Deferred): void {
    this.byId.set(part.column.id, part);
  }

  /** The parts that stand in the expressions. */
  directlyIn(exprs: readonly Expr[]): Deferred[] {
    return this.byId.size === 0 ? [] : columnsIn(exprs).flatMap((column) => this.get(column) ?? []);
  }

  /** Those, and the parts that they read in turn. */
  allIn(exprs: readonly Expr[]): Deferred[] {
    const found = new Set(this.directlyIn(exprs));
    for (const part of found) for (const inner of this.directlyIn(inputsOfDeferred(part))) found.add(inner);
    return [...found];
  }

  forbid(kinds: readonly Deferred["kind"][], exprs: readonly Expr[], place: string, at: number): void {
    const part = this.allIn(exprs).find(({ kind }) => kinds.includes(kind));
    // A part that came in through an alias lies before the clause that is at fault.
    if (part)
      throw new PairqlError("BIND", `${DESCRIPTIONS[part.kind]} is not allowed in ${place}`, {
        at: Math.max(at, part.at),
      });
  }
}
