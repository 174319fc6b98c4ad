/** Turns the pages of one column chunk into vectors. */

import { int32s, outsideArena } from "../../../runtime/vector/arena.ts";
import { BATCH_BYTES } from "../../../runtime/vector/batch-bytes.ts";
import { asBitmap, type Bitmap, bitAt, bytesForBits, countBits, sliceBitmap } from "../../../runtime/vector/bitmap.ts";
import { gather } from "../../../runtime/vector/gather.ts";
import { rowRange } from "../../../runtime/vector/selection.ts";
import { asDictionary, stringsOf } from "../../../runtime/vector/text.ts";
import { maskVector } from "../../../runtime/vector/validity.ts";
import { constantVector } from "../../../runtime/vector/values.ts";
import { dictionaryVector, int32Vector, isText, type Validity, type Vector } from "../../../runtime/vector/vector.ts";
import { damagedParquet, take } from "./bytes.ts";
import { storedToVector } from "./convert.ts";
import { decodeValues, LARGE_PAGE_BYTES } from "./encodings.ts";
import type { Page } from "./pages.ts";
import { RunReader } from "./runs.ts";
import type { Leaf } from "./split.ts";

export interface DecodedPage extends Page {
  /** A row for each value or NULL. Lists that are empty or NULL have none. */
  readonly values: Iterable<Vector>;
}

interface PageDictionary {
  readonly entries: Vector;
  /** What each code is decoded to: the value or the text's code itself where that fits, else the entry's place. */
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
  if (isText(entries)) return { entries, table: asDictionary(entries).codes };
  return { entries, table: entries.kind === "int32" ? entries.values : rowRange(0, count) };
}

/** A batch at a time, so that what is decoded is still in the cache when it is used. */
function* decodePage(
  page: Page,
  leaf: Leaf,
  dictionary: PageDictionary | undefined,
  mostRows: number,
): Generator<Vector> {
  const { count, definitions, encoding } = page;
  const { valid, rows, present } = definitions
    ? findValues(definitions, count, leaf)
    : { valid: null, rows: count, present: count };
  if (present === 0) return yield constantVector(leaf.type, null, rows);
  const isCoded = encoding === "RLE_DICTIONARY" || encoding === "PLAIN_DICTIONARY";
  const next = isCoded ? codedValues(page, leaf, dictionary) : storedValues(page, present, leaf);
  const isLarge = page.data.length > LARGE_PAGE_BYTES;
  const batchRows = isLarge ? Math.min(mostRows, Math.ceil((present * BATCH_BYTES) / page.data.length)) : mostRows;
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

function storedValues({ data, encoding }: Page, present: number, leaf: Leaf): NextValues {
  const { bytes, offsets } = decodeValues(data, encoding, present, leaf);
  // A view would keep all of a large page alive.
  const cut = data.length > LARGE_PAGE_BYTES ? "slice" : "subarray";
  let done = 0;
  return (count, length, valid) => {
    const [start, end] = [done, done + count];
    done = end;
    const part = offsets
      ? {
          count,
          bytes: bytes[cut](offsets[start], offsets[end]),
          offsets: rebased(offsets.subarray(start, end + 1)),
        }
      : { count, bytes: take(bytes, start * leaf.width, count * leaf.width) };
    const values = storedToVector(part, leaf, false);
    return valid ? maskVector(gather(values, ranks(valid, length, count)), valid) : values;
  };
}

function rebased(offsets: Int32Array): Int32Array {
  const moved = new Int32Array(offsets.length);
  for (let i = 0; i < offsets.length; i++) moved[i] = offsets[i] - offsets[0];
  return moved;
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
