/** Turns the pages of one column chunk into vectors. */

import { isHeldAsText } from "../../../core/types.ts";
import { int32s, outsideArena } from "../../../runtime/vector/arena.ts";
import { BATCH_BYTES } from "../../../runtime/vector/batch-bytes.ts";
import { asBitmap, type Bitmap, bitAt, bytesForBits, countBits, sliceBitmap } from "../../../runtime/vector/bitmap.ts";
import { gather, slice } from "../../../runtime/vector/gather.ts";
import { rowRange } from "../../../runtime/vector/selection.ts";
import { compact } from "../../../runtime/vector/sharing.ts";
import { ownStrings, stringsOf } from "../../../runtime/vector/text.ts";
import { maskVector } from "../../../runtime/vector/validity.ts";
import { constantVector } from "../../../runtime/vector/values.ts";
import {
  dictionaryVector,
  int32Vector,
  isText,
  type Utf8Vector,
  utf8Vector,
  type Validity,
  type Vector,
} from "../../../runtime/vector/vector.ts";
import { damagedParquet, take } from "./bytes.ts";
import { storedToVector } from "./convert.ts";
import { decodeValues, isDictionaryEncoding, LARGE_PAGE_BYTES, type StoredValues } from "./encodings.ts";
import type { Page } from "./pages.ts";
import { RunReader } from "./runs.ts";
import type { Leaf } from "./split.ts";

export interface DecodedPage extends Page {
  /** A row for each value or NULL. Lists that are empty or NULL have none. */
  readonly values: Iterable<Vector>;
}

interface PageDictionary {
  readonly entries: Vector;
  /** What each code is decoded to: the value itself where that fits, else the entry's place. */
  readonly table: Int32Array;
}

export function* decodeColumnChunk(pages: Iterable<Page>, leaf: Leaf, batchRows: number): Generator<DecodedPage> {
  let dictionary: PageDictionary | undefined;
  for (const page of pages) {
    if (page.isDictionary) dictionary = outsideArena(() => decodeDictionary(page, leaf));
    else yield { ...page, values: decodePage(page, leaf, dictionary, batchRows) };
  }
}

function decodeDictionary({ data, count }: Page, leaf: Leaf): PageDictionary {
  const entries = storedToVector(decodeValues(data, "PLAIN", count, leaf), leaf, true);
  return { entries, table: entries.kind === "int32" ? entries.values : rowRange(0, count) };
}

/** Strings are taken out of the page at once, since it may lie in the decompressor's memory. */
function decodePage(
  page: Page,
  leaf: Leaf,
  dictionary: PageDictionary | undefined,
  mostRows: number,
): Iterable<Vector> {
  const { count, definitions, encoding, data } = page;
  const { valid, rows, present } = definitions
    ? findValues(definitions, count, leaf)
    : { valid: null, rows: count, present: count };
  if (present === 0) return [outsideArena(() => constantVector(leaf.type, null, rows))];
  const isLarge = data.length > LARGE_PAGE_BYTES;
  const batchRows = isLarge ? Math.min(mostRows, Math.ceil((present * BATCH_BYTES) / data.length)) : mostRows;
  if (isDictionaryEncoding(encoding))
    return valuesInParts(codedValues(page, leaf, dictionary), leaf, valid, rows, batchRows);
  const stored = decodeValues(data, encoding, present, leaf);
  if (!isHeldAsText(leaf.type) || !stored.offsets)
    return valuesInParts(storedValues(stored, leaf), leaf, valid, rows, batchRows);
  const offsets = valid ? spreadOffsets(stored.offsets, valid, rows) : stored.offsets;
  const text = storedToVector({ count: rows, bytes: stored.bytes, offsets }, leaf, false);
  return textInParts(maskVector(text as Utf8Vector, valid), batchRows, isLarge);
}

/** Each part has strings of its own, which go wherever its rows do. A view would keep all of a large page alive. */
function* textInParts(text: Utf8Vector, batchRows: number, isLarge: boolean): Generator<Vector> {
  for (let row = 0; row < text.length; row += batchRows) {
    const part = slice(text, row, Math.min(text.length, row + batchRows)) as Utf8Vector;
    yield isLarge ? compact(part) : utf8Vector(ownStrings(part), part.valid, part.length);
  }
}

