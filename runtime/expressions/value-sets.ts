/** Sets of integers, and the loops that find the rows of a column in one: with SIMD, and in JavaScript. */

import type { Exact } from "../../core/types.ts";
import type { SimdKernels } from "../../platform/simd.ts";
import { byteLengths } from "../functions/scalar/text/text-kernels.ts";
import { int32s } from "../vector/arena.ts";
import { bitmapBytes } from "../vector/bitmap.ts";
import { asInt64s, wordColumn } from "../vector/exact.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { type StoredColumn, unpack } from "../vector/packed.ts";
import { appendFlagged } from "../vector/selection.ts";
import {
  type Bounds,
  type DictionaryVector,
  type ExactVector,
  type Int32Vector,
  int32Vector,
  isText,
} from "../vector/vector.ts";

/**
 * The integers from `min` to `max`: all, all but those, or those whose bit is set. They stand for a column's values, for
 * the codes of a dictionary, or for the lengths of plain text. NULL is in no set.
 */
export interface ValueSet {
  readonly min: Exact;
  readonly max: Exact;
  readonly isNegated?: boolean;
  /** From `min` on, and with a clear bit after that of `max`. Both are of 32 bits, and the set is not negated. */
  readonly bits?: Int32Array;
}

/** The set of these integers, which ascend, as a range where it can be one. All lie within `all`. */
export function setOfIntegers(members: Int32Array, all?: Bounds): ValueSet {
  const { length } = members;
  if (length === 0) return { min: 0, max: -1 };
  const [min, max] = [members[0], members[length - 1]];
  if (max - min + 1 === length) return { min, max };
  if (all && min === all.min && max === all.max) {
    let last = 0;
    while (members[last + 1] === members[last] + 1) last++;
    if (max - members[last + 1] === length - last - 2)
      return { min: members[last] + 1, max: members[last + 1] - 1, isNegated: true };
  }
  const bits = new Int32Array(((max - min + 1) >> 5) + 1);
  for (let i = 0; i < length; i++) bits[(members[i] - min) >> 5] |= 1 << (members[i] - min);
  return { min, max, bits };
}

const TOP_BIT = 1 << 31;
const greatest = (a: Exact, b: Exact): Exact => (a > b ? a : b);
const least = (a: Exact, b: Exact): Exact => (a < b ? a : b);

/** The part of a set's range that lies within a column's bounds. */
export interface Overlap {
  readonly min: Exact;
  readonly max: Exact;
}

const LIMITS: Partial<Record<StoredColumn["kind"], Overlap>> = {
  bits: { min: 0, max: 1 },
  int8: { min: -(2 ** 7), max: 2 ** 7 - 1 },
  int16: { min: -(2 ** 15), max: 2 ** 15 - 1 },
  int32: { min: -(2 ** 31), max: 2 ** 31 - 1 },
  int64: { min: -(2 ** 63), max: 2n ** 63n - 1n },
};

function boundsOf(column: StoredColumn): Bounds {
  if ("min" in column) return column;
  return { min: 0, max: column.kind === "dictionary" ? column.dictionary.length - 1 : 2 ** 31 - 1 };
}

/** A boolean where the bounds tell that all values are in the set, or that none is. */
export function overlapOf(set: ValueSet, column: StoredColumn, bounds = boundsOf(column)): Overlap | boolean {
  // Bounds may be those of a whole table, or rounded outward, and so lie outside what the layout holds.
  const limits = LIMITS[column.kind];
  const [fewest, most] = limits
    ? [greatest(bounds.min, limits.min), least(bounds.max, limits.max)]
    : [bounds.min, bounds.max];
  const [min, max] = [greatest(set.min, fewest), least(set.max, most)];
  if (min > max) return set.isNegated === true;
  return set.bits || min > fewest || max < most ? { min, max } : !set.isNegated;
}

const WIDTHS: Partial<Record<StoredColumn["kind"], number>> = {
  bits: 1 / 8,
  int8: 1,
  int16: 2,
  int32: 4,
  dictionary: 4,
  utf8: 4,
  int64: 8,
};

/** The bytes that SIMD reads for each row. Undefined where it has no kernel. */
export function simdWidth(simd: SimdKernels, column: StoredColumn, { bits }: ValueSet, { min, max }: Overlap) {
  const width = WIDTHS[column.kind];
  if (!bits || !width) return width;
  const span = Number(max) - Number(min);
  return width >= 1 && width <= 4 && span < Math.min(simd.maxSetBits, 64 * column.length) ? width : undefined;
}

