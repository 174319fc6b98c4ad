/** Turns a column's cells into a vector, for every type but text. */
import { dayOf, timestampAt } from "../../core/calendar.ts";
import { FLOAT_POWERS_OF_TEN, fitsType } from "../../core/exact.ts";
import { parseValue } from "../../core/parse.ts";
import { isInteger, isNumeric, isTemporal, type Value } from "../../core/types.ts";
import { timestampReader } from "../../runtime/kernels/strptime.ts";
import { parseFormat } from "../../runtime/kernels/time-format.ts";
import { entryText } from "../../runtime/vector/dictionary.ts";
import { ExactBuilder, fromInt32s, fromSafeIntegers } from "../../runtime/vector/exact.ts";
import { gather } from "../../runtime/vector/gather.ts";
import { Interner } from "../../runtime/vector/interner.ts";
import { trimValidity } from "../../runtime/vector/validity.ts";
import { vectorOf } from "../../runtime/vector/values.ts";
import { floatVector, isNarrow, type Vector } from "../../runtime/vector/vector.ts";
import { DateReader, EITHER_ORDER } from "../files/date-reader.ts";
import type { ReadOptions } from "../files/options.ts";
import { COMMA, MINUS, POINT, utf8, ZERO } from "../files/text.ts";
import type { Cells } from "./cells.ts";
import { BY_DATEFORMAT, BY_TIMESTAMPFORMAT } from "./evidence.ts";
import { Fault } from "./fault.ts";
import { DECIMAL_COMMA, DECIMAL_POINT, EITHER_MARK, EXACT_DIGITS, plainNumber, splitNumber } from "./numbers.ts";
import type { Reading } from "./plan.ts";
import { booleanOf, isMissing } from "./words.ts";

export interface ColumnReading extends Reading {
  readonly name: string;
  /** Its place in the file's rows. */
  readonly position: number;
}

/** Undefined for a text that is no value of the column's type. */
type Parser = (text: string) => Value | undefined;

export function converterFor(column: ColumnReading, options: ReadOptions): (cells: Cells) => Vector {
  const parse = parserFor(column, options);
  const { type, spelling } = column;
  const general = (cells: Cells) => readValues(cells, column, parse);
  if (type.kind === "DOUBLE") return (cells) => readDoubles(cells, column, parse) ?? general(cells);
  if (isInteger(type)) return (cells) => readIntegers(cells, column, parse) ?? general(cells);
  if (isTemporal(type) && spelling & EITHER_ORDER) return (cells) => readDates(cells, column) ?? general(cells);
  return general;
}

function parserFor({ type, spelling }: Reading, options: ReadOptions): Parser {
  const parse = valueParser({ type, spelling }, options);
  return (text) => {
    const value = text === "" ? null : parse(text);
    return value === undefined && isMissing(text) ? null : value;
  };
}

function valueParser({ type, spelling }: Reading, options: ReadOptions): Parser {
  if (type.kind === "BOOLEAN") return (text) => booleanOf(text) ?? parseValue(text, type);
  if (isNumeric(type)) {
    const mark = spelling & EITHER_MARK || DECIMAL_POINT;
    return (text) => {
      const plain = plainNumber(splitNumber(text), mark, options.thousands);
      if (plain !== undefined) return type.kind === "DOUBLE" ? Number(plain) : parseValue(plain, type);
      return mark === DECIMAL_COMMA && text.includes(".")
        ? undefined
        : parseValue(text.replace(decimalOf(mark), "."), type);
    };
  }
  if (!isTemporal(type)) return (text) => parseValue(text, type);
  const format = { [BY_DATEFORMAT]: options.dateformat, [BY_TIMESTAMPFORMAT]: options.timestampformat }[spelling];
  const parseTimestamp = format ? timestampReader(parseFormat(format)) : spelledTimestamps(spelling);
  return (text) => {
    const timestamp = parseTimestamp(text);
    if (timestamp === undefined) return undefined;
    return type.kind === "DATE" ? dayOf(timestamp) : timestamp;
  };
}

const decimalOf = (mark: number): string => (mark === DECIMAL_COMMA ? "," : ".");

/** Without an order, only the dates that need none are read. */
function spelledTimestamps(order: number) {
  const dates = new DateReader();
  return (text: string) => {
    const bytes = utf8(text);
    const orders = dates.read(bytes, 0, bytes.length);
    const fits = dates.orderMatters ? orders & order : orders;
    return fits === 0 ? undefined : timestampAt(dates.days(order), dates.micros);
  };
}

