/** Estimates of what rows take in memory. None of them reads every row. */
import { exactTextBytes } from "../vector/batch-bytes.ts";
import { type Chunk, type Items, isItems } from "../vector/chunk.ts";
import { stringsOf } from "../vector/text.ts";
import { type Batch, type Dictionary, isText, type TextVector, type Vector } from "../vector/vector.ts";
import { SLOT_BYTES } from "./heap.ts";

const ROW_BYTES = {
  int32: 4,
  int53: 8,
  int64: 8,
  int128: 16,
  float: 8,
  utf8: 4,
  dictionary: 4,
  list: 4,
  struct: 0,
} as const;

/** A dictionary's offsets have 31 bits, and a typed array of 16 bytes a row has at most 4 GB. */
export const MAX_TEXT_BYTES = 1.5e9;
const MAX_ROWS = 2.5e8;

const dictionaryBytes = ({ offsets, length }: Dictionary): number => offsets[length] - offsets[0] + 4 * length;

/** The part of its strings that a vector can be using. Plain text's offsets tell it exactly. */
function shareOfText(text: TextVector, rows: number): number {
  if (text.kind === "utf8") return (exactTextBytes(text) * rows) / Math.max(1, text.length);
  return dictionaryBytes(text.dictionary) * Math.min(1, rows / text.dictionary.length);
}

function vectorBytes(vector: Vector, rows: number, textBytes: typeof shareOfText): number {
  const own = rows * (ROW_BYTES[vector.kind] + (vector.valid ? 1 / 8 : 0));
  if (isText(vector)) return own + textBytes(vector, rows);
  if (vector.kind === "struct") return own + columnBytes(vector.fields, rows, textBytes);
  if (vector.kind !== "list" || rows === 0) return own;
  const itemsPerRow = (vector.offsets[vector.length] - vector.offsets[0]) / vector.length;
  return own + vectorBytes(vector.items, rows * itemsPerRow, textBytes);
}

/** What this many rows of the columns would take on their own. */
export function columnBytes(columns: readonly Vector[], rows: number, textBytes = shareOfText): number {
  let bytes = 0;
  for (const column of columns) bytes += vectorBytes(column, rows, textBytes);
  return bytes;
}

export const chunkBytes = (chunk: Chunk): number =>
  isItems(chunk) ? itemBytes(chunk) : columnBytes(chunk.columns, chunk.length);

/** Adds up the batches that one holder keeps alive. A dictionary that they share counts once, and a table's not at all. */
export class SizeEstimate {
  bytes = 0;
  rows = 0;
  private text = 0;
  private readonly counted = new Map<string, number>();
  private readonly largeDictionary: number;

  /** A dictionary above a quarter of `minReservation` is some other step's, and counts only as far as it is used. */
  constructor(minReservation: number) {
    this.largeDictionary = minReservation / 4;
  }

  /** Whether any more might be too much to join into one batch, whatever the limit. */
  get isAtCeiling(): boolean {
    return this.text > MAX_TEXT_BYTES || this.rows > MAX_ROWS;
  }

  add({ length, columns }: Batch): this {
    this.bytes += columnBytes(columns, length, this.textBytes);
    this.rows += length;
    return this;
  }

  clear(): void {
    this.bytes = 0;
    this.rows = 0;
    this.text = 0;
    this.counted.clear();
  }

  private readonly textBytes = (vector: TextVector, rows: number): number => {
    const dictionary = stringsOf(vector);
    const whole = dictionaryBytes(dictionary);
    const before = this.counted.get(dictionary.id) ?? 0;
    const isLarge = whole > Math.min(this.largeDictionary, MAX_TEXT_BYTES / 8);
    const now = isLarge ? Math.min(whole, before + shareOfText(vector, rows)) : whole;
    this.counted.set(dictionary.id, now);
    this.text += now - before;
    return dictionary.isResident ? 0 : now - before;
  };
}

/** What a join's build side takes: its rows as they came and joined, and for each its group, its slot and its bucket. */
export const buildSideBytes = ({ bytes, rows }: { bytes: number; rows: number }): number => 2 * bytes + 32 * rows;

const SAMPLES = 8;
const MAX_DEPTH = 5;
const OBJECT_BYTES = 32;
const MAP_ENTRY_BYTES = 32;

/** From a few of the items, evenly spread. Fewer are looked at the deeper they lie. */
export function itemBytes(items: Items, depth = 0, seen?: Set<object>): number {
  const count = Math.min(items.length, Math.max(2, SAMPLES >> depth));
  let sampled = 0;
  for (let i = 0; i < count; i++) sampled += valueBytes(items[Math.floor((i * items.length) / count)], depth + 1, seen);
  return items.length * (SLOT_BYTES + sampled / Math.max(1, count));
}

/** With `seen`, what a copy adds to a heap that has those objects already. The value's own are added to them. */
export function valueBytes(value: unknown, depth = 0, seen?: Set<object>): number {
  if (typeof value === "string") return 16 + value.length;
  if (typeof value === "number") return (value | 0) === value ? 0 : 16;
  if (typeof value === "bigint") return 24;
  if (typeof value !== "object" || value === null) return 0;
  if (seen?.has(value)) return 0;
  seen?.add(value);
  if (depth > MAX_DEPTH) return OBJECT_BYTES;
  if (Array.isArray(value)) return OBJECT_BYTES + 16 + itemBytes(value, depth, seen);
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer)
    return 3 * OBJECT_BYTES + (seen ? 0 : value.byteLength);
  if (value instanceof Map || value instanceof Set)
    return OBJECT_BYTES + value.size * (MAP_ENTRY_BYTES + valueBytes(value.values().next().value, depth + 1, seen));
  return (
    OBJECT_BYTES +
    fieldsOf(value).reduce((sum: number, field) => sum + SLOT_BYTES + valueBytes(field, depth + 2, seen), 0)
  );
}

/** Without calling a getter, which is the user's code. */
const fieldsOf = (value: object): unknown[] =>
  Object.keys(value).map((name) => Object.getOwnPropertyDescriptor(value, name)?.value);
