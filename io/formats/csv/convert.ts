/** Turns a column's cells into a vector, for every type but text. */

import { parseValue } from "../../../core/parse.ts";
import { isInteger, isNumeric, isTemporal, isTimestamp, type SqlType, type Value } from "../../../core/types.ts";
import { clearBit, fullBitmap } from "../../../runtime/vector/bitmap.ts";
import { entryText } from "../../../runtime/vector/dictionary.ts";
import {
  ExactBuilder,
  firstOutOfRange,
  fromInt32s,
  fromSafeIntegers,
  fromWords,
} from "../../../runtime/vector/exact.ts";
import { gather } from "../../../runtime/vector/gather.ts";
import { Interner } from "../../../runtime/vector/interner.ts";
import { parseInt64 } from "../../../runtime/vector/parse-int64.ts";
import { trimValidity, validWhere } from "../../../runtime/vector/validity.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";
import {
  type ExactVector,
  floatVector,
  type NarrowVector,
  type Validity,
  type Vector,
} from "../../../runtime/vector/vector.ts";
import { COMMA, isPadding, POINT, utf8 } from "../../text/characters.ts";
import { DateReader, EITHER_ORDER } from "../../text/date-reader.ts";
import { formatReader } from "../../text/dates.ts";
import type { ReadOptions } from "../read-options.ts";
import type { CsvCells } from "./cells.ts";
import { Fault } from "./fault.ts";
import { DECIMAL_COMMA, DECIMAL_POINT, EITHER_MARK, plainNumber, splitNumber } from "./numbers.ts";
import { parseDecimals, parseSmallIntegers } from "./plain-numbers.ts";
import type { Reading } from "./plan.ts";
import { NO_BYTE } from "./record.ts";
import { BY_DATEFORMAT, BY_TIMESTAMPFORMAT } from "./type-candidates.ts";
import { booleanOf, isMissing } from "./words.ts";

export interface ColumnReading extends Reading {
  readonly name: string;
  /** Its place in the file's rows. */
  readonly position: number;
}

/** Undefined for a text that is no value of the column's type. */
type Parser = (text: string) => Value | undefined;

export function converterFor(column: ColumnReading, options: ReadOptions): (cells: CsvCells) => Vector {
  const parse = parserFor(column, options);
  const { type, spelling } = column;
  const general = (cells: CsvCells) => readValues(cells, column, parse);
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
      // A type that was asked for takes what a cast takes, such as 007.
      if (mark === DECIMAL_POINT) return parseValue(text, type);
      return text.includes(".") ? undefined : parseValue(text.replace(",", "."), type);
    };
  }
  if (!isTemporal(type)) return (text) => parseValue(text, type);
  const format = { [BY_DATEFORMAT]: options.dateformat, [BY_TIMESTAMPFORMAT]: options.timestampformat }[spelling];
  return format ? formatReader(format, type) : spelledDates(spelling, type);
}

/** Without an order, only the dates that need none are read. */
function spelledDates(order: number, type: SqlType): Parser {
  const dates = new DateReader();
  return (text: string) => {
    const bytes = utf8(text);
    const orders = dates.read(bytes, 0, bytes.length);
    const fits = dates.orderMatters ? orders & order : orders;
    return fits === 0 ? undefined : dates.valueAs(type, order);
  };
}

/** The way that suits any type: each different text is parsed once. */
function readValues(cells: CsvCells, column: ColumnReading, parse: Parser): Vector {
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

/** Parses the cells that a hot loop left, and gives the validity. Undefined if one is no value that `values` holds. */
function readOthers(
  cells: CsvCells,
  position: number,
  rows: readonly number[],
  parse: Parser,
  values: Int32Array | Float64Array,
): Validity | undefined {
  const { bounds, stride } = cells;
  const valid = rows.length === 0 ? null : fullBitmap(cells.rows);
  for (const row of rows) {
    const slot = row * stride + 2 * position;
    cells.trim(slot);
    const value = bounds[slot] === bounds[slot + 1] ? null : parse(cells.text(slot));
    if (value === null && valid) clearBit(valid, row);
    else if (typeof value !== "number") return undefined;
    else {
      values[row] = value;
      if (!Object.is(values[row], value)) return undefined;
    }
  }
  return trimValidity(valid, cells.rows);
}

/** A column that starts with padding is likely to have it throughout. */
function trimIfPadded(cells: CsvCells, position: number): void {
  if (isPadding(cells.bytes[cells.bounds[2 * position]])) cells.trimFrom(2 * position);
}

function readDoubles(cells: CsvCells, { position, spelling }: ColumnReading, parse: Parser): Vector | undefined {
  const values = new Float64Array(cells.rows);
  trimIfPadded(cells, position);
  const others = parseDecimals(cells, position, spelling === DECIMAL_COMMA ? COMMA : POINT, values);
  const valid = readOthers(cells, position, others, parse, values);
  return valid === undefined ? undefined : floatVector(values, valid);
}

function readIntegers(cells: CsvCells, { position, type }: ColumnReading, parse: Parser): Vector | undefined {
  trimIfPadded(cells, position);
  const vector =
    readInt32s(cells, position, parse) ?? readInt53s(cells, position, parse) ?? readInt64s(cells, position, parse);
  return vector && firstOutOfRange(vector, type) === undefined ? vector : undefined;
}

function readInt32s(cells: CsvCells, position: number, parse: Parser): NarrowVector | undefined {
  const values = new Int32Array(cells.rows);
  const others = parseSmallIntegers(cells, position, values);
  const valid = others && readOthers(cells, position, others, parse, values);
  return valid === undefined ? undefined : fromInt32s(values, valid);
}

function readInt53s(cells: CsvCells, position: number, parse: Parser): NarrowVector | undefined {
  const values = new Float64Array(cells.rows);
  const valid = readOthers(cells, position, parseDecimals(cells, position, NO_BYTE, values), parse, values);
  // Adding zero turns -0 into 0.
  for (let row = 0; row < values.length; row++) values[row] += 0;
  return valid === undefined ? undefined : fromSafeIntegers(values, valid);
}

function readInt64s(cells: CsvCells, position: number, parse: Parser): ExactVector | undefined {
  const { bytes, bounds, stride, rows } = cells;
  const words = new Int32Array(2 * rows);
  const valid = new Uint8Array(rows);
  cells.trimFrom(2 * position);
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride) {
    if (parseInt64(bytes, bounds[slot], bounds[slot + 1], words, 2 * row)) valid[row] = 1;
    else if (bounds[slot] < bounds[slot + 1] && parse(cells.text(slot)) !== null) return undefined;
  }
  return fromWords(words, 2, validWhere(valid));
}

function readDates(cells: CsvCells, { position, type, spelling }: ColumnReading): Vector | undefined {
  const { bytes, bounds, stride, rows } = cells;
  const dates = new DateReader();
  const days = new Int32Array(rows);
  const timestamps = isTimestamp(type) ? new ExactBuilder(rows) : undefined;
  const valid = new Uint8Array(rows);
  cells.trimFrom(2 * position);
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride) {
    if (dates.read(bytes, bounds[slot], bounds[slot + 1]) & spelling) {
      valid[row] = 1;
      if (timestamps) timestamps.set(row, dates.valueAs(type, spelling));
      else if (dates.hasTime) return undefined;
      else days[row] = dates.days(spelling);
    } else if (bounds[slot] < bounds[slot + 1] && !isMissing(cells.text(slot))) return undefined;
  }
  return timestamps ? timestamps.finish(validWhere(valid)) : fromInt32s(days, validWhere(valid));
}
