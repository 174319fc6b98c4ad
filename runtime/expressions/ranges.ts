/** Comparisons of an integer, decimal or date column with constants, tested where the column lies. */

import { decimalShape } from "../../core/coercion.ts";
import type { Column, Expr } from "../../core/expr.ts";
import { isExactNumber, isTemporal, scaleOf } from "../../core/types.ts";
import { int32s, outsideArena } from "../vector/arena.ts";
import { narrowed } from "../vector/exact.ts";
import { gatherFloat64, gatherInt32 } from "../vector/gather.ts";
import { appendFlagged, rowsTrue } from "../vector/selection.ts";
import { isNarrow } from "../vector/vector.ts";
import { among, type Selector, validAmong } from "./select.ts";

/** Holds where the column is from `min` to `max`, both included. */
interface RangePredicate {
  readonly column: Column;
  readonly min: number;
  readonly max: number;
  /** The comparisons that it stands for. */
  readonly terms: readonly Expr[];
}

/** The column that an expression is, also through a cast that keeps each integer as it is. */
function exactColumn(expr: Expr): Column | undefined {
  if (expr.kind === "column") return isExactNumber(expr.type) || isTemporal(expr.type) ? expr : undefined;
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

function asRange(term: Expr): RangePredicate | undefined {
  const reach = term.kind === "call" ? REACH.get(term.name) : undefined;
  if (!reach || term.kind !== "call") return undefined;
  const isSwapped = term.args[0].kind === "literal";
  const [subject, constant] = isSwapped ? term.args.toReversed() : term.args;
  const column = exactColumn(subject);
  if (!column || constant.kind !== "literal" || typeof constant.value !== "number") return undefined;
  const [below, above] = isSwapped ? [-reach[1], -reach[0]] : reach;
  return { column, min: constant.value + below, max: constant.value + above, terms: [term] };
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
      min: Math.max(min, range.min),
      max: Math.min(max, range.max),
      terms: [...earlier, term],
    });
  }
  return { ranges: [...ranges.values()], others };
}

/** `compileWide` gives the selector for batches with values past 2^53. */
export function rangeSelector(range: RangePredicate, compileWide: () => Selector): Selector {
  let selectWide: Selector | undefined;
  return (batch, rows) => {
    const vector = narrowed(batch.columns[range.column.id]);
    if (!isNarrow(vector)) {
      selectWide ??= outsideArena(compileWide);
      return selectWide(batch, rows);
    }
    const [min, max] = [Math.max(range.min, vector.min), Math.min(range.max, vector.max)];
    if (min > max) return new Int32Array(0);
    let hits = rows;
    if (min > vector.min || max < vector.max) {
      hits =
        vector.kind === "int53"
          ? among(rows, vector.values, gatherFloat64, (values) => doublesBetween(values, min, max))
          : among(rows, vector.values, gatherInt32, (values) => int32Between(values, min | 0, (max - min) | 0));
    }
    return validAmong(vector, hits);
  };
}

/** What lies below the range wraps around to above it, so one comparison tests both ends. */
const isWithin = (value: number, base: number, span: number): number => +((value - base) >>> 0 <= span >>> 0);

function int32Between(values: Int32Array, base: number, span: number): Int32Array {
  const hits = int32s(values.length);
  let count = 0;
  let row = 0;
  for (const end = values.length - 3; row < end; row += 4) {
    const a = isWithin(values[row], base, span);
    const b = isWithin(values[row + 1], base, span);
    const c = isWithin(values[row + 2], base, span);
    count = appendFlagged(hits, count, row, a, b, c, isWithin(values[row + 3], base, span));
  }
  for (; row < values.length; row++) if (isWithin(values[row], base, span)) hits[count++] = row;
  return hits.subarray(0, count);
}

function doublesBetween(values: Float64Array, min: number, max: number): Int32Array {
  const flags = int32s(values.length);
  for (let i = 0; i < flags.length; i++) flags[i] = +(values[i] >= min) & +(values[i] <= max);
  return rowsTrue(flags, null);
}