/** A batch at a time, so that what is decoded is still in the cache when it is used. */
function* valuesInParts(
  next: NextValues,
  leaf: Leaf,
  valid: Validity,
  rows: number,
  batchRows: number,
): Generator<Vector> {
  for (let row = 0; row < rows; row += batchRows) {
    const length = Math.min(batchRows, rows - row);
    const bits = valid && sliceBitmap(valid, row, row + length);
    const wanted = bits ? countBits(bits, length) : length;
    yield wanted === 0 ? constantVector(leaf.type, null, length) : next(wanted, length, wanted < length ? bits : null);
  }
}

/** Gives the next `count` values, spread over the valid ones of `length` rows. */
type NextValues = (count: number, length: number, valid: Validity) => Vector;

function codedValues({ data }: Page, leaf: Leaf, dictionary: PageDictionary | undefined): NextValues {
  if (!dictionary) throw damagedParquet(`column "${leaf.name}" lacks its dictionary`);
  const { entries, table } = dictionary;
  const runs = new RunReader(data.subarray(1), data[0], table);
  return (count, length, valid) => {
    const decoded = runs.read(count, int32s(length));
    if (valid) spread(decoded, count, valid);
    if (isText(entries)) return dictionaryVector(decoded, valid, stringsOf(entries));
    if (entries.kind === "int32") return int32Vector(decoded, valid, entries.min, entries.max);
    return maskVector(gather(entries, decoded), valid);
  };
}

function storedValues({ bytes, offsets }: StoredValues, leaf: Leaf): NextValues {
  let done = 0;
  return (count, length, valid) => {
    const part = offsets
      ? { count, bytes, offsets: offsets.subarray(done, done + count + 1) }
      : { count, bytes: take(bytes, done * leaf.width, count * leaf.width) };
    done += count;
    const values = storedToVector(part, leaf, false);
    return valid ? maskVector(gather(values, ranks(valid, length, count)), valid) : values;
  };
}

/** Offsets for all rows, from those of the valid ones. A NULL is empty. */
function spreadOffsets(offsets: Int32Array, valid: Bitmap, rows: number): Int32Array {
  const all = new Int32Array(rows + 1);
  for (let row = 0, seen = 0; row < rows; row++) {
    seen += bitAt(valid, row);
    all[row + 1] = offsets[seen];
  }
  return all;
}

/** Which of the leaf's slots hold a value, how many slots there are, and how many values. */
function findValues(
  definitions: Int32Array | Bitmap,
  count: number,
  leaf: Leaf,
): { valid: Validity; rows: number; present: number } {
  const { defined, present: hasSlot } = leaf;
  if (!(definitions instanceof Int32Array)) {
    const present = countBits(definitions, count);
    const rows = hasSlot === 0 ? count : present;
    return { valid: present === rows ? null : definitions, rows, present };
  }
  const bytes = new Uint8Array(bytesForBits(definitions.length));
  let rows = 0;
  for (let i = 0; i < definitions.length; i++) {
    const level = definitions[i];
    bytes[rows >> 3] |= +(level >= defined) << (rows & 7);
    rows += +(level >= hasSlot);
  }
  const present = countBits(asBitmap(bytes), rows);
  return { valid: present === rows ? null : asBitmap(bytes), rows, present };
}

/** For each valid row, its place among the valid rows. */
function ranks(valid: Bitmap, length: number, present: number): Int32Array {
  const places = new Int32Array(length);
  for (let row = 0, next = 0; next < present; row++) {
    places[row] = next;
    next += bitAt(valid, row);
  }
  return places;
}

/** Moves the first `count` codes to the valid rows. */
function spread(codes: Int32Array, count: number, valid: Bitmap): void {
  for (let row = codes.length - 1, from = count; from <= row; row--) {
    const bit = bitAt(valid, row);
    from -= bit;
    codes[row] = codes[from] & -bit;
  }
}
