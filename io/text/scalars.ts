/** Numbers, dates and times as text, straight into bytes. Rare values go by way of `exactText`, which defines the text. */

import { civilFromDays, dayOf, MICROS_PER_SECOND, timeOf } from "../../core/calendar.ts";
import { FLOAT_POWERS_OF_TEN } from "../../core/exact.ts";
import { formatDecimal, formatOffset, formatValue } from "../../core/format.ts";
import { zoneOf } from "../../core/time-zone.ts";
import { DATE, DOUBLE, type Exact, isExactNumber, type SqlType, scaleOf, type Value } from "../../core/types.ts";
import { narrowed, nearestAt } from "../../runtime/vector/exact.ts";
import { valueAt } from "../../runtime/vector/values.ts";
import { isNarrow, type Vector } from "../../runtime/vector/vector.ts";
import type { ByteBuffer } from "./byte-writer.ts";

/** Appends one row's value. */
export type CellWriter = (row: number) => void;

const [MINUS, POINT, ZERO, COLON, SPACE] = [45, 46, 48, 58, 32];
const BILLION = 1e9;
const MAX_SAFE_SCALE = 15;

/** A value as CAST gives it, but for a zero before every decimal point, which JSON needs. */
export function exactText(value: Value, type: SqlType): string {
  return type.kind === "DECIMAL" ? formatDecimal(value as Exact, type.scale) : formatValue(value, type);
}

/** A row's exact text, or null. */
export function textAt(vector: Vector, row: number, type: SqlType): string | null {
  const value = valueAt(vector, row);
  return value === null ? null : exactText(value, type);
}

/** The writer for rows that are not NULL, of any type that is neither nested nor held as text. */
export function scalarWriter(out: ByteBuffer, given: Vector, type: SqlType): CellWriter {
  const vector = narrowed(given);
  if (vector.kind === "float" && type.kind === "DOUBLE") return (row) => writeDouble(out, vector.values[row]);
  if (isNarrow(vector)) {
    const { values } = vector;
    const scale = scaleOf(type);
    if (isExactNumber(type) && scale === 0) return (row) => writeInteger(out, values[row]);
    if (isExactNumber(type) && scale <= MAX_SAFE_SCALE) return (row) => writeDecimal(out, values[row], scale);
    if (type.kind === "BOOLEAN") return (row) => out.ascii(values[row] ? "true" : "false");
    if (type.kind === "DATE") return (row) => writeDate(out, values[row]);
    if (type.kind === "TIMESTAMP") return (row) => writeTimestamp(out, values[row]);
    if (type.kind === "TIMESTAMPTZ") return instantWriter(out, values, type);
  }
  if (vector.kind === "int64" && isExactNumber(type) && scaleOf(type) === 0)
    return (row) => writeInt64(out, vector.words, 2 * row);
  return (row) => out.ascii(exactText(valueAt(vector, row), type));
}

function writeInteger(out: ByteBuffer, value: number): void {
  if (value < 0) out.byte(MINUS);
  const size = Math.abs(value);
  let width = 1;
  for (let limit = 10; size >= limit; limit *= 10) width++;
  writePadded(out, size, width);
}

function writeInt64(out: ByteBuffer, words: Int32Array, w: number): void {
  const nearest = nearestAt(words, w);
  if (Number.isSafeInteger(nearest)) {
    writeInteger(out, nearest);
    return;
  }
  // The value is within 2^31 of the nearest multiple of a billion, so its low word tells how far.
  const sign = Math.sign(nearest);
  const estimate = Math.round(Math.abs(nearest) / BILLION);
  const over = (Math.imul(sign, words[w]) - Math.imul(estimate, BILLION)) | 0;
  writeInteger(out, sign * (over < 0 ? estimate - 1 : estimate));
  out.digits(over < 0 ? over + BILLION : over, 9);
}

function writePadded(out: ByteBuffer, value: number, width: number): void {
  if (width <= 9) {
    out.digits(value, width);
    return;
  }
  const low = value % BILLION;
  out.digits((value - low) / BILLION, width - 9);
  out.digits(low, 9);
}

function writeDecimal(out: ByteBuffer, unscaled: number, scale: number): void {
  if (unscaled < 0) out.byte(MINUS);
  const size = Math.abs(unscaled);
  const unit = FLOAT_POWERS_OF_TEN[scale];
  const whole = Math.floor(size / unit);
  writeInteger(out, whole);
  out.byte(POINT);
  writePadded(out, size - whole * unit, scale);
}

/** A decimal of at most 15 digits that rounds to a double is that double's shortest text. Most data is of this kind. */
function writeDouble(out: ByteBuffer, value: number): void {
  const size = Math.abs(value);
  const millionths = Math.round(value * 1e6);
  if (size >= 1e-4 && size < BILLION && millionths / 1e6 === value) {
    writeDecimal(out, millionths, 6);
    trimZeros(out);
  } else out.ascii(formatValue(value, DOUBLE));
}

/** Drops the zeros that end a fraction, but not its first digit. */
function trimZeros(out: ByteBuffer): void {
  while (out.bytes[out.length - 1] === ZERO && out.bytes[out.length - 2] !== POINT) out.length--;
}

function writeDate(out: ByteBuffer, days: number): void {
  const { year, month, day } = civilFromDays(days);
  if (year < 1 || year > 9999) {
    out.ascii(formatValue(days, DATE));
    return;
  }
  out.digits(year, 4);
  out.byte(MINUS);
  out.digits(month, 2);
  out.byte(MINUS);
  out.digits(day, 2);
}

function instantWriter(out: ByteBuffer, values: ArrayLike<number>, type: SqlType): CellWriter {
  const zone = zoneOf(type);
  let [lastOffset, suffix] = [Number.NaN, ""];
  return (row) => {
    const offset = zone.offsetOf(values[row]);
    if (offset !== lastOffset) [lastOffset, suffix] = [offset, formatOffset(offset)];
    if (!Number.isSafeInteger(values[row] + offset)) return out.ascii(formatValue(values[row], type));
    writeTimestamp(out, values[row] + offset);
    out.ascii(suffix);
  };
}

function writeTimestamp(out: ByteBuffer, timestamp: number): void {
  const micros = timeOf(timestamp);
  const seconds = (micros / MICROS_PER_SECOND) | 0;
  writeDate(out, dayOf(timestamp));
  out.byte(SPACE);
  out.digits(seconds / 3600, 2);
  out.byte(COLON);
  out.digits(((seconds / 60) | 0) % 60, 2);
  out.byte(COLON);
  out.digits(seconds % 60, 2);
  const fraction = micros - seconds * MICROS_PER_SECOND;
  if (fraction === 0) return;
  out.byte(POINT);
  out.digits(fraction, 6);
  trimZeros(out);
}
