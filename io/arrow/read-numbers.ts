/** Arrow's types of fixed width: integers, floats, decimals, dates and timestamps. */
import { MICROS_PER_DAY } from "../../core/calendar.ts";
import { PairqlError } from "../../core/errors.ts";
import { fitsType } from "../../core/exact.ts";
import { DATE, decimal, type Exact, type SqlType, TIMESTAMP, typeName } from "../../core/types.ts";
import { ExactBuilder, exactAt, fromInt32s, fromWords, WORD } from "../../runtime/vector/exact.ts";
import { type ExactVector, floatVector, type Validity } from "../../runtime/vector/vector.ts";
import type { TypedColumn } from "../values/infer.ts";
import { type TypedArray, typedArrayType, typedArrayVector } from "../values/typed-array.ts";
import { copyValues, damaged, type Piece } from "./buffers.ts";
import type { ArrowType } from "./shapes.ts";

type ArrayKind = new (buffer: ArrayBuffer) => TypedArray;

const INTEGER_ARRAYS: Partial<Record<number, readonly [unsigned: ArrayKind, signed: ArrayKind]>> = {
  8: [Uint8Array, Int8Array],
  16: [Uint16Array, Int16Array],
  32: [Uint32Array, Int32Array],
  64: [BigUint64Array, BigInt64Array],
};

const Precision = { Half: 0, Single: 1 } as const;
const DateUnit = { Day: 0 } as const;
const TimeUnit = { Second: 0, Millisecond: 1, Microsecond: 2 } as const;

const readWords = (pieces: readonly Piece[], width: number): Int32Array => new Int32Array(copyValues(pieces, width));

function fromArray(array: TypedArray, valid: Validity): TypedColumn {
  return { type: typedArrayType(array), vector: typedArrayVector(array, valid) };
}

export function readIntegers(
  { bitWidth, isSigned }: ArrowType,
  pieces: readonly Piece[],
  valid: Validity,
): TypedColumn {
  const Kind = INTEGER_ARRAYS[bitWidth]?.[isSigned ? 1 : 0];
  if (!Kind) throw damaged(`an integer has ${bitWidth} bits`);
  return fromArray(new Kind(copyValues(pieces, bitWidth / 8)), valid);
}

export function readFloats({ precision }: ArrowType, pieces: readonly Piece[], valid: Validity): TypedColumn {
  if (precision === Precision.Half)
    return fromArray(Float32Array.from(new Uint16Array(copyValues(pieces, 2)), halfToNumber), valid);
  if (precision === Precision.Single) return fromArray(new Float32Array(copyValues(pieces, 4)), valid);
  const values = new Float64Array(copyValues(pieces, 8));
  return { type: typedArrayType(values), vector: floatVector(values, valid) };
}

function halfToNumber(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (0x400 + fraction) * 2 ** (exponent - 25));
}

export function readDecimals(
  { precision, scale, bitWidth = 128 }: ArrowType,
  pieces: readonly Piece[],
  valid: Validity,
): TypedColumn {
  if (![32, 64, 128, 256].includes(bitWidth)) throw damaged(`a decimal has ${bitWidth} bits`);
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

export function readDates({ unit }: ArrowType, pieces: readonly Piece[], valid: Validity): TypedColumn {
  if (unit === DateUnit.Day) return withinRange(DATE, fromInt32s(readWords(pieces, 4), valid));
  const millis = fromWords(readWords(pieces, 8), 2, valid);
  const days = mapExact(millis, (value) => Math.floor(Number(value) / (MICROS_PER_DAY / 1000)));
  return withinRange(DATE, days);
}

/** A timestamp with a zone is stored as its time in UTC, and is read as that. */
export function readTimestamps({ unit }: ArrowType, pieces: readonly Piece[], valid: Validity): TypedColumn {
  const words = readWords(pieces, 8);
  if (unit > TimeUnit.Microsecond) return { type: TIMESTAMP, vector: nanosToMicros(words, valid) };
  const stored = fromWords(words, 2, valid);
  if (unit === TimeUnit.Microsecond) return withinRange(TIMESTAMP, stored);
  const factor = unit === TimeUnit.Second ? 1_000_000 : 1000;
  const micros = mapExact(stored, (value) =>
    typeof value === "number" && Number.isSafeInteger(value * factor) ? value * factor : BigInt(value) * BigInt(factor),
  );
  return withinRange(TIMESTAMP, micros);
}

/** Long division by 1000 over two words, because nanoseconds are too large for a double. Rounds toward 1970. */
function nanosToMicros(words: Int32Array, valid: Validity): ExactVector {
  const builder = new ExactBuilder(words.length / 2);
  for (let w = 0; w < words.length; w += 2) {
    const high = Math.floor(words[w + 1] / 1000);
    const rest = ((words[w + 1] - high * 1000) * WORD + (words[w] >>> 0)) / 1000;
    const low = high < 0 ? Math.ceil(rest) : Math.floor(rest);
    const micros = high * WORD + low;
    if (valid === null || valid[w / 2] === 1)
      builder.set(w / 2, Number.isSafeInteger(micros) ? micros : (BigInt(high) << 32n) + BigInt(low));
  }
  return builder.finish(valid);
}

function mapExact(vector: ExactVector, change: (value: Exact) => Exact): ExactVector {
  const { length, valid } = vector;
  const builder = new ExactBuilder(length);
  for (let i = 0; i < length; i++) if (valid === null || valid[i] === 1) builder.set(i, change(exactAt(vector, i)));
  return builder.finish(valid);
}

/** Kernels trust a type's range, which Arrow does not enforce. */
function withinRange(type: SqlType, vector: ExactVector): TypedColumn {
  const check = (value: Exact): void => {
    if (!fitsType(value, type))
      throw new PairqlError("TYPE", `The stored value ${value} is out of range for ${typeName(type)}`);
  };
  if (vector.kind !== "int128") [vector.min, vector.max].forEach(check);
  else for (let i = 0; i < vector.length; i++) if (vector.valid?.[i] !== 0) check(exactAt(vector, i));
  return { type, vector };
}
