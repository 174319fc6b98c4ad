/** Makes vectors of stored values, none of which is NULL. */
import { isUtf8 } from "node:buffer";
import { MICROS_PER_DAY } from "../../core/calendar.ts";
import { PairqlError } from "../../core/errors.ts";
import { fitsType } from "../../core/exact.ts";
import { type Exact, typeName } from "../../core/types.ts";
import { makeDictionary } from "../../runtime/vector/dictionary.ts";
import { ExactBuilder, exactAt, fromInt32s, fromSafeIntegers, fromWords, WORD } from "../../runtime/vector/exact.ts";
import { Interner } from "../../runtime/vector/interner.ts";
import { rowRange } from "../../runtime/vector/selection.ts";
import {
  type ExactVector,
  floatVector,
  type TextVector,
  textVector,
  type Vector,
} from "../../runtime/vector/vector.ts";
import type { StoredValues } from "./encodings.ts";
import { damaged } from "./file.ts";
import type { Column } from "./split.ts";

const JULIAN_DAY_OF_1970 = 2_440_588;

export function toVector(stored: StoredValues, column: Column, isDictionary: boolean): Vector {
  const { count, bytes } = stored;
  switch (column.type.kind) {
    case "VARCHAR":
      return toText(stored, column, isDictionary);
    case "DOUBLE":
      return floatVector(new Float64Array(bytes.buffer, 0, count), null);
    case "FLOAT":
      return floatVector(new Float64Array(new Float32Array(bytes.buffer, 0, count)), null);
    default:
      return checkRange(toIntegers(stored, column), column);
  }
}

function toText(
  { count, bytes, offsets = new Int32Array(1) }: StoredValues,
  column: Column,
  isDictionary: boolean,
): TextVector {
  const text = bytes.subarray(0, offsets[count]);
  let isValid = isUtf8(text);
  // The whole can be valid although a character straddles two values.
  for (let i = 0; i < count && offsets[i] < text.length; i++) if ((text[offsets[i]] & 0xc0) === 0x80) isValid = false;
  if (!isValid)
    throw new PairqlError(
      "UNSUPPORTED",
      `column "${column.name}" holds bytes that are not UTF-8, and BLOB is not supported`,
    );
  if (!isDictionary && count > 0)
    return textVector(rowRange(0, count), null, makeDictionary(offsets.subarray(0, count + 1), text, false));
  // Parquet does not promise that the entries of a dictionary differ.
  const interner = new Interner();
  const codes = new Int32Array(count);
  for (let i = 0; i < count; i++) codes[i] = interner.intern(text, offsets[i], offsets[i + 1]);
  return textVector(codes, null, interner.finish());
}

function toIntegers(stored: StoredValues, { physical, width, reading }: Column): ExactVector {
  if (physical === "BYTE_ARRAY" || physical === "FIXED_LEN_BYTE_ARRAY") return fromBigEndian(stored, width);
  const { buffer } = stored.bytes;
  const words = new Int32Array(buffer, 0, (stored.count * width) / 4);
  if (physical === "INT96") return fromJulianTimes(words);
  if (width === 4)
    return reading === "unsigned"
      ? fromSafeIntegers(new Float64Array(new Uint32Array(buffer, 0, stored.count)), null)
      : fromInt32s(words, null);
  if (reading === "unsigned") return fromUnsigned64(words);
  if (reading === "nanos") return fromNanos(words);
  const vector = fromWords(words, 2, null);
  return reading === "millis" ? fromMillis(vector) : vector;
}

function fromUnsigned64(words: Int32Array): ExactVector {
  const wide = new Int32Array(2 * words.length);
  for (let w = 0; w < words.length; w += 2) {
    wide[2 * w] = words[w];
    wide[2 * w + 1] = words[w + 1];
  }
  return fromWords(wide, 4, null);
}

/** Decimals in two's complement, of any length. */
function fromBigEndian({ count, bytes, offsets }: StoredValues, width: number): ExactVector {
  const wide = new Uint8Array(16 * count);
  for (let i = 0; i < count; i++) {
    const start = offsets ? offsets[i] : i * width;
    const end = offsets ? offsets[i + 1] : start + width;
    if (start === end) throw damaged("a decimal has no bytes");
    const sign = bytes[Math.max(start, end - 16)] & 0x80 ? 0xff : 0;
    for (let b = 0; b < 16; b++) wide[16 * i + b] = end - b > start ? bytes[end - b - 1] : sign;
    for (let at = start; at < end - 16; at++) if (bytes[at] !== sign) throw damaged("a decimal has too many digits");
  }
  return fromWords(new Int32Array(wide.buffer), 4, null);
}

/** `whole * unit + rest`, as a bigint only where a double would round. */
function scaled(whole: Exact, unit: number, rest: number): Exact {
  const product = Number(whole) * unit;
  const isSafe = Number.isSafeInteger(product) && Number.isSafeInteger(product + rest);
  return isSafe ? product + rest : BigInt(whole) * BigInt(unit) + BigInt(rest);
}

function fromMillis(millis: ExactVector): ExactVector {
  const builder = new ExactBuilder(millis.length);
  for (let i = 0; i < millis.length; i++) builder.set(i, scaled(exactAt(millis, i), 1000, 0));
  return builder.finish(null);
}

/** Long division of two words by 1000, rounded toward zero, because nanoseconds are too large for a double. */
function nanosToMicros(low: number, high: number): Exact {
  const upper = Math.floor(high / 1000);
  const rest = ((high - upper * 1000) * WORD + (low >>> 0)) / 1000;
  return scaled(upper, WORD, high < 0 ? Math.ceil(rest) : Math.floor(rest));
}

function fromNanos(words: Int32Array): ExactVector {
  const builder = new ExactBuilder(words.length / 2);
  for (let w = 0; w < words.length; w += 2) builder.set(w / 2, nanosToMicros(words[w], words[w + 1]));
  return builder.finish(null);
}

/** INT96: the nanoseconds since midnight, then the Julian day. */
function fromJulianTimes(words: Int32Array): ExactVector {
  const builder = new ExactBuilder(words.length / 3);
  for (let w = 0; w < words.length; w += 3) {
    const micros = Number(nanosToMicros(words[w], words[w + 1]));
    builder.set(w / 3, scaled(words[w + 2] - JULIAN_DAY_OF_1970, MICROS_PER_DAY, micros));
  }
  return builder.finish(null);
}

/** Kernels trust a type's range, which Parquet does not enforce. */
function checkRange(vector: ExactVector, { name, type }: Column): ExactVector {
  const check = (value: Exact): void => {
    if (!fitsType(value, type))
      throw new PairqlError("IO", `column "${name}" stores ${value}, which is out of range for ${typeName(type)}`);
  };
  if (vector.kind !== "int128") [vector.min, vector.max].forEach(check);
  // Words that came from 64 bits always fit these two.
  else if (type.kind !== "BIGINT" && type.kind !== "HUGEINT")
    for (let i = 0; i < vector.length; i++) check(exactAt(vector, i));
  return vector;
}
