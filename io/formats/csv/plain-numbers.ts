/** The hot loops that read numbers such as 12 and -3.5 from bytes. Each gives the rows that it could not read. */
import { FLOAT_POWERS_OF_TEN, MAX_EXACT_POWER } from "../../../core/exact.ts";
import { MINUS, ZERO } from "../../text/characters.ts";
import type { CsvCells } from "./cells.ts";
import { EXACT_DIGITS } from "./numbers.ts";

const INT32_DIGITS = 9;

/** Undefined as soon as an integer is too long for 32 bits. */
export function parseSmallIntegers(cells: CsvCells, position: number, values: Int32Array): number[] | undefined {
  const { bytes, bounds, stride, rows } = cells;
  const others: number[] = [];
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride) {
    const start = bounds[slot];
    const end = bounds[slot + 1];
    const first = bytes[start] === MINUS ? start + 1 : start;
    if (end - first > INT32_DIGITS) return undefined;
    let value = 0;
    let i = first;
    for (; i < end; i++) {
      const digit = bytes[i] - ZERO;
      if (digit >>> 0 >= 10) break;
      value = (Math.imul(value, 10) + digit) | 0;
    }
    if (i !== end || end === first) others.push(row);
    else values[row] = first > start ? (0 - value) | 0 : value;
  }
  return others;
}

/** `mark` is the byte of the decimal mark. With none, only safe integers are read. */
export function parseDecimals(cells: CsvCells, position: number, mark: number, values: Float64Array): number[] {
  const { bytes, bounds, stride, rows } = cells;
  const others: number[] = [];
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride) {
    const start = bounds[slot];
    const end = bounds[slot + 1];
    const first = bytes[start] === MINUS ? start + 1 : start;
    let digits = 0;
    let point = end - 1;
    let i = first;
    for (; i < end; i++) {
      const digit = bytes[i] - ZERO;
      if (digit >>> 0 < 10) digits = 10 * digits + digit;
      else if (bytes[i] === mark && point === end - 1 && i > first) point = i;
      else break;
    }
    const scale = end - 1 - point;
    let value = Number.NaN;
    if (i === end && end > first && scale <= MAX_EXACT_POWER) {
      if (digits < EXACT_LIMIT) value = digits / FLOAT_POWERS_OF_TEN[scale];
      else if (scale > 0) value = longDecimal(bytes, first, end, scale);
    }
    if (Number.isNaN(value)) others.push(row);
    else values[row] = first > start ? -value : value;
  }
  return others;
}

const EXACT_LIMIT = 10 ** EXACT_DIGITS;
const MAX_EXTRA_DIGITS = 6;
/** Far more than the quotient below can be off by, and far less than a double's last place. */
const DOUBT = 1e-26;

/**
 * A decimal with more digits than a double holds, as pandas and R write them, divided out at twice the precision.
 * NaN where that leaves doubt which way it rounds.
 */
function longDecimal(bytes: Uint8Array, start: number, end: number, scale: number): number {
  let head = 0;
  let tail = 0;
  let extraDigits = 0;
  for (let i = start; i < end; i++) {
    const digit = bytes[i] - ZERO;
    if (digit < 0) continue;
    if (10 * head < EXACT_LIMIT) head = 10 * head + digit;
    else {
      tail = 10 * tail + digit;
      extraDigits++;
    }
  }
  if (extraDigits > MAX_EXTRA_DIGITS) return Number.NaN;
  const shift = FLOAT_POWERS_OF_TEN[extraDigits];
  const divisor = FLOAT_POWERS_OF_TEN[scale];
  const quotient = (head * shift) / divisor;
  const rest = head * shift - quotient * divisor - productError(quotient, divisor) + (productError(head, shift) + tail);
  const low = quotient + (rest / divisor - quotient * DOUBT);
  return low === quotient + (rest / divisor + quotient * DOUBT) ? low : Number.NaN;
}

/** What rounding takes from `a * b`, exactly, by Dekker's method. */
function productError(a: number, b: number): number {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

function upperHalf(value: number): number {
  const scaled = value * (2 ** 27 + 1);
  return scaled - (scaled - value);
}
