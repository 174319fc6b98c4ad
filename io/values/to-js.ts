import { MICROS_PER_DAY } from "../../core/calendar.ts";
import { PairqlError } from "../../core/errors.ts";
import { FLOAT_POWERS_OF_TEN, MAX_EXACT_POWER } from "../../core/exact.ts";
import { formatDecimal, formatValue } from "../../core/format.ts";
import { type Exact, type Field, isHeldAsInteger, isInteger, type SqlType } from "../../core/types.ts";
import { bitAt } from "../../runtime/vector/bitmap.ts";
import { entryText } from "../../runtime/vector/dictionary.ts";
import { exactAt } from "../../runtime/vector/exact.ts";
import { entryAt, stringsOf } from "../../runtime/vector/text.ts";
import {
  type Batch,
  type Dictionary,
  type DictionaryVector,
  type TextVector,
  totalRows,
  type Vector,
} from "../../runtime/vector/vector.ts";
import { propertyNames } from "../formats/table.ts";
import { rowsInHeap } from "./in-heap.ts";

type Decimals = "number" | "string";
type Reader = (row: number) => unknown;

/** What the readers of one conversion share. */
interface Output {
  readonly decimals: Decimals;
  readonly rows: number;
  /** The entries decoded so far, by dictionary id. */
  readonly strings: Map<string, (string | undefined)[]>;
}

/** An array per row. */
export function toRows(schema: readonly Field[], batches: readonly Batch[], decimals: Decimals): unknown[][] {
  return convert(schema, batches, decimals, (readers) => (row) => {
    const cells = new Array<unknown>(readers.length);
    for (let c = 0; c < cells.length; c++) cells[c] = readers[c](row);
    return cells;
  });
}

/** A plain object per row. */
export function toObjects(
  schema: readonly Field[],
  batches: readonly Batch[],
  decimals: Decimals,
): Record<string, unknown>[] {
  const keys = propertyNames(schema);
  return convert(schema, batches, decimals, (readers) => objectReader(keys, readers));
}

function convert<Row>(
  schema: readonly Field[],
  batches: readonly Batch[],
  decimals: Decimals,
  rowReader: (readers: readonly Reader[]) => (row: number) => Row,
): Row[] {
  const output: Output = { decimals, rows: totalRows(batches), strings: new Map() };
  return rowsInHeap(batches, ({ columns }) => rowReader(schema.map(({ type }, c) => reader(columns[c], type, output))));
}

function objectReader(keys: readonly string[], readers: readonly Reader[]): (row: number) => Record<string, unknown> {
  // A copy of the template already owns every key, so that setting `__proto__` is an ordinary store.
  const template: Record<string, unknown> = Object.fromEntries(keys.map((key) => [key, null]));
  return (row) => {
    const object = { ...template };
    for (let c = 0; c < keys.length; c++) object[keys[c]] = readers[c](row);
    return object;
  };
}

function reader(vector: Vector, type: SqlType, output: Output): Reader {
  const { valid } = vector;
  const read = valueReader(vector, type, output);
  return valid === null ? read : (row) => (bitAt(valid, row) === 0 ? null : read(row));
}

function valueReader(vector: Vector, type: SqlType, output: Output): Reader {
  if (type.kind === "BLOB") return bytesReader(vector as TextVector);
  switch (vector.kind) {
    case "float":
      return (row) => vector.values[row];
    case "utf8":
      return (row) => entryText(vector.strings, vector.start + row);
    case "dictionary":
      return textReader(vector, output);
    case "list": {
      const { offsets } = vector;
      const readItem = reader(vector.items, (type as Extract<SqlType, { kind: "LIST" }>).item, output);
      return (row) => {
        const items: unknown[] = [];
        for (let item = offsets[row]; item < offsets[row + 1]; item++) items.push(readItem(item));
        return items;
      };
    }
    case "struct": {
      const { fields } = type as Extract<SqlType, { kind: "STRUCT" }>;
      const readers = fields.map((field, f) => reader(vector.fields[f], field.type, output));
      return objectReader(propertyNames(fields), readers);
    }
    default: {
      const toJs = exactConverter(type, output.decimals);
      return toJs ? (row) => toJs(exactAt(vector, row)) : (row) => exactAt(vector, row);
    }
  }
}

/** Each value is a copy, since the caller may change it. */
function bytesReader(blobs: TextVector): Reader {
  const { bytes, offsets } = stringsOf(blobs);
  return (row) => new Uint8Array(bytes.subarray(offsets[entryAt(blobs, row)], offsets[entryAt(blobs, row) + 1]));
}

function textReader({ codes, dictionary }: DictionaryVector, output: Output): Reader {
  if (dictionary.length > Math.max(output.rows, codes.length)) return (row) => entryText(dictionary, codes[row]);
  const strings = decodedEntries(dictionary, output);
  return (row) => (strings[codes[row]] ??= entryText(dictionary, codes[row]));
}

function decodedEntries({ id, length }: Dictionary, { strings }: Output): (string | undefined)[] {
  const entries = strings.get(id) ?? new Array<string | undefined>(length);
  strings.set(id, entries);
  return entries;
}

/** How a type that is held as an integer becomes a JS value; nothing for the integers themselves. */
function exactConverter(type: SqlType, decimals: Decimals): ((value: Exact) => unknown) | undefined {
  if (isInteger(type) || !isHeldAsInteger(type)) return undefined;
  switch (type.kind) {
    case "BOOLEAN":
      return (value) => value !== 0;
    case "DECIMAL":
      return decimals === "string"
        ? (value) => formatDecimal(value, type.scale)
        : (value) => decimalToNumber(value, type.scale);
    case "DATE":
      return (days) => dateAt(Number(days) * (MICROS_PER_DAY / 1000), days, type);
    case "TIMESTAMP":
    case "TIMESTAMPTZ":
      return (micros) => dateAt(floorMillis(micros), micros, type);
    case "TIME":
    case "UUID":
    case "INTERVAL":
      return (value) => formatValue(value, type);
    case "NULL":
      return undefined;
  }
}

function decimalToNumber(unscaled: Exact, scale: number): number {
  return typeof unscaled === "number" && scale <= MAX_EXACT_POWER
    ? unscaled / FLOAT_POWERS_OF_TEN[scale]
    : Number(`${unscaled}e-${scale}`);
}

function floorMillis(micros: Exact): number {
  if (typeof micros === "bigint") return Number((micros < 0n ? micros - 999n : micros) / 1000n);
  const rest = micros % 1000;
  return (micros - rest) / 1000 - (rest < 0 ? 1 : 0);
}

const MAX_DATE_MILLIS = 8.64e15;

function dateAt(millis: number, value: Exact, type: SqlType): Date {
  if (Math.abs(millis) <= MAX_DATE_MILLIS) return new Date(millis);
  throw new PairqlError("EXECUTION", `A JS Date cannot hold ${formatValue(value, type)}. Cast it to VARCHAR`);
}
