import { fitsType, limitsOf, toExact } from "../../core/exact.ts";
import type { Exact, SqlType } from "../../core/types.ts";
import { doubles, int32s, outsideArena } from "./arena.ts";
import { isNullAt, isValidAt } from "./validity.ts";
import {
  type Bounds,
  type ExactVector,
  type FloatVector,
  type Int32Vector,
  type Int64Vector,
  int32Vector,
  int53Vector,
  int64Vector,
  int128Vector,
  isNarrow,
  isWide,
  type NarrowVector,
  type Validity,
  type Vector,
} from "./vector.ts";

export const WORD = 2 ** 32;

export const fitsInt32 = (min: number, max: number): boolean => min >= -(2 ** 31) && max < 2 ** 31;
export const fitsInt53 = (min: number, max: number): boolean =>
  min >= Number.MIN_SAFE_INTEGER && max <= Number.MAX_SAFE_INTEGER;

/** Whether its bounds show that all its values are safe integers. */
export const hasSafeBounds = (vector: Vector): vector is Vector & Bounds =>
  "min" in vector && fitsInt53(vector.min, vector.max);

/** A vector of the integers, with their bounds measured. */
export function fromInt32s(values: Int32Array, valid: Validity): Int32Vector {
  let min = 2 ** 31 - 1;
  let max = -(2 ** 31);
  const { length } = values;
  for (let i = 0; i < length; ) {
    // Nearly all values lie within the bounds so far, and need no look at their validity.
    for (; i < length - 4; i += 4) {
      const a = values[i];
      const b = values[i + 1];
      const c = values[i + 2];
      const d = values[i + 3];
      if (a < min || a > max || b < min || b > max || c < min || c > max || d < min || d > max) break;
    }
    for (const end = Math.min(length, i + 64); i < end; i++) {
      const value = values[i];
      if (value < min && isValidAt(valid, i)) min = value;
      if (value > max && isValidAt(valid, i)) max = value;
    }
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

/** The double nearest to the 64-bit integer whose low word is at `w`. It is safe exactly if the integer is. */
export const nearestAt = (words: Int32Array, w: number): number => words[w + 1] * 2 ** 32 + (words[w] >>> 0);

/** Bounds that were rounded to the nearest doubles, moved outward where that may have changed them. */
export function roundedOutward(min: number, max: number): Bounds {
  const slack = (bound: number) => (Number.isSafeInteger(bound) ? 0 : Math.abs(bound) * Number.EPSILON);
  return { min: Math.max(min - slack(min), -(2 ** 63)), max: Math.min(max + slack(max), 2 ** 63) };
}

/** An Int64 vector over these very words, with their bounds measured. */
export function fromInt64s(words: Int32Array, valid: Validity): Int64Vector {
  let least = Infinity;
  let most = -Infinity;
  for (let i = 0, length = words.length >> 1; i < length; i++) {
    if (isNullAt(valid, i)) continue;
    const value = nearestAt(words, 2 * i);
    if (value < least) least = value;
    if (value > most) most = value;
  }
  const { min, max } = least > most ? { min: 0, max: 0 } : roundedOutward(least, most);
  return int64Vector(words, valid, min, max);
}

/** An Int64 vector in a narrow layout, in the arena, if its bounds allow. Any other vector as it is. */
export function narrowed<V extends Vector>(vector: V): V | NarrowVector {
  if (vector.kind !== "int64" || !fitsInt53(vector.min, vector.max)) return vector;
  const { words, valid, min, max } = vector;
  if (fitsInt32(min, max)) return int32Vector(wordColumn(words, 2, 0), valid, min, max);
  return int53Vector(nearestDoubles(vector), valid, min, max);
}

/** One word of each value that has `width` of them. */
export function wordColumn(words: Int32Array, width: number, word: number): Int32Array {
  const column = int32s(words.length / width);
  for (let i = 0, w = word; i < column.length; i++, w += width) column[i] = words[w];
  return column;
}

/** Whether the 128-bit integer whose lowest word is at `w` needs only two. */
export const fitsInt64At = (words: Int32Array, w: number): boolean =>
  words[w + 2] === words[w + 1] >> 31 && words[w + 3] === words[w + 2];

/** A vector of integers given as 2 or 4 little-endian words each, in the narrowest layout. It may keep the words. */
export function fromWords(words: Int32Array, wordsPerValue: 2 | 4, valid: Validity): ExactVector {
  if (wordsPerValue === 2) return outsideArena(() => narrowed(fromInt64s(words, valid)));
  const wide = int128Vector(words, valid);
  for (let i = 0; i < wide.length; i++) if (!fitsInt64At(words, 4 * i) && !isNullAt(valid, i)) return wide;
  return fromWords(
    outsideArena(() => asInt64s(wide)),
    2,
    valid,
  );
}

/** Collects integers of any size, for the paths that go value by value. */
export class ExactBuilder {
  private readonly values: Float64Array;
  private wide: { readonly words: Int32Array; readonly longs: BigInt64Array } | undefined;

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
    const { longs } = this.widened();
    longs[2 * row] = exact;
    longs[2 * row + 1] = exact >> 64n;
  }

  /** The same for the value in two words. */
  setInt64(row: number, halves: Int32Array): void {
    const { words } = this.widened();
    words[4 * row] = halves[0];
    words[4 * row + 1] = halves[1];
    words[4 * row + 2] = words[4 * row + 3] = halves[1] >> 31;
  }

  finish(valid: Validity): ExactVector {
    if (!this.wide) return fromSafeIntegers(this.values, valid);
    const { words } = this.wide;
    for (let i = 0; i < this.values.length; i++) if (this.values[i] !== 0) writeWords(words, i, this.values[i]);
    return fromWords(words, 4, valid);
  }

  private widened(): NonNullable<typeof this.wide> {
    if (!this.wide) {
      const words = new Int32Array(4 * this.values.length);
      this.wide = { words, longs: new BigInt64Array(words.buffer) };
    }
    return this.wide;
  }
}

function writeWords(words: Int32Array, row: number, value: number): void {
  words[4 * row] = value;
  words[4 * row + 1] = Math.floor(value / WORD);
  words[4 * row + 2] = words[4 * row + 3] = value < 0 ? -1 : 0;
}

export function exactAt(vector: ExactVector, row: number): Exact {
  if (isNarrow(vector)) return vector.values[row];
  const { words } = vector;
  const w = (vector.kind === "int64" ? 2 : 4) * row;
  const fits64 = vector.kind === "int64" || fitsInt64At(words, w);
  const nearest = nearestAt(words, w);
  if (fits64 && Number.isSafeInteger(nearest)) return nearest;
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

/** The numbers of a vector as doubles, rounded where they are past 2^53. */
export function nearestDoubles(vector: Vector): Float64Array {
  if (!isWide(vector)) return asDoubles(vector as NarrowVector | FloatVector);
  const { words } = vector;
  const out = doubles(vector.length);
  if (vector.kind === "int64") roundInt64s(words, out);
  else
    for (let i = 0; i < out.length; i++)
      out[i] = fitsInt64At(words, 4 * i) ? nearestAt(words, 4 * i) : Number(exactAt(vector, i));
  return out;
}

/** Unrolled: V8 checks each array anew on every turn of a loop. */
function roundInt64s(words: Int32Array, out: Float64Array): void {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = nearestAt(words, 2 * i);
    out[i + 1] = nearestAt(words, 2 * i + 2);
    out[i + 2] = nearestAt(words, 2 * i + 4);
    out[i + 3] = nearestAt(words, 2 * i + 6);
  }
  for (; i < out.length; i++) out[i] = nearestAt(words, 2 * i);
}

/** The last 64 bits of the values, as two words each; the vector's own array where it has one. */
export function asInt64s(vector: ExactVector): Int32Array {
  if (vector.kind === "int64") return vector.words;
  const words = int32s(2 * vector.length);
  if (vector.kind === "int32") extendInt32s(vector.values, words);
  else if (vector.kind === "int53") splitDoubles(vector.values, words);
  else for (let w = 0; w < words.length; w++) words[w] = vector.words[2 * w - (w & 1)];
  return words;
}

function extendInt32s(values: Int32Array, words: Int32Array): void {
  for (let i = 0; i < values.length; i++) {
    words[2 * i] = values[i];
    words[2 * i + 1] = values[i] >> 31;
  }
}

/** Writes safe integers as two words each. */
export function splitDoubles(values: Float64Array, words: Int32Array): void {
  for (let i = 0; i < values.length; i++) {
    words[2 * i] = values[i];
    words[2 * i + 1] = Math.floor(values[i] / 2 ** 32);
  }
}

/** The values as four words each; the vector's own array where it has one. */
export function asWords(vector: ExactVector): Int32Array {
  if (vector.kind === "int128") return vector.words;
  const halves = asInt64s(vector);
  const words = new Int32Array(4 * vector.length);
  for (let w = 0; w < halves.length; w += 2) {
    words[2 * w] = halves[w];
    words[2 * w + 1] = halves[w + 1];
    words[2 * w + 2] = words[2 * w + 3] = halves[w + 1] >> 31;
  }
  return words;
}

/** The first valid value that the type cannot hold, if there is one. */
export function firstOutOfRange(vector: ExactVector, type: SqlType): Exact | undefined {
  if (vector.kind !== "int128" && boundsWithin(vector, type)) return undefined;
  // Rounding keeps the order, so only a value that rounds to a limit or beyond needs a closer look.
  const [min, max] = limitsOf(type).map(Number);
  const values = vector.kind === "int128" ? roughDoubles(vector.words) : nearestDoubles(vector);
  const slack = vector.kind === "int128" ? 1 - 4 * Number.EPSILON : 1;
  for (let i = 0; i < values.length; i++) {
    if ((values[i] > min * slack && values[i] < max * slack) || isNullAt(vector.valid, i)) continue;
    if (!fitsType(exactAt(vector, i), type)) return exactAt(vector, i);
  }
  return undefined;
}

/** 128-bit integers, each to within two roundings. Safe integers are exact. */
export function roughDoubles(words: Int32Array): Float64Array {
  const out = doubles(words.length / 4);
  for (let i = 0, w = 0; i < out.length; i++, w += 4) {
    // The lower half counts as signed, which spares a cancellation.
    const upper = words[w + 3] * WORD + ((words[w + 2] >>> 0) + (words[w + 1] >>> 31));
    out[i] = upper * WORD * WORD + nearestAt(words, w);
  }
  return out;
}

/** Whether the type holds every 64-bit integer within the bounds. */
const boundsWithin = ({ min, max }: Bounds, type: SqlType): boolean =>
  fitsType(min, type) && fitsType(max < 2 ** 63 ? max : 2n ** 63n - 1n, type);
