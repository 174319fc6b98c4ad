import { makeDictionary } from "../../../runtime/vector/dictionary.ts";
import { Interner } from "../../../runtime/vector/interner.ts";
import { asDictionary } from "../../../runtime/vector/text.ts";
import { TextVectorBuilder } from "../../../runtime/vector/text-builder.ts";
import { isNullAt, isValidAt } from "../../../runtime/vector/validity.ts";
import {
  dictionaryVector,
  type TextVector,
  totalRows,
  utf8Vector,
  type Validity,
} from "../../../runtime/vector/vector.ts";
import { type ArrowSlice, byteView, copyValues, damagedArrow, readOffsets } from "./buffers.ts";

/** Utf8 and LargeUtf8. */
export function readStrings(pieces: readonly ArrowSlice[], valid: Validity): TextVector {
  const builder = new TextVectorBuilder(totalRows(pieces));
  let row = 0;
  for (const piece of pieces) {
    const bytes = byteView(piece.data.values);
    const offsets = readOffsets(piece, bytes.length);
    for (let i = 0; i < piece.length; i++, row++)
      if (isValidAt(valid, row)) builder.set(row, bytes, offsets[i], offsets[i + 1]);
  }
  return builder.finish(row, valid);
}

/** FixedSizeBinary. */
export function readFixedStrings(pieces: readonly ArrowSlice[], valid: Validity, width: number): TextVector {
  const bytes = new Uint8Array(copyValues(pieces, width));
  const rows = totalRows(pieces);
  const builder = new TextVectorBuilder(rows);
  for (let row = 0; row < rows; row++)
    if (isValidAt(valid, row)) builder.set(row, bytes, row * width, (row + 1) * width);
  return builder.finish(rows, valid);
}

/** A piece's strings where they lie. */
export function viewStrings(piece: ArrowSlice, valid: Validity): TextVector {
  const { values } = piece.data;
  const offsets = readOffsets(piece, values.byteLength);
  return utf8Vector(makeDictionary(offsets, byteView(values, 0, offsets[piece.length]), false), valid, piece.length);
}

const VIEW_BYTES = 16;
const MAX_INLINE_BYTES = 12;

/** Utf8View: four words a row, the length and then either the string or a prefix, a buffer's number and an offset. */
export function readStringViews(pieces: readonly ArrowSlice[], valid: Validity): TextVector {
  const views = copyValues(pieces, VIEW_BYTES);
  const [words, inline] = [new Uint32Array(views), new Uint8Array(views)];
  const builder = new TextVectorBuilder(totalRows(pieces));
  let row = 0;
  for (const { data, length } of pieces) {
    for (const end = row + length; row < end; row++) {
      if (isNullAt(valid, row)) continue;
      const size = words[4 * row];
      const isInline = size <= MAX_INLINE_BYTES;
      const bytes = isInline ? inline : data.variadicBuffers?.[words[4 * row + 2]];
      const start = isInline ? VIEW_BYTES * row + 4 : words[4 * row + 3];
      if (!bytes || start + size > bytes.length) throw damagedArrow("a string lies outside its buffer");
      builder.set(row, bytes, start, start + size);
    }
  }
  return builder.finish(row, valid);
}

/** The same strings over a dictionary without repeats. */
export function withDistinctEntries(text: TextVector): TextVector {
  const vector = asDictionary(text);
  const { bytes, offsets, distinct } = vector.dictionary;
  if (distinct) return vector;
  const interner = new Interner();
  const codes = vector.codes.map((code) => interner.intern(bytes, offsets[code], offsets[code + 1]));
  return dictionaryVector(codes, vector.valid, interner.finish());
}
