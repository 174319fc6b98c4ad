/** One view of both layouts of text. Nothing here reads a string's bytes. */
import { makeDictionary } from "./dictionary.ts";
import { rowRange } from "./selection.ts";
import {
  type Dictionary,
  type DictionaryVector,
  dictionaryVector,
  type TextVector,
  type Utf8Vector,
} from "./vector.ts";

/** The Utf8 array in which the rows' strings lie. */
export const stringsOf = (text: TextVector): Dictionary => (text.kind === "utf8" ? text.strings : text.dictionary);

/** Which of those strings a row has. */
export const entryAt = (text: TextVector, row: number): number =>
  text.kind === "utf8" ? text.start + row : text.codes[row];

/** For a loop over all rows. It takes a pass over plain text, so `entryAt` suits a few rows better. */
export function asDictionary(text: TextVector): DictionaryVector {
  if (text.kind === "dictionary") return text;
  return dictionaryVector(rowRange(text.start, text.start + text.length), text.valid, text.strings);
}

/** A view of the rows' strings, end to end. A NULL row may have bytes too. */
export const utf8Bytes = ({ strings: { bytes, offsets }, start, length }: Utf8Vector): Uint8Array =>
  bytes.subarray(offsets[start], offsets[start + length]);

function subtract(offsets: Int32Array, first: number): void {
  for (let i = 0; i < offsets.length; i++) offsets[i] -= first;
}

/** The rows' strings without those of other rows, so that the offsets start at 0. The bytes are a view. */
export function ownStrings(text: Utf8Vector): Dictionary {
  const { strings, start, length } = text;
  if (length === 0) return makeDictionary(new Int32Array(2), new Uint8Array(0), true);
  const first = strings.offsets[start];
  if (first === 0 && length === strings.length && strings.offsets[length] === strings.bytes.length) return strings;
  const offsets = strings.offsets.slice(start, start + length + 1);
  subtract(offsets, first);
  return makeDictionary(offsets, utf8Bytes(text), strings.distinct);
}
