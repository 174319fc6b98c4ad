/** Arrow's types of fixed width: integers, floats, decimals, dates, timestamps and intervals. */
import { MICROS_PER_DAY } from "../../../core/calendar.ts";
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { packInterval } from "../../../core/interval.ts";
import {
  DATE,
  decimal,
  type Exact,
  HUGEINT,
  INSTANT,
  INTERVAL,
  type SqlType,
  TIME,
  TIMESTAMP,
  typeName,
} from "../../../core/types.ts";
import { ExactBuilder, exactAt, firstOutOfRange, fromInt32s, fromWords } from "../../../runtime/vector/exact.ts";
import { isValidAt } from "../../../runtime/vector/validity.ts";
import { type ExactVector, floatVector, type Validity } from "../../../runtime/vector/vector.ts";
import { halfToNumber, inUnits, nanosToMicros } from "../stored-values.ts";
import type { TypedColumn } from "../table.ts";
import { type TypedArray, typedArrayType, typedArrayVector } from "../typed-array.ts";
import { type ArrowSlice, copyValues, damagedArrow } from "./buffers.ts";
import { type ArrowType, DateUnit, Precision, TimeUnit } from "./shapes.ts";

type ArrayKind = new (buffer: ArrayBuffer) => TypedArray;

const INTEGER_ARRAYS: Partial<Record<number, readonly [unsigned: ArrayKind, signed: ArrayKind]>> = {
  8: [Uint8Array, Int8Array],
  16: [Uint16Array, Int16Array],
  32: [Uint32Array, Int32Array],
  64: [BigUint64Array, BigInt64Array],
};

const IntervalUnit = { YearMonth: 0, DayTime: 1 } as const;

const readWords = (pieces: readonly ArrowSlice[], width: number): Int32Array =>
  new Int32Array(copyValues(pieces, width));

function fromArray(array: TypedArray, valid: Validity): TypedColumn {
  return { type: typedArrayType(array), vector: typedArrayVector(array, valid) };
}

export function readIntegers(
  { bitWidth, isSigned }: ArrowType,
  pieces: readonly ArrowSlice[],
  valid: Validity,
): TypedColumn {
  // Polars' own extension of the format.
  if (bitWidth === 128 && !isSigned) throw unsupported("The Arrow type UInt128");
  if (bitWidth === 128) return { type: HUGEINT, vector: fromWords(readWords(pieces, 16), 4, valid) };
  const Kind = INTEGER_ARRAYS[bitWidth]?.[isSigned ? 1 : 0];
  if (!Kind) throw damagedArrow(`an integer has ${bitWidth} bits`);
  return fromArray(new Kind(copyValues(pieces, bitWidth / 8)), valid);
}

export function readFloats({ precision }: ArrowType, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  if (precision === Precision.Half)
    return fromArray(Float32Array.from(new Uint16Array(copyValues(pieces, 2)), halfToNumber), valid);
  if (precision === Precision.Single) return fromArray(new Float32Array(copyValues(pieces, 4)), valid);
  const values = new Float64Array(copyValues(pieces, 8));
  return { type: typedArrayType(values), vector: floatVector(values, valid) };
}

export function readDecimals(
  { precision, scale, bitWidth = 128 }: ArrowType,
  pieces: readonly ArrowSlice[],
  valid: Validity,
): TypedColumn {
  if (![32, 64, 128, 256].includes(bitWidth)) throw damagedArrow(`a decimal has ${bitWidth} bits`);
  const words = readWords(pieces, bitWidth / 8);
  const vector =
    bitWidth === 32
      ? fromInt32s(words, valid)
      : fromWords(bitWidth === 256 ? lowHalves(words) : words, bitWidth === 64 ? 2 : 4, valid);
  return withinRange(decimal(precision, scale), vector);
}

