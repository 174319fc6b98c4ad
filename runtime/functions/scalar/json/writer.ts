/** Writes JSON as DuckDB does: with no spaces, the fewest escapes, and the shortest numbers. */
import { formatDecimal, formatValue } from "../../../../core/format.ts";
import { JsonDocument, type JsonNode, PUNCTUATION, ROOT } from "../../../../core/json-document.ts";
import { type Exact, isFloat, isNumeric, type SqlType } from "../../../../core/types.ts";
import { DictionaryBuilder, decodeText } from "../../../vector/dictionary.ts";
import { entryAt, stringsOf } from "../../../vector/text.ts";
import { isNullAt } from "../../../vector/validity.ts";
import { valueAt } from "../../../vector/values.ts";
import { isText, type TextVector, utf8Vector, type Validity, type Vector } from "../../../vector/vector.ts";

import { readRow } from "./rows.ts";

const { BACKSLASH, COLON, COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE, TO_CLOSE } = PUNCTUATION;

const encoder = new TextEncoder();
const BYTES = new Uint8Array(128).map((_, byte) => byte);

function doubleText(value: number): string {
  if (Object.is(value, -0)) return "-0.0";
  return Number.isInteger(value) && Math.abs(value) < 1e21 ? `${value}.0` : String(value).replace("e+", "e");
}

/** Whether an atom is written as `doubleText` would write it, as far as a glance tells. */
function isShortest(bytes: Uint8Array, start: number, end: number): boolean {
  if (bytes[start] > 0x39) return true;
  let point = -1;
  for (let at = start + 1; at < end; at++) {
    if (bytes[at] === 0x2e) point = at;
    else if (bytes[at] > 0x39) return false;
  }
  if (point < 0) return bytes[start] !== 0x2d || bytes[start + 1] !== 0x30;
  return end - start <= 16 && end - point <= 7 && (bytes[end - 1] !== 0x30 || point === end - 2);
}

const isContainer = (firstByte: number): boolean => firstByte === OPEN_ARRAY || firstByte === OPEN_OBJECT;

const staysAsWritten = (document: JsonDocument, scalar: JsonNode): boolean =>
  document.firstByte(scalar) === QUOTE
    ? !document.hasEscapes(scalar)
    : isShortest(document.bytes, document.startOf(scalar), document.endOf(scalar));

/** Spaces and trailing commas show in the length. */
function isMinified(document: JsonDocument, root: JsonNode): boolean {
  let length = 0;
  for (let node = root; node < document.after(root); node = document.following(node)) {
    if (isContainer(document.firstByte(node))) length += Math.max(1, document.childCount(node)) + 1;
    else if (staysAsWritten(document, node)) length += document.endOf(node) - document.startOf(node);
    else return false;
  }
  return length === document.endOf(root) - document.startOf(root);
}

/** Builds a column of JSON, or of text, row by row. */
export class JsonWriter {
  private readonly rows: DictionaryBuilder;
  private readonly embedded = new JsonDocument();

  constructor(expectedRows: number) {
    this.rows = new DictionaryBuilder(expectedRows, 16 * expectedRows);
  }

  endRow(): void {
    this.rows.endEntry();
  }

  finish(valid: Validity): TextVector {
    return utf8Vector(this.rows.finish(), valid, this.rows.length);
  }

  byte(byte: number): void {
    this.rows.write(BYTES, byte, byte + 1);
  }

  /** Copies a string without escapes, or a number in its shortest form. False for any other value. */
  plain(bytes: Uint8Array, start: number, end: number, dropsQuotes: boolean): boolean {
    const isString = bytes[start] === QUOTE;
    if (isString) {
      for (let at = start + 1; at < end; at++) if (bytes[at] === BACKSLASH) return false;
    } else if (bytes[start] > 0x39 || !isShortest(bytes, start, end)) return false;
    const margin = isString && dropsQuotes ? 1 : 0;
    this.rows.write(bytes, start + margin, end - margin);
    return true;
  }

  /** A node of a document. A string loses its quotes and escapes. */
  text(document: JsonDocument, node: JsonNode): void {
    if (document.firstByte(node) !== QUOTE) this.node(document, node);
    else if (!document.hasEscapes(node))
      this.rows.write(document.bytes, document.startOf(node) + 1, document.endOf(node) - 1);
    else {
      const bytes = document.unescaped(node);
      this.rows.write(bytes, 0, bytes.length);
    }
  }

  node(document: JsonDocument, node: JsonNode): void {
    if (isMinified(document, node)) this.rows.write(document.bytes, document.startOf(node), document.endOf(node));
    else this.minify(document, node);
  }

