/** Casts between JSON and the other types. */
import { PairqlError } from "../../../../core/errors.ts";
import { JsonDocument, type JsonNode, NO_NODE, PUNCTUATION, ROOT } from "../../../../core/json-document.ts";
import {
  BOOLEAN,
  DOUBLE,
  type Field,
  isInteger,
  type SqlType,
  typeName,
  VARCHAR,
  type Value,
} from "../../../../core/types.ts";
import { entryAt, stringsOf } from "../../../vector/text.ts";
import { isNullAt, isValidAt, validWhere } from "../../../vector/validity.ts";
import { valueAt, vectorOf } from "../../../vector/values.ts";
import type { TextVector } from "../../../vector/vector.ts";
import { converter, isNumberLike } from "../cast/cast-value.ts";
import type { Kernel } from "../kernel.ts";
import { readRow, sourceOf, stringAt, tryReadRow, wellFormedRows } from "./rows.ts";
import { jsonOf, jsonRows } from "./writer.ts";

const { OPEN_ARRAY, OPEN_OBJECT, QUOTE } = PUNCTUATION;

/** Undefined if the type has no such value. */
type Reader = (document: JsonDocument, node: JsonNode) => Value | undefined;

const minified = (document: JsonDocument, node: JsonNode): Value =>
  valueAt(
    jsonRows(1, null, (writer) => writer.node(document, node)),
    0,
  );

function scalarReader(type: SqlType): Reader {
  const from = (source: SqlType) => (source === type ? (value: Value) => value : converter(source, type, false));
  const [fromText, fromBoolean, fromDouble] = [VARCHAR, BOOLEAN, DOUBLE].map(from);
  return (document, node) => {
    if (document.firstByte(node) === QUOTE) return fromText(stringAt(document, node));
    if (document.firstByte(node) === OPEN_ARRAY || document.firstByte(node) === OPEN_OBJECT)
      return type.kind === "VARCHAR" ? minified(document, node) : undefined;
    if (type.kind !== "VARCHAR" && !isNumberLike(type)) return undefined;
    const text = sourceOf(document, node).replace(/^-0$/, "0");
    if (text === "true" || text === "false") return fromBoolean(+(text === "true"));
    // The digits of an exact number do not pass through a double.
    const isExact = type.kind === "DECIMAL" || (type.kind !== "BOOLEAN" && /^-?\d+$/.test(text));
    return isExact || !Number.isFinite(Number(text)) ? fromText(text) : fromDouble(Number(text));
  };
}

/** The object must have each field once and no others, unless faults give NULL. */
function structReader(fields: readonly Field[], orNull: boolean): Reader {
  const readers = fields.map(({ type }) => readerOf(type, orNull));
  const keys = fields.map(({ name }) => new TextEncoder().encode(name));
  return (document, node) => {
    if (document.firstByte(node) !== OPEN_OBJECT && !orNull) return undefined;
    const members = keys.map((key) => document.member(node, key));
    const fits = !members.includes(NO_NODE) && document.childrenOf(node).length === 2 * fields.length;
    if (!fits && !orNull) return undefined;
    return members.map((member, f) => (member === NO_NODE ? null : readers[f](document, member)));
  };
}

function listReader(item: SqlType, orNull: boolean): Reader {
  const read = readerOf(item, orNull);
  return (document, node) =>
    document.firstByte(node) === OPEN_ARRAY
      ? document.childrenOf(node).map((child) => read(document, child))
      : undefined;
}

function readerOf(type: SqlType, orNull: boolean): (document: JsonDocument, node: JsonNode) => Value {
  let read: Reader = minified;
  if (type.kind === "LIST") read = listReader(type.item, orNull);
  else if (type.kind === "STRUCT") read = structReader(type.fields, orNull);
  else if (type.kind !== "JSON") read = scalarReader(type);
  return (document, node) => {
    const value = document.isNull(node) ? null : read(document, node);
    if (value !== undefined || orNull) return value ?? null;
    const text = sourceOf(document, node);
    const shown = text.length > 80 ? `${text.slice(0, 80)}…` : text;
    throw new PairqlError("EXECUTION", `Cannot cast the JSON ${shown} to ${typeName(type)}`);
  };
}

/** Whether the column has only numbers that mean the same as text. A fraction rounds to an integer in another way. */
function holdsPlainNumbers(text: TextVector, mayHaveFractions: boolean): boolean {
  const { bytes, offsets } = stringsOf(text);
  for (let row = 0; row < text.length; row++) {
    const entry = entryAt(text, row);
    for (let at = offsets[entry]; at < offsets[entry + 1] && isValidAt(text.valid, row); at++)
      if (bytes[at] > 0x39 || bytes[at] < 0x2d || (bytes[at] === 0x2e && !mayHaveFractions)) return false;
  }
  return true;
}

/** `fromText` is the cast of text to a number, which is far quicker. */
export function castFromJson(to: SqlType, orNull: boolean, fromText?: Kernel): Kernel {
  const [document, read] = [new JsonDocument(), readerOf(to, orNull)];
  return ([texts], length) => {
    if (fromText && holdsPlainNumbers(texts as TextVector, !isInteger(to))) return fromText([texts], length);
    const values = Array.from({ length }, (_, row) => {
      if (isNullAt(texts.valid, row)) return null;
      if (!orNull) return read(readRow(document, texts as TextVector, row), ROOT);
      return tryReadRow(document, texts as TextVector, row) ? read(document, ROOT) : null;
    });
    return vectorOf(to, values);
  };
}

/** Text is checked, and kept as it is written. */
export function castToJson(from: SqlType, orNull: boolean): Kernel {
  if (from.kind !== "VARCHAR") return ([vector]) => jsonOf(vector, from);
  if (orNull) return ([texts]) => ({ ...texts, valid: validWhere(wellFormedRows(texts as TextVector)) });
  const document = new JsonDocument();
  return ([texts], length) => {
    for (let row = 0; row < length; row++) if (isValidAt(texts.valid, row)) readRow(document, texts as TextVector, row);
    return texts;
  };
}