/** With at most 38 digits, the upper half of a 256-bit decimal holds only its sign. */
function lowHalves(words: Int32Array): Int32Array {
  const low = new Int32Array(words.length / 2);
  for (let w = 0; w < low.length; w++) low[w] = words[2 * w - (w & 3)];
  return low;
}

export function readDates({ unit }: ArrowType, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  if (unit === DateUnit.Day) return withinRange(DATE, fromInt32s(readWords(pieces, 4), valid));
  const millis = fromWords(readWords(pieces, 8), 2, valid);
  const days = mapExact(millis, (value) => Math.floor(Number(value) / (MICROS_PER_DAY / 1000)));
  return withinRange(DATE, days);
}

/** A timestamp with a zone is stored as its time in UTC. */
export function readTimestamps(
  { unit, timezone }: ArrowType,
  pieces: readonly ArrowSlice[],
  valid: Validity,
): TypedColumn {
  return withinRange(timezone ? INSTANT : TIMESTAMP, readMicros(unit, pieces, valid));
}

export function readTimes({ unit }: ArrowType, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  if (unit >= TimeUnit.Microsecond) return withinRange(TIME, readMicros(unit, pieces, valid));
  return withinRange(TIME, toMicros(fromInt32s(readWords(pieces, 4), valid), unit));
}

const toMicros = (stored: ExactVector, unit: number): ExactVector =>
  mapExact(stored, (value) => inUnits(value, unit === TimeUnit.Second ? 1_000_000 : 1000));

function readMicros(unit: number, pieces: readonly ArrowSlice[], valid: Validity): ExactVector {
  const words = readWords(pieces, 8);
  if (unit > TimeUnit.Microsecond) {
    const builder = new ExactBuilder(words.length / 2);
    for (let w = 0; w < words.length; w += 2)
      if (isValidAt(valid, w / 2)) builder.set(w / 2, nanosToMicros(words[w], words[w + 1]));
    return builder.finish(valid);
  }
  const stored = fromWords(words, 2, valid);
  return unit === TimeUnit.Microsecond ? stored : toMicros(stored, unit);
}

export function readDurations({ unit }: ArrowType, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  const pack = (micros: Exact) => packInterval({ months: 0, days: 0, micros: BigInt(micros) });
  return { type: INTERVAL, vector: mapExact(readMicros(unit, pieces, valid), pack) };
}

/** Months; or days and milliseconds; or months, days and nanoseconds. */
export function readIntervals({ unit }: ArrowType, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  const wordsPerValue = 2 ** Math.min(unit, 2);
  const words = readWords(pieces, 4 * wordsPerValue);
  const intervalAt = (w: number) => {
    if (unit === IntervalUnit.YearMonth) return { months: words[w], days: 0, micros: 0n };
    if (unit === IntervalUnit.DayTime) return { months: 0, days: words[w], micros: 1000n * BigInt(words[w + 1]) };
    return { months: words[w], days: words[w + 1], micros: BigInt(nanosToMicros(words[w + 2], words[w + 3])) };
  };
  const builder = new ExactBuilder(words.length / wordsPerValue);
  for (let w = 0; w < words.length; w += wordsPerValue) builder.set(w / wordsPerValue, packInterval(intervalAt(w)));
  return { type: INTERVAL, vector: builder.finish(valid) };
}

function mapExact(vector: ExactVector, change: (value: Exact) => Exact): ExactVector {
  const { length, valid } = vector;
  const builder = new ExactBuilder(length);
  for (let i = 0; i < length; i++) if (isValidAt(valid, i)) builder.set(i, change(exactAt(vector, i)));
  return builder.finish(valid);
}

/** Kernels trust a type's range, which Arrow does not enforce. */
export function withinRange(type: SqlType, vector: ExactVector): TypedColumn {
  const value = firstOutOfRange(vector, type);
  if (value !== undefined)
    throw new PairqlError("TYPE", `The stored value ${value} is out of range for ${typeName(type)}`);
  return { type, vector };
}
