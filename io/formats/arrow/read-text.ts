import { DictionaryBuilder, makeDictionary } from "../../../runtime/vector/dictionary.ts";
import { Interner } from "../../../runtime/vector/interner.ts";
import { asDictionary, utf8Bytes } from "../../../runtime/vector/text.ts";
import { isNullAt } from "../../../runtime/vector/validity.ts";
import {
  type DictionaryVector,
  dictionaryVector,
  type TextVector,
  totalRows,
  type Utf8Vector,
  utf8Vector,
  type Validity,
} from "../../../runtime/vector/vector.ts";
import { type ArrowSlice, byteView, copyValues, damagedArrow, readOffsets } from "./buffers.ts";

/** Utf8 and LargeUtf8. */
export function readStrings(pieces: readonly ArrowSlice[], valid: Validity): TextVector {
  const parts = pieces.map(viewStrings);
  const builder = new DictionaryBuilder(totalRows(pieces), totalRows(parts.map(utf8Bytes)));
  for (const part of parts) builder.addRows(part);
  return utf8Vector(builder.finish(), valid, builder.length);
}

/** A piece's strings where they lie, as if none were NULL. */
export function viewStrings(piece: ArrowSlice): Utf8Vector {
  const { values } = piece.data;
  const offsets = readOffsets(piece, values.byteLength);
  return utf8Vector(makeDictionary(offsets, byteView(values, 0, offsets[piece.length]), false), null, piece.length);
}

const VIEW_BYTES = 16;
const MAX_INLINE_BYTES = 12;

/** Utf8View: four words a row, the length and then either the string or a prefix, a buffer's number and an offset. */
export function readStringViews(pieces: readonly ArrowSlice[], valid: Validity): TextVector {
  const views = copyValues(pieces, VIEW_BYTES);
  const [words, inline] = [new Uint32Array(views), new Uint8Array(views)];
  const builder = new DictionaryBuilder(totalRows(pieces));
  let row = 0;
  for (const { data, length } of pieces) {
    for (const end = row + length; row < end; row++) {
      const size = isNullAt(valid, row) ? 0 : words[4 * row];
      const isInline = size <= MAX_INLINE_BYTES;
      const bytes = isInline ? inline : data.variadicBuffers?.[words[4 * row + 2]];
      const start = isInline ? VIEW_BYTES * row + 4 : words[4 * row + 3];
      if (!bytes || start + size > bytes.length) throw damagedArrow("a string lies outside its buffer");
      builder.add(bytes, start, start + size);
    }
  }
  return utf8Vector(builder.finish(), valid, builder.length);
}

/** The same strings over a dictionary without repeats. */
export function withDistinctEntries(text: TextVector): DictionaryVector {
  const vector = asDictionary(text);
  const { bytes, offsets, distinct } = vector.dictionary;
  if (distinct) return vector;
  const interner = new Interner();
  const codes = vector.codes.map((code) => interner.intern(bytes, offsets[code], offsets[code + 1]));
  return dictionaryVector(codes, vector.valid, interner.finish());
}
