/** Comparisons of an integer, decimal or date column with constants, as ranges of its values. */

import { decimalShape } from "../../core/coercion.ts";
import { toExact } from "../../core/exact.ts";
import type { Call, Column, Expr } from "../../core/expr.ts";
import { type Exact, isExactNumber, isTemporal, scaleOf } from "../../core/types.ts";

/** Holds where the column is from `min` to `max`, both included. */
export interface RangePredicate {
  readonly column: Column;
  readonly min: Exact;
  readonly max: Exact;
  /** The comparisons that it stands for. */
  readonly terms: readonly Expr[];
}

/** The column that an expression is, also through a cast that keeps each integer as it is. */
export function exactColumn(expr: Expr): Column | undefined {
  if (expr.kind === "column")
    return isExactNumber(expr.type) || isTemporal(expr.type) || expr.type.kind === "TIME" ? expr : undefined;
  if (expr.kind !== "cast") return undefined;
  const [from, to] = [expr.args[0].type, expr.type];
  const widens =
    isExactNumber(from) &&
    isExactNumber(to) &&
    scaleOf(from) === scaleOf(to) &&
    decimalShape([from]).digits < decimalShape([to]).digits;
  return widens ? exactColumn(expr.args[0]) : undefined;
}

/** For each comparison `column … constant`, how far its least and greatest value lie from the constant. */
const REACH: ReadonlyMap<string, readonly [number, number]> = new Map([
  ["=", [0, 0]],
  ["<", [-Infinity, -1]],
  ["<=", [-Infinity, 0]],
  [">", [1, Infinity]],
  [">=", [0, Infinity]],
]);

/** The sides of a comparison, if they are such a column and a constant that is not NULL. */
function sidesOf({ args }: Call): { column: Column; constant: Exact; isSwapped: boolean } | undefined {
  const isSwapped = args[0].kind === "literal";
  const [subject, other] = isSwapped ? args.toReversed() : args;
  const column = exactColumn(subject);
  if (!column || other.kind !== "literal" || other.value === null) return undefined;
  return { column, constant: other.value as Exact, isSwapped };
}

const plus = (constant: Exact, offset: number): Exact =>
  Number.isFinite(offset) ? toExact(BigInt(constant) + BigInt(offset)) : offset;
const greater = (a: Exact, b: Exact): Exact => (a > b ? a : b);
const lesser = (a: Exact, b: Exact): Exact => (a < b ? a : b);

function asRange(term: Expr): RangePredicate | undefined {
  if (term.kind !== "call") return undefined;
  const reach = REACH.get(term.name);
  const sides = reach && sidesOf(term);
  if (!sides) return undefined;
  const { column, constant, isSwapped } = sides;
  const [below, above] = isSwapped ? [-reach[1], -reach[0]] : reach;
  return { column, min: plus(constant, below), max: plus(constant, above), terms: [term] };
}

/** The terms of an AND as one range for each column, and the terms that are no range. */
export function splitRanges(terms: readonly Expr[]): { ranges: RangePredicate[]; others: Expr[] } {
  const ranges = new Map<number, RangePredicate>();
  const others: Expr[] = [];
  for (const term of terms) {
    const range = asRange(term);
    if (!range) {
      others.push(term);
      continue;
    }
    const { min, max, terms: earlier } = ranges.get(range.column.id) ?? { ...range, terms: [] };
    ranges.set(range.column.id, {
      column: range.column,
      min: greater(min, range.min),
      max: lesser(max, range.max),
      terms: [...earlier, term],
    });
  }
  return { ranges: [...ranges.values()], others };
}

/** `column <> constant` as the range that it leaves out, if the term is that. */
export function excludedRange(term: Expr): RangePredicate | undefined {
  return term.kind === "call" && term.name === "!=" ? asRange({ ...term, name: "=" }) : undefined;
}
