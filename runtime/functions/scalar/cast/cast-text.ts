/** Casts of text in its plainest forms, read from the bytes. Any other text goes to `parseValue`. */

import { clockMicros, daysFromCivil, isCivilDate, MICROS_PER_DAY } from "../../../../core/calendar.ts";
import { FLOAT_POWERS_OF_TEN, limitsOf } from "../../../../core/exact.ts";
import { type Exact, isExactNumber, type SqlType, scaleOf, type Value } from "../../../../core/types.ts";
import { bitAt, clearBit } from "../../../vector/bitmap.ts";
import { decodeText } from "../../../vector/dictionary.ts";
import { ExactBuilder } from "../../../vector/exact.ts";
import { parseInt64 } from "../../../vector/parse-int64.ts";
import { asDictionary } from "../../../vector/text.ts";
import { trimValidity, writableValidity } from "../../../vector/validity.ts";
import { floatVector, type TextVector, type Vector } from "../../../vector/vector.ts";

/** Gives NaN for text that is not plain. */
type PlainReader = (bytes: Uint8Array, start: number, end: number) => number;

const [MINUS, POINT, COLON, SPACE, LETTER_T, ZERO] = Array.from("-.: T0", (character) => character.charCodeAt(0));

/** So many digits are exact in a double. */
const MAX_DIGITS = 15;

function readDigits(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let i = start; i < end; i++) {
    const digit = bytes[i] - ZERO;
    if (digit >>> 0 > 9) return Number.NaN;
    value = 10 * value + digit;
  }
  return value;
}

/** Reads `-12.34` as a double, or with a scale as that many digits after the point. */
function readNumber(bytes: Uint8Array, start: number, end: number, scale: number | undefined): number {
  const first = start < end && bytes[start] === MINUS ? start + 1 : start;
  let point = first;
  while (point < end && bytes[point] !== POINT) point++;
  const decimals = Math.max(end - point - 1, 0);
  if (point === first || point - first + (scale ?? decimals) > MAX_DIGITS || decimals > (scale ?? decimals))
    return Number.NaN;
  const digits = readDigits(bytes, first, point) * FLOAT_POWERS_OF_TEN[decimals] + readDigits(bytes, point + 1, end);
  const size =
    scale === undefined ? digits / FLOAT_POWERS_OF_TEN[decimals] : digits * FLOAT_POWERS_OF_TEN[scale - decimals];
  return first > start ? -size : size;
}

/** Reads `2024-02-29`. */
const readDate: PlainReader = (bytes, start, end) => {
  if (end - start !== 10 || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return Number.NaN;
  const year = readDigits(bytes, start, start + 4);
  const month = readDigits(bytes, start + 5, start + 7);
  const day = readDigits(bytes, start + 8, end);
  return isCivilDate(year, month, day) ? daysFromCivil(year, month, day) : Number.NaN;
};

/** Reads `2024-02-29 13:14:15`, perhaps with up to six decimals. */
const readTimestamp: PlainReader = (bytes, start, end) => {
  const at = start + 11;
  const decimals = end - at - 9;
  const hasClock =
    (bytes[at - 1] === SPACE || bytes[at - 1] === LETTER_T) && bytes[at + 2] === COLON && bytes[at + 5] === COLON;
  if (!hasClock || decimals < -1 || decimals > 6 || (decimals >= 0 && bytes[at + 8] !== POINT)) return Number.NaN;
  const hour = readDigits(bytes, at, at + 2);
  const minute = readDigits(bytes, at + 3, at + 5);
  const second = readDigits(bytes, at + 6, at + 8);
  if (hour > 23 || minute > 59 || second > 59) return Number.NaN;
  const time = clockMicros(hour, minute, second) + readDigits(bytes, at + 9, end) * FLOAT_POWERS_OF_TEN[6 - decimals];
  const timestamp = readDate(bytes, start, at - 1) * MICROS_PER_DAY + time;
  return Number.isSafeInteger(timestamp) ? timestamp : Number.NaN;
};

function plainReader(type: SqlType): PlainReader | undefined {
  if (type.kind === "DATE") return readDate;
  if (type.kind === "TIMESTAMP") return readTimestamp;
  if (type.kind === "DOUBLE") return (bytes, start, end) => readNumber(bytes, start, end, undefined);
  const scale = scaleOf(type);
  return isExactNumber(type) ? (bytes, start, end) => readNumber(bytes, start, end, scale) : undefined;
}

/** The cast to this type, if it has a plain form. `convert` casts one text, and gives null for NULL. */
export function textCast(type: SqlType, convert: (text: string) => Value): ((text: TextVector) => Vector) | undefined {
  const read = plainReader(type);
  if (!read) return undefined;
  const [min, max] = limitsOf(type).map(Number);
  const long = type.kind === "BIGINT" || type.kind === "HUGEINT" ? new Int32Array(2) : undefined;
  return (text) => {
    const { codes, dictionary, valid: present, length } = asDictionary(text);
    const { bytes, offsets } = dictionary;
    const valid = writableValidity(present, length);
    const out = type.kind === "DOUBLE" ? new Float64Array(length) : new ExactBuilder(length);
    for (let i = 0; i < length; i++) {
      if (bitAt(valid, i) === 0) continue;
      const start = offsets[codes[i]];
      const end = offsets[codes[i] + 1];
      const plain = read(bytes, start, end);
      if (long && Number.isNaN(plain) && parseInt64(bytes, start, end, long, 0)) {
        (out as ExactBuilder).setInt64(i, long);
        continue;
      }
      const value = plain >= min && plain <= max ? plain : convert(decodeText(bytes, start, end));
      if (value === null) clearBit(valid, i);
      else if (out instanceof ExactBuilder) out.set(i, value as Exact);
      else out[i] = value as number;
    }
    const trimmed = trimValidity(valid, length);
    return out instanceof ExactBuilder ? out.finish(trimmed) : floatVector(out, trimmed);
  };
}