/** Clears the mask's rows that are not in the set, but may leave those that are NULL. */
export function keepInSet(simd: SimdKernels, column: StoredColumn, set: ValueSet, overlap: Overlap): void {
  const { bits, isNegated = false } = set;
  const [min, max] = [BigInt(overlap.min), BigInt(overlap.max)];
  if (column.kind === "bits") simd.keepBits(bitmapBytes(column.values), (min === 0n) !== isNegated);
  else if (column.kind === "utf8")
    simd.keepLengthsBetween(column.strings.offsets.subarray(column.start), min, max, isNegated);
  else {
    const values =
      "codes" in column
        ? column.codes
        : "words" in column
          ? column.words
          : (column as { values: ArrayBufferView }).values;
    const width = WIDTHS[column.kind] as number;
    if (bits) simd.keepInSet(values, width, Number(min), Number(max), bits, Number(set.min));
    else simd.keepBetween(values, width, min, max, isNegated);
  }
}

/** What a set stands for in some rows of a column. */
export function integersAt(column: StoredColumn, rows: Int32Array | null): ExactVector {
  const vector = unpack(column, rows);
  if (!isText(vector)) return vector as ExactVector;
  const { min, max } = boundsOf(column);
  const values = column.kind === "utf8" ? byteLengths(vector) : (vector as DictionaryVector).codes;
  return int32Vector(values, vector.valid, min, max);
}

/** The rows that are in the set, and perhaps some that are NULL. */
export function rowsInSet(vector: ExactVector, set: ValueSet, { min, max }: Overlap = set): Int32Array {
  const flip = set.isNegated ? 1 : 0;
  if (vector.kind === "int64" || vector.kind === "int53") {
    const words = asInt64s(vector);
    const ends = new Int32Array(BigInt64Array.of(BigInt(min), BigInt(max) - BigInt(min)).buffer);
    const within = int64Between(words, ends, flip);
    if (!set.bits) return within;
    const members = rowsInSet(int32Vector(gatherInt32(wordColumn(words, 2, 0), within), null, 0, 0), set);
    return gatherInt32(within, members);
  }
  const { values } = vector as Int32Vector;
  return set.bits
    ? int32InSet(values, set.bits, Number(set.min), Number(set.max) - Number(set.min) + 1)
    : int32Between(values, Number(min), Number(max), flip);
}

const isBetween = (value: number, min: number, max: number, flip: number): number =>
  (+(value >= min) & +(value <= max)) ^ flip;

function int32Between(values: Int32Array, min: number, max: number, flip: number): Int32Array {
  const hits = int32s(values.length);
  let count = 0;
  let row = 0;
  for (const end = values.length - 3; row < end; row += 4) {
    const a = isBetween(values[row], min, max, flip);
    const b = isBetween(values[row + 1], min, max, flip);
    const c = isBetween(values[row + 2], min, max, flip);
    count = appendFlagged(hits, count, row, a, b, c, isBetween(values[row + 3], min, max, flip));
  }
  for (; row < values.length; row++) {
    hits[count] = row;
    count += isBetween(values[row], min, max, flip);
  }
  return hits.subarray(0, count);
}

/** `ends` are the words of the range's start and of its span. What lies below the range wraps around to above it. */
function int64Between(words: Int32Array, ends: Int32Array, flip: number): Int32Array {
  const hits = int32s(words.length / 2);
  // With their top bits flipped, unsigned words compare as signed ones.
  const [baseLow, baseHigh, spanLow, spanHigh] = [ends[0], ends[1], ends[2] ^ TOP_BIT, ends[3] ^ TOP_BIT];
  let count = 0;
  for (let row = 0; row < hits.length; row++) {
    const word = words[2 * row];
    const low = (word - baseLow) ^ TOP_BIT;
    const high = (words[2 * row + 1] - baseHigh - +((word ^ TOP_BIT) < (baseLow ^ TOP_BIT))) ^ TOP_BIT;
    hits[count] = row;
    count += (+(high < spanHigh) | (+(high === spanHigh) & +(low <= spanLow))) ^ flip;
  }
  return hits.subarray(0, count);
}

/** What lies outside the range is sent to the bit just past it, which is clear. */
function bitOf(value: number, bits: Int32Array, min: number, span: number): number {
  const offset = (value - min) | 0;
  const bit = span ^ ((offset ^ span) & ((((offset - span) | 0) & ~offset) >> 31));
  return (bits[bit >> 5] >> bit) & 1;
}

function int32InSet(values: Int32Array, bits: Int32Array, min: number, span: number): Int32Array {
  const hits = int32s(values.length);
  let count = 0;
  let row = 0;
  for (const end = values.length - 3; row < end; row += 4) {
    const a = bitOf(values[row], bits, min, span);
    const b = bitOf(values[row + 1], bits, min, span);
    const c = bitOf(values[row + 2], bits, min, span);
    count = appendFlagged(hits, count, row, a, b, c, bitOf(values[row + 3], bits, min, span));
  }
  for (; row < values.length; row++) {
    hits[count] = row;
    count += bitOf(values[row], bits, min, span);
  }
  return hits.subarray(0, count);
}
