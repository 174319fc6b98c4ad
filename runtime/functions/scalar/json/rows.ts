/** The rows of a column of text as documents. */
import { PairqlError } from "../../../../core/errors.ts";
import { JsonDocument, type JsonNode } from "../../../../core/json-document.ts";
import { decodeText, entryText } from "../../../vector/dictionary.ts";
import { entryAt, stringsOf } from "../../../vector/text.ts";
import { isValidAt } from "../../../vector/validity.ts";
import type { TextVector } from "../../../vector/vector.ts";

export function tryReadRow(document: JsonDocument, text: TextVector, row: number): boolean {
  const { bytes, offsets } = stringsOf(text);
  const entry = entryAt(text, row);
  return document.read(bytes, offsets[entry], offsets[entry + 1]);
}

export function readRow(document: JsonDocument, text: TextVector, row: number): JsonDocument {
  if (tryReadRow(document, text, row)) return document;
  const whole = entryText(stringsOf(text), entryAt(text, row));
  const shown = whole.length > 80 ? `${whole.slice(0, 80)}…` : whole;
  throw new PairqlError("EXECUTION", `Malformed JSON at byte ${document.faultOffset} of '${shown}'`);
}

/** 1 for each row that is JSON. */
export function wellFormedRows(text: TextVector): Uint8Array {
  const document = new JsonDocument();
  return new Uint8Array(text.length).map((_, row) => +(isValidAt(text.valid, row) && tryReadRow(document, text, row)));
}

/** A value as it is written. */
export const sourceOf = (document: JsonDocument, node: JsonNode): string =>
  decodeText(document.bytes, document.startOf(node), document.endOf(node));

export function stringAt(document: JsonDocument, string: JsonNode): string {
  const bytes = document.unescaped(string);
  return decodeText(bytes, 0, bytes.length);
}
