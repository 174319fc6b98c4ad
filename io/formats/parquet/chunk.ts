/** Turns the pages of one column chunk into vectors. */

import { isHeldAsText } from "../../../core/types.ts";
import { scaled } from "../../../platform/stress.ts";
import { type AllocationScope, int32s, outsideArena } from "../../../runtime/vector/arena.ts";
import { asBitmap, type Bitmap, bitAt, bytesForBits, countBits, sliceBitmap } from "../../../runtime/vector/bitmap.ts";
import { gather, slice } from "../../../runtime/vector/gather.ts";
import type { DecodedColumn } from "../../../runtime/vector/lazy-batch.ts";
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
import type { Page, StoredPage } from "./pages.ts";
import { RunReader } from "./runs.ts";
import type { Leaf } from "./split.ts";

/** Gives the rows from `start` up to `end`. Each call must start at or after the end of the last. */
export type RowReader = (start: number, end: number) => DecodedColumn;

export interface DecodedPage extends Page {
  /** One for each value or NULL. Lists that are empty or NULL have none. */
  readonly rows: number;
  readonly read: RowReader;
}

export interface EncodedPage extends Pick<StoredPage, "count" | "size"> {
  /** At most once, and in the order of the pages. */
  decode(): DecodedPage;
}

/** The dictionary is decoded with the first page that needs it. Its numbers are made in `scope`, and always copied out. */
export function* dataPages(pages: Iterable<StoredPage>, leaf: Leaf, scope: AllocationScope): Generator<EncodedPage> {
  let stored: StoredPage | undefined;
  let dictionary: Vector | undefined;
  for (const page of pages) {
    const decode = (): DecodedPage => {
      if (page.usesDictionary && stored) dictionary ??= decodeDictionary(stored.unpack(), leaf, scope);
      return decodePage(page.unpack(), leaf, dictionary);
    };
    if (page.isDictionary) [stored, dictionary] = [page, undefined];
    else yield { count: page.count, size: page.size, decode };
  }
}

const decodeDictionary = ({ data, count }: Page, leaf: Leaf, scope: AllocationScope): Vector =>
  (isHeldAsText(leaf.type) ? outsideArena : scope)(() =>
    storedToVector(decodeValues(data, "PLAIN", count, leaf), leaf, true),
  );

/** Strings are taken out of the page at once, since it may lie in the decompressor's memory. */
function decodePage(page: Page, leaf: Leaf, dictionary: Vector | undefined): DecodedPage {
  const { count, repetitions, definitions, encoding, data } = page;
  const { valid, rows, present } = definitions
    ? findValues(definitions, count, leaf)
    : { valid: null, rows: count, present: count };
  const readBy = (read: RowReader): DecodedPage => ({ count, repetitions, definitions, encoding, data, rows, read });
  if (present === 0) return readBy((start, end) => constantVector(leaf.type, null, end - start));
  if (isDictionaryEncoding(encoding)) return readBy(valueRows(codedValues(page, leaf, dictionary), leaf, valid));
  const stored = decodeValues(data, encoding, present, leaf);
  if (!isHeldAsText(leaf.type) || !stored.offsets) return readBy(valueRows(storedValues(stored, leaf), leaf, valid));
  const offsets = valid ? spreadOffsets(stored.offsets, valid, rows) : stored.offsets;
  const text = storedToVector({ count: rows, bytes: stored.bytes, offsets }, leaf, false);
  return readBy(textRows(maskVector(text as Utf8Vector, valid), data.length > LARGE_PAGE_BYTES));
}

/** Each part has strings of its own, which go wherever its rows do. A view would keep all of a large page alive. */
function textRows(text: Utf8Vector, isLarge: boolean): RowReader {
  return (start, end) => {
    const part = slice(text, start, end) as Utf8Vector;
    return isLarge ? compact(part) : utf8Vector(ownStrings(part), part.valid, part.length);
  };
}

/** A batch at a time, so that what is decoded is still in the cache when it is used. */
function valueRows(values: PageValues, leaf: Leaf, valid: Validity): RowReader {
  const valuesIn = (start: number, end: number) =>
    valid && start < end ? countBits(sliceBitmap(valid, start, end), end - start) : end - start;
  let row = 0;
  return (start, end) => {
    values.skip(valuesIn(row, start));
    row = end;
    const length = end - start;
    const bits = valid && sliceBitmap(valid, start, end);
    const count = bits ? countBits(bits, length) : length;
    if (count === 0) return constantVector(leaf.type, null, length);
    return values.next(count, length, count < length ? bits : null);
  };
}

interface PageValues {
  skip(count: number): void;
  /** The next `count` values, spread over the valid ones of `length` rows. */
  next(count: number, length: number, valid: Validity): DecodedColumn;
}

/** So few integers stay in the cache, and are looked up as their codes are unpacked. */
const MAX_EAGER_ENTRIES = scaled(2 ** 13);

function codedValues({ data }: Page, leaf: Leaf, entries: Vector | undefined): PageValues {
  if (!entries) throw damagedParquet(`column "${leaf.name}" lacks its dictionary`);
  const isLookedUp = entries.kind === "int32" && entries.length <= MAX_EAGER_ENTRIES;
  const runs = new RunReader(data.subarray(1), data[0], isLookedUp ? entries.values : entries.length);
  return {
    skip: (count) => runs.skip(count),
    next(count, length, valid) {
      const decoded = runs.read(count, int32s(length));
      if (valid) spread(decoded, count, valid);
      if (isText(entries)) return dictionaryVector(decoded, valid, stringsOf(entries));
      if (isLookedUp) return int32Vector(decoded, valid, entries.min, entries.max);
      return { kind: "coded", codes: decoded, valid, entries };
    },
  };
}

function storedValues({ bytes, offsets }: StoredValues, leaf: Leaf): PageValues {
  let done = 0;
  return {
    skip(count) {
      done += count;
    },
    next(count, length, valid) {
      const part = offsets
        ? { count, bytes, offsets: offsets.subarray(done, done + count + 1) }
        : { count, bytes: take(bytes, done * leaf.width, count * leaf.width) };
      done += count;
      const values = storedToVector(part, leaf, false);
      return valid ? maskVector(gather(values, ranks(valid, length, count)), valid) : values;
    },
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
