/** Comparisons of an integer, decimal or date column with constants, tested where the column lies. */

import { decimalShape } from "../../core/coercion.ts";
import { toExact } from "../../core/exact.ts";
import type { Call, Column, Expr } from "../../core/expr.ts";
import { type Exact, isExactNumber, isTemporal, scaleOf } from "../../core/types.ts";
import { int32s, outsideArena } from "../vector/arena.ts";
import { gatherFloat64, gatherInt32, gatherInt64 } from "../vector/gather.ts";
import { appendFlagged, rowsTrue } from "../vector/selection.ts";
import { type Int64Vector, isNarrow, type NarrowVector } from "../vector/vector.ts";
import { among, type Rows, type Selector, validAmong } from "./select.ts";

/** Holds where the column is from `min` to `max`, both included. */
interface RangePredicate {
  readonly column: Column;
  readonly min: Exact;
  readonly max: Exact;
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

const MAX_INT64 = 2n ** 63n - 1n;

/** `compileWide` gives the selector for batches of 128-bit integers. */
export function rangeSelector(range: RangePredicate, compileWide: () => Selector): Selector {
  let selectWide: Selector | undefined;
  return (batch, rows) => {
    const vector = batch.columns[range.column.id];
    if (!isNarrow(vector) && vector.kind !== "int64") {
      selectWide ??= outsideArena(compileWide);
      return selectWide(batch, rows);
    }
    const most = lesser(vector.max, MAX_INT64);
    const [min, max] = [greater(range.min, vector.min), lesser(range.max, most)];
    if (min > max) return new Int32Array(0);
    return validAmong(vector, min > vector.min || max < most ? rowsBetween(vector, rows, min, max) : rows);
  };
}

/** `column <> constant`, if the term is that. `compileOther` gives the selector for the layouts that have no loop here. */
export function inequalitySelector(term: Expr, compileOther: () => Selector): Selector | undefined {
  const sides = term.kind === "call" && term.name === "!=" ? sidesOf(term) : undefined;
  if (!sides) return undefined;
  const { column, constant } = sides;
  const [next, previous] = [plus(constant, 1), plus(constant, -1)];
  let selectOther: Selector | undefined;
  return (batch, rows) => {
    const vector = batch.columns[column.id];
    if (vector.kind !== "int32" && vector.kind !== "int64") {
      selectOther ??= outsideArena(compileOther);
      return selectOther(batch, rows);
    }
    const mayOccur = constant >= vector.min && constant <= lesser(vector.max, MAX_INT64);
    return validAmong(vector, mayOccur ? rowsBetween(vector, rows, next, previous) : rows);
  };
}

/** In the layouts of whole words the range may wrap around, from `min` past the greatest integer and on to `max`. */
function rowsBetween(vector: NarrowVector | Int64Vector, rows: Rows, min: Exact, max: Exact): Int32Array {
  if (vector.kind === "int64") {
    const ends = new Int32Array(BigInt64Array.of(BigInt(min), BigInt(max) - BigInt(min)).buffer);
    return among(rows, vector.words, gatherInt64, (words) => int64Between(words, ends[0], ends[1], ends[2], ends[3]));
  }
  const [low, high] = [Number(min), Number(max)];
  return vector.kind === "int53"
    ? among(rows, vector.values, gatherFloat64, (values) => doublesBetween(values, low, high))
    : among(rows, vector.values, gatherInt32, (values) => int32Between(values, low | 0, (high - low) | 0));
}

/** What lies below the range wraps around to above it, so one comparison tests both ends. */
const isWithin = (value: number, base: number, span: number): number => +((value - base) >>> 0 <= span >>> 0);

/** The first of four rows, from `start` on, of which one is in the range; or of the last rows, which are fewer. */
function skipOutside(values: Int32Array, start: number, base: number, span: number): number {
  const most = span >>> 0;
  let row = start;
  for (const end = values.length - 3; row < end; row += 4) {
    if ((values[row] - base) >>> 0 <= most || (values[row + 1] - base) >>> 0 <= most) break;
    if ((values[row + 2] - base) >>> 0 <= most || (values[row + 3] - base) >>> 0 <= most) break;
  }
  return row;
}

/** While few rows pass, a branch is well predicted, and cheaper than a write for each row. */
const areFew = (count: number, rows: number): boolean => count <= 8 + (rows >> 5);

function int32Between(values: Int32Array, base: number, span: number): Int32Array {
  const hits = int32s(values.length);
  let count = 0;
  let row = 0;
  while (row < values.length && areFew(count, row)) {
    row = skipOutside(values, row, base, span);
    for (const end = Math.min(row + 4, values.length); row < end; row++) {
      hits[count] = row;
      count += isWithin(values[row], base, span);
    }
  }
  for (const end = values.length - 3; row < end; row += 4) {
    const a = isWithin(values[row], base, span);
    const b = isWithin(values[row + 1], base, span);
    const c = isWithin(values[row + 2], base, span);
    count = appendFlagged(hits, count, row, a, b, c, isWithin(values[row + 3], base, span));
  }
  for (; row < values.length; row++) if (isWithin(values[row], base, span)) hits[count++] = row;
  return hits.subarray(0, count);
}

function isWithin64(
  words: Int32Array,
  row: number,
  baseLow: number,
  baseHigh: number,
  spanLow: number,
  spanHigh: number,
): number {
  const low = words[2 * row];
  const high = (words[2 * row + 1] - baseHigh - +(low >>> 0 < baseLow >>> 0)) | 0;
  return +(high >>> 0 < spanHigh >>> 0) | (+(high === spanHigh) & isWithin(low, baseLow, spanLow));
}

function int64Between(
  words: Int32Array,
  baseLow: number,
  baseHigh: number,
  spanLow: number,
  spanHigh: number,
): Int32Array {
  const hits = int32s(words.length / 2);
  let count = 0;
  let row = 0;
  for (const end = hits.length - 3; row < end; row += 4) {
    const a = isWithin64(words, row, baseLow, baseHigh, spanLow, spanHigh);
    const b = isWithin64(words, row + 1, baseLow, baseHigh, spanLow, spanHigh);
    const c = isWithin64(words, row + 2, baseLow, baseHigh, spanLow, spanHigh);
    count = appendFlagged(hits, count, row, a, b, c, isWithin64(words, row + 3, baseLow, baseHigh, spanLow, spanHigh));
  }
  for (; row < hits.length; row++)
    if (isWithin64(words, row, baseLow, baseHigh, spanLow, spanHigh)) hits[count++] = row;
  return hits.subarray(0, count);
}

function doublesBetween(values: Float64Array, min: number, max: number): Int32Array {
  const flags = int32s(values.length);
  for (let i = 0; i < flags.length; i++) flags[i] = +(values[i] >= min) & +(values[i] <= max);
  return rowsTrue(flags, null);
}