  /** It keeps a stack of its own, since a document may nest to any depth. */
  private minify(document: JsonDocument, root: JsonNode): void {
    const parents: JsonNode[] = [];
    const written: number[] = [];
    for (let node = root; node < document.after(root); node = document.following(node)) {
      const depth = parents.length - 1;
      if (depth >= 0 && written[depth]++ > 0)
        this.byte(document.firstByte(parents[depth]) === OPEN_OBJECT && written[depth] % 2 === 0 ? COLON : COMMA);
      const first = document.firstByte(node);
      if (!isContainer(first)) this.scalar(document, node);
      else {
        this.byte(first);
        parents.push(node);
        written.push(0);
      }
      while (parents.length > 0 && document.after(parents[parents.length - 1]) === document.following(node)) {
        this.byte(document.firstByte(parents.pop() as JsonNode) + TO_CLOSE);
        written.pop();
      }
    }
  }

  /** A row of a column of any type. */
  value(vector: Vector, row: number, type: SqlType): void {
    if (isNullAt(vector.valid, row)) this.ascii("null");
    else if (vector.kind === "list" && type.kind === "LIST") {
      const first = vector.offsets[row];
      this.between(OPEN_ARRAY, vector.offsets[row + 1] - first, (i) => this.value(vector.items, first + i, type.item));
    } else if (vector.kind === "struct" && type.kind === "STRUCT") {
      this.between(OPEN_OBJECT, type.fields.length, (f) => {
        this.string(type.fields[f].name);
        this.byte(COLON);
        this.value(vector.fields[f], row, type.fields[f].type);
      });
    } else if (isText(vector) && (type.kind === "VARCHAR" || type.kind === "JSON")) {
      const [{ bytes, offsets }, entry] = [stringsOf(vector), entryAt(vector, row)];
      if (type.kind === "VARCHAR") this.quoted(bytes, offsets[entry], offsets[entry + 1]);
      else this.node(readRow(this.embedded, vector, row), ROOT);
    } else {
      const value = valueAt(vector, row);
      if (isFloat(type)) this.ascii(doubleText(value as number));
      else if (type.kind === "DECIMAL") {
        const text = formatDecimal(value as Exact, type.scale);
        this.ascii(type.precision > 15 ? text : doubleText(Number(text)));
      } else if (isNumeric(type) || type.kind === "BOOLEAN") this.ascii(formatValue(value, type));
      else this.string(formatValue(value, type));
    }
  }

  /** An array or an object of so many parts. */
  between(opener: number, count: number, writePart: (index: number) => void): void {
    this.byte(opener);
    for (let i = 0; i < count; i++) {
      if (i > 0) this.byte(COMMA);
      writePart(i);
    }
    this.byte(opener + TO_CLOSE);
  }

  private ascii(text: string): void {
    for (let i = 0; i < text.length; i++) this.byte(text.charCodeAt(i));
  }

  private string(text: string): void {
    if (!/^[\w .:+-]*$/.test(text)) {
      const bytes = encoder.encode(text);
      this.quoted(bytes, 0, bytes.length);
    } else this.ascii(`"${text}"`);
  }

  private quoted(bytes: Uint8Array, start: number, end: number): void {
    this.byte(QUOTE);
    let copied = start;
    for (let at = start; at < end; at++) {
      if (bytes[at] >= 0x20 && bytes[at] !== QUOTE && bytes[at] !== BACKSLASH) continue;
      this.rows.write(bytes, copied, at);
      const escaped = JSON.stringify(String.fromCharCode(bytes[at])).slice(1, -1);
      this.ascii(escaped.slice(0, 2) + escaped.slice(2).toUpperCase());
      copied = at + 1;
    }
    this.rows.write(bytes, copied, end);
    this.byte(QUOTE);
  }

  private scalar(document: JsonDocument, node: JsonNode): void {
    const { bytes } = document;
    const [start, end] = [document.startOf(node), document.endOf(node)];
    if (staysAsWritten(document, node)) this.rows.write(bytes, start, end);
    else if (bytes[start] === QUOTE) {
      const text = document.unescaped(node);
      this.quoted(text, 0, text.length);
    } else {
      const text = decodeText(bytes, start, end);
      this.ascii(text === "-0" ? "0" : Number.isFinite(Number(text)) ? doubleText(Number(text)) : text);
    }
  }
}

/** Each row that is not NULL, as `write` writes it. */
export function jsonRows(
  length: number,
  valid: Validity,
  write: (writer: JsonWriter, row: number) => void,
): TextVector {
  const writer = new JsonWriter(length);
  for (let row = 0; row < length; row++) {
    if (!isNullAt(valid, row)) write(writer, row);
    writer.endRow();
  }
  return writer.finish(valid);
}

export const jsonOf = (vector: Vector, type: SqlType): TextVector =>
  jsonRows(vector.length, vector.valid, (writer, row) => writer.value(vector, row, type));
