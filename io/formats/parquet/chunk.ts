/** Turns the pages of one column chunk into vectors. */

import { int32s, outsideArena } from "../../../runtime/vector/arena.ts";
import { BATCH_BYTES } from "../../../runtime/vector/batch-bytes.ts";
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
  const { valid, present } = definitions ? findValues(definitions, leaf) : { valid: null, present: count };
  const rows = valid?.length ?? present;
  if (present === 0) return yield constantVector(leaf.type, null, rows);
  const isCoded = encoding === "RLE_DICTIONARY" || encoding === "PLAIN_DICTIONARY";
  const next = isCoded ? codedValues(page, leaf, dictionary) : storedValues(page, present, leaf);
  const isLarge = page.data.length > LARGE_PAGE_BYTES;
  const batchRows = isLarge ? Math.min(mostRows, Math.ceil((present * BATCH_BYTES) / page.data.length)) : mostRows;
  for (let row = 0; row < rows; row += batchRows) {
    const flags = valid?.slice(row, row + batchRows) ?? null;
    const length = Math.min(batchRows, rows - row);
    const wanted = flags ? countOnes(flags) : length;
    yield wanted === 0 ? constantVector(leaf.type, null, length) : next(wanted, flags);
  }
}

/** Gives the next `count` values, spread over the valid rows. */
type NextValues = (count: number, valid: Validity) => Vector;

function codedValues({ data }: Page, leaf: Leaf, dictionary: PageDictionary | undefined): NextValues {
  if (!dictionary) throw damagedParquet(`column "${leaf.name}" lacks its dictionary`);
  const { entries, table } = dictionary;
  const runs = new RunReader(data.subarray(1), data[0], table);
  return (count, valid) => {
    const decoded = runs.read(count, int32s(valid?.length ?? count));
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
  return (count, valid) => {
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
    return valid ? maskVector(gather(values, ranks(valid, count)), valid) : values;
  };
}

function rebased(offsets: Int32Array): Int32Array {
  const moved = new Int32Array(offsets.length);
  for (let i = 0; i < offsets.length; i++) moved[i] = offsets[i] - offsets[0];
  return moved;
}

function countOnes(flags: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < flags.length; i++) count += flags[i];
  return count;
}

/** Which of the leaf's slots hold a value, and how many do. */
function findValues(definitions: Int32Array, leaf: Leaf): { valid: Validity; present: number } {
  const { defined, present: hasSlot } = leaf;
  const valid = new Uint8Array(definitions.length);
  let slots = 0;
  let present = 0;
  for (let i = 0; i < definitions.length; i++) {
    const level = definitions[i];
    const isValue = +(level >= defined);
    valid[slots] = isValue;
    present += isValue;
    slots += +(level >= hasSlot);
  }
  return { valid: present === slots ? null : valid.subarray(0, slots), present };
}

/** For each valid row, its place among the valid rows. */
function ranks(valid: Uint8Array, present: number): Int32Array {
  const places = new Int32Array(valid.length);
  for (let row = 0, next = 0; next < present; row++) {
    places[row] = next;
    next += valid[row];
  }
  return places;
}

/** Moves the first `count` codes to the valid rows. */
function spread(codes: Int32Array, count: number, valid: Uint8Array): void {
  for (let row = codes.length - 1, from = count; from <= row; row--) {
    from -= valid[row];
    codes[row] = codes[from] & -valid[row];
  }
}
