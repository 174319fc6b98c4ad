/** Turns the pages of one column chunk into vectors. */
import { gather } from "../../runtime/vector/gather.ts";
import { rowRange } from "../../runtime/vector/selection.ts";
import { maskVector } from "../../runtime/vector/validity.ts";
import { constantVector } from "../../runtime/vector/values.ts";
import { int32Vector, textVector, type Validity, type Vector } from "../../runtime/vector/vector.ts";
import { damaged } from "./bytes.ts";
import { toVector } from "./convert.ts";
import { decodeValues } from "./encodings.ts";
import { type Page, readPages } from "./pages.ts";
import { decodeRuns } from "./runs.ts";
import type { Chunk, Leaf } from "./split.ts";

export interface DecodedPage extends Page {
  /** A row for each value or NULL. Lists that are empty or NULL have none. */
  readonly values: Vector;
}

interface PageDictionary {
  readonly entries: Vector;
  /** What each code is decoded to: the value or the text's code itself where that fits, else the entry's place. */
  readonly table: Int32Array;
}

export function* decodeChunk(bytes: Uint8Array, chunk: Chunk, leaf: Leaf): Generator<DecodedPage> {
  let dictionary: PageDictionary | undefined;
  for (const page of readPages(bytes, chunk, leaf)) {
    if (page.isDictionary) dictionary = decodeDictionary(page, leaf);
    else yield { ...page, values: decodePage(page, leaf, dictionary) };
  }
}

function decodeDictionary({ data, count }: Page, leaf: Leaf): PageDictionary {
  const entries = toVector(decodeValues(data, "PLAIN", count, leaf), leaf, true);
  if (entries.kind === "text") return { entries, table: entries.codes };
  return { entries, table: entries.kind === "int32" ? entries.values : rowRange(0, count) };
}

function decodePage({ count, definitions, encoding, data }: Page, leaf: Leaf, dictionary?: PageDictionary): Vector {
  const { valid, present } = definitions ? findValues(definitions, leaf) : { valid: null, present: count };
  const rows = valid?.length ?? present;
  if (present === 0) return constantVector(leaf.type, null, rows);
  if (encoding !== "RLE_DICTIONARY" && encoding !== "PLAIN_DICTIONARY") {
    const values = toVector(decodeValues(data, encoding, present, leaf), leaf, false);
    return valid ? maskVector(gather(values, ranks(valid, present)), valid) : values;
  }
  if (!dictionary) throw damaged(`column "${leaf.name}" lacks its dictionary`);
  const { entries, table } = dictionary;
  const decoded = new Int32Array(rows);
  decodeRuns(data.subarray(1), data[0], table, decoded.subarray(0, present));
  if (valid) spread(decoded, present, valid);
  if (entries.kind === "text") return textVector(decoded, valid, entries.dictionary);
  if (entries.kind === "int32") return int32Vector(decoded, valid, entries.min, entries.max);
  return maskVector(gather(entries, decoded), valid);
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
