import { toExact } from "../../core/exact.ts";
import type { Exact } from "../../core/types.ts";
import { doubles } from "./arena.ts";
import { isNullAt } from "./validity.ts";
import {
  type Bounds,
  type ExactVector,
  type FloatVector,
  type Int32Vector,
  int32Vector,
  int53Vector,
  int128Vector,
  type NarrowVector,
  type Validity,
} from "./vector.ts";

export const WORD = 2 ** 32;

export const fitsInt32 = (min: number, max: number): boolean => min >= -(2 ** 31) && max < 2 ** 31;
export const fitsInt53 = (min: number, max: number): boolean =>
  min >= Number.MIN_SAFE_INTEGER && max <= Number.MAX_SAFE_INTEGER;

/** A vector of the integers, with their bounds measured. */
export function fromInt32s(values: Int32Array, valid: Validity): Int32Vector {
  let min = 2 ** 31 - 1;
  let max = -(2 ** 31);
  for (let i = 0; i < values.length; i++) {
    if (isNullAt(valid, i)) continue;
    const value = values[i];
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return min > max ? int32Vector(values, valid, 0, 0) : int32Vector(values, valid, min, max);
}

/** The least and greatest of the valid values, NaN aside; 0 and 0 if there are none. */
export function measure(values: Float64Array, valid: Validity): Bounds {
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (isNullAt(valid, i)) continue;
    const value = values[i];
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return min > max ? { min: 0, max: 0 } : { min, max };
}

/** A vector of safe integers, in the narrowest layout that holds them. */
export function fromSafeIntegers(
  values: Float64Array,
  valid: Validity,
  { min, max }: Bounds = measure(values, valid),
): NarrowVector {
  if (!fitsInt32(min, max)) return int53Vector(values, valid, min, max);
  const narrow = new Int32Array(values.length);
  for (let i = 0; i < narrow.length; i++) narrow[i] = values[i];
  return int32Vector(narrow, valid, min, max);
}

/** A vector of integers given as 2 or 4 little-endian words each, in the narrowest layout that holds them. */
export function fromWords(words: Int32Array, wordsPerValue: 2 | 4, valid: Validity): ExactVector {
  const values = new Float64Array(words.length / wordsPerValue);
  for (let i = 0, w = 0; i < values.length; i++, w += wordsPerValue) {
    const sign = words[w + 1] >> 31;
    const isWide = wordsPerValue === 4 && (words[w + 2] !== sign || words[w + 3] !== sign);
    values[i] = isWide ? Infinity : words[w + 1] * WORD + (words[w] >>> 0);
  }
  const bounds = measure(values, valid);
  if (fitsInt53(bounds.min, bounds.max)) return fromSafeIntegers(values, valid, bounds);
  if (wordsPerValue === 4) return int128Vector(words, valid);
  const wide = new Int32Array(values.length * 4);
  for (let i = 0; i < values.length; i++) {
    wide[4 * i] = words[2 * i];
    wide[4 * i + 1] = words[2 * i + 1];
    wide[4 * i + 2] = wide[4 * i + 3] = words[2 * i + 1] >> 31;
  }
  return int128Vector(wide, valid);
}

/** Collects integers of any size, for the paths that go value by value. */
export class ExactBuilder {
  private readonly values: Float64Array;
  private wide: BigInt64Array | undefined;

  constructor(length: number) {
    this.values = new Float64Array(length);
  }

  /** Sets a row, at most once, to a value of at most 128 bits. */
  set(row: number, value: Exact): void {
    const exact = typeof value === "number" ? value : toExact(value);
    if (typeof exact === "number") {
      this.values[row] = exact + 0;
      return;
    }
    this.wide ??= new BigInt64Array(2 * this.values.length);
    this.wide[2 * row] = exact;
    this.wide[2 * row + 1] = exact >> 64n;
  }

  finish(valid: Validity): ExactVector {
    if (!this.wide) return fromSafeIntegers(this.values, valid);
    const words = new Int32Array(this.wide.buffer);
    for (let i = 0; i < this.values.length; i++) if (this.values[i] !== 0) writeWords(words, i, this.values[i]);
    return int128Vector(words, valid);
  }
}

function writeWords(words: Int32Array, row: number, value: number): void {
  words[4 * row] = value;
  words[4 * row + 1] = Math.floor(value / WORD);
  words[4 * row + 2] = words[4 * row + 3] = value < 0 ? -1 : 0;
}

export function exactAt(vector: ExactVector, row: number): Exact {
  if (vector.kind !== "int128") return vector.values[row];
  const { words } = vector;
  const [w, sign] = [4 * row, words[4 * row + 1] >> 31];
  const fits64 = words[w + 2] === sign && words[w + 3] === sign;
  const approximate = words[w + 1] * WORD + (words[w] >>> 0);
  if (fits64 && Number.isSafeInteger(approximate)) return approximate;
  const upper = fits64
    ? BigInt(words[w + 1])
    : (BigInt(words[w + 3]) << 64n) | (BigInt(words[w + 2] >>> 0) << 32n) | BigInt(words[w + 1] >>> 0);
  return (upper << 32n) | BigInt(words[w] >>> 0);
}

/** The values as doubles; the vector's own array where it has one. */
export function asDoubles(vector: NarrowVector | FloatVector): Float64Array {
  if (vector.kind !== "int32") return vector.values;
  const values = doubles(vector.length);
  values.set(vector.values);
  return values;
}

/** The values as four words each; the vector's own array where it has one. */
export function asWords(vector: ExactVector): Int32Array {
  if (vector.kind === "int128") return vector.words;
  const values = asDoubles(vector);
  const words = new Int32Array(4 * values.length);
  for (let i = 0; i < values.length; i++) writeWords(words, i, values[i]);
  return words;
}

/** The same values with exact bounds, in the narrowest layout. */
export function tighten(vector: ExactVector): ExactVector {
  if (vector.kind === "int128") return fromWords(vector.words, 4, vector.valid);
  return vector.kind === "int32"
    ? fromInt32s(vector.values, vector.valid)
    : fromSafeIntegers(vector.values, vector.valid);
}