/** The way that suits any type: each different text is parsed once. */
function readValues(cells: Cells, column: ColumnReading, parse: Parser): Vector {
  const { bytes, bounds, stride, rows } = cells;
  const first = 2 * column.position;
  const interner = new Interner();
  const codes = new Int32Array(rows);
  cells.trimFrom(first);
  for (let row = 0, slot = first; row < rows; row++, slot += stride)
    codes[row] = interner.intern(bytes, bounds[slot], bounds[slot + 1]);
  const texts = interner.finish();
  const values = Array.from({ length: texts.length }, (_, code) => {
    const text = entryText(texts, code);
    const value = parse(text);
    if (value === undefined) throw new Fault(cells.offsetOfRow(codes.indexOf(code)), { text, column });
    return value;
  });
  return gather(vectorOf(column.type, values), codes);
}

/**
 * Fills in the cells such as 12 and -3.5, which need no string, and gives the rows of the others.
 * `mark` is the byte of the decimal mark.
 */
function readPlainNumbers(cells: Cells, position: number, mark: number, values: Float64Array): number[] {
  const { bytes, bounds, stride, rows } = cells;
  const others: number[] = [];
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride) {
    const start = bounds[slot];
    const end = bounds[slot + 1];
    const first = bytes[start] === MINUS ? start + 1 : start;
    let digits = 0;
    let point = -1;
    let i = first;
    for (; i < end; i++) {
      const digit = bytes[i] - ZERO;
      if (digit >>> 0 < 10) digits = 10 * digits + digit;
      else if (bytes[i] === mark && point < 0 && i > first) point = i;
      else break;
    }
    if (i !== end || end === first || end - first > EXACT_DIGITS) others.push(row);
    else {
      if (point >= 0) digits /= FLOAT_POWERS_OF_TEN[end - point - 1];
      values[row] = first > start ? -digits : digits;
    }
  }
  return others;
}

/** Undefined if a cell is no number, or needs more than a double. */
function readNumbers(cells: Cells, { position }: ColumnReading, mark: number, parse: Parser) {
  const { bounds, stride, rows, bytes } = cells;
  const values = new Float64Array(rows);
  if (bytes[bounds[2 * position]] <= 32) cells.trimFrom(2 * position);
  const others = readPlainNumbers(cells, position, mark, values);
  const valid = others.length === 0 ? null : new Uint8Array(rows).fill(1);
  for (const row of others) {
    const slot = row * stride + 2 * position;
    cells.trim(slot);
    const value = bounds[slot] === bounds[slot + 1] ? null : parse(cells.text(slot));
    if (typeof value === "number") values[row] = value;
    else if (value === null && valid) valid[row] = 0;
    else return undefined;
  }
  return { values, valid: trimValidity(valid) };
}

function readDoubles(cells: Cells, column: ColumnReading, parse: Parser): Vector | undefined {
  const numbers = readNumbers(cells, column, column.spelling === DECIMAL_COMMA ? COMMA : POINT, parse);
  return numbers && floatVector(numbers.values, numbers.valid);
}

function readIntegers(cells: Cells, column: ColumnReading, parse: Parser): Vector | undefined {
  const numbers = readNumbers(cells, column, -1, parse);
  if (!numbers) return undefined;
  const { values, valid } = numbers;
  // Adding zero turns -0 into 0.
  for (let row = 0; row < values.length; row++) values[row] += 0;
  const vector = fromSafeIntegers(values, valid);
  return isNarrow(vector) && fitsType(vector.min, column.type) && fitsType(vector.max, column.type)
    ? vector
    : undefined;
}

function readDates(cells: Cells, { position, type, spelling }: ColumnReading): Vector | undefined {
  const { bytes, bounds, stride, rows } = cells;
  const dates = new DateReader();
  const days = new Int32Array(rows);
  const timestamps = type.kind === "TIMESTAMP" ? new ExactBuilder(rows) : undefined;
  const valid = new Uint8Array(rows);
  cells.trimFrom(2 * position);
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride) {
    if (dates.read(bytes, bounds[slot], bounds[slot + 1]) & spelling) {
      valid[row] = 1;
      if (timestamps) timestamps.set(row, timestampAt(dates.days(spelling), dates.micros));
      else if (dates.hasTime) return undefined;
      else days[row] = dates.days(spelling);
    } else if (bounds[slot] < bounds[slot + 1] && !isMissing(cells.text(slot))) return undefined;
  }
  return timestamps ? timestamps.finish(trimValidity(valid)) : fromInt32s(days, trimValidity(valid));
}
