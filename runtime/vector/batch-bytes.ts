/** Bounds batches by their bytes, since a count of rows says little where values are long or columns many. */

import { scaled } from "../../platform/stress.ts";
import { slice } from "./gather.ts";
import { sliceStoredBatch } from "./packed.ts";
import { stringsOf } from "./text.ts";
import { isValidAt } from "./validity.ts";
import { BATCH_ROWS, type Batch, type Dictionary, isText, type TextVector, type Vector } from "./vector.ts";

/** The text and the items of lists in one batch. A single row may have more. */
export const BATCH_BYTES = scaled(3 * 2 ** 20);
/** Rows times columns in one batch that is read from a file. */
export const BATCH_CELLS = scaled(2 ** 21);
export const ITEM_BYTES = 8;

/** The bytes of the rows' strings, where a string counts as often as it occurs. */
export type TextBytes = (vector: TextVector) => number;

export const exactTextBytes: TextBytes = (text) => {
  const { offsets } = stringsOf(text);
  if (text.kind === "utf8") return offsets[text.start + text.length] - offsets[text.start];
  const { codes, valid } = text;
  let bytes = 0;
  for (let i = 0; i < codes.length; i++) if (isValidAt(valid, i)) bytes += offsets[codes[i] + 1] - offsets[codes[i]];
  return bytes;
};

/** A dictionary with more entries than this for each row so far is not worth a pass. */
const ENTRIES_PER_ROW = 16;
const rowsMeasured = new WeakMap<Dictionary, number>();
const longestEntries = new WeakMap<Dictionary, number>();

function longestEntry({ offsets, length }: Dictionary): number {
  let longest = 0;
  for (let i = 0; i < length; i++) if (offsets[i + 1] - offsets[i] > longest) longest = offsets[i + 1] - offsets[i];
  return longest;
}

/** An upper bound, which mostly takes no look at the rows. */
const mostTextBytes: TextBytes = (vector) => {
  if (vector.kind === "utf8") return exactTextBytes(vector);
  const { dictionary, length } = vector;
  if (!longestEntries.has(dictionary)) {
    const rows = (rowsMeasured.get(dictionary) ?? 0) + length;
    rowsMeasured.set(dictionary, rows);
    if (dictionary.length > ENTRIES_PER_ROW * rows) return exactTextBytes(vector);
    longestEntries.set(dictionary, longestEntry(dictionary));
  }
  return length * (longestEntries.get(dictionary) as number);
};

/** What the rows take beyond a slot each, once they are written out or computed with. */
export function variableBytes(vector: Vector, textBytes: TextBytes): number {
  if (isText(vector)) return textBytes(vector);
  if (vector.kind === "struct") return totalVariableBytes(vector.fields, textBytes);
  if (vector.kind !== "list") return 0;
  const items = slice(vector.items, vector.offsets[0], vector.offsets[vector.length]);
  const slots = items.kind === "struct" ? items.fields.length : 1;
  return ITEM_BYTES * slots * items.length + variableBytes(items, textBytes);
}

export function totalVariableBytes(columns: readonly Vector[], textBytes: TextBytes): number {
  let bytes = 0;
  for (const column of columns) bytes += variableBytes(column, textBytes);
  return bytes;
}

/** Estimates the bytes that a step makes of a batch. */
export type BytesEstimator = (batch: Batch, textBytes: TextBytes) => number;

const ofAllColumns: BytesEstimator = ({ columns }, textBytes) => totalVariableBytes(columns, textBytes);

/** Long values may lie close together, so a batch is cut only so many ways before its parts are measured. */
const MAX_PARTS = 16;

/** Parts that start at a byte keep their bitmaps as views. */
const inWholeBytes = (rows: number): number => (rows > 8 ? rows - (rows % 8) : rows);

/** Views of at most `rows` rows and `BATCH_BYTES` each. Packed columns may be among those of a filter's input. */
export function* inBoundedBatches(whole: Batch, rows = BATCH_ROWS, estimate = ofAllColumns): Generator<Batch> {
  for (let start = 0; start < whole.length; start += rows) {
    const end = Math.min(whole.length, start + rows);
    const batch = whole.length <= rows ? whole : (sliceStoredBatch(whole, start, end) as Batch);
    const fits = batch.length === 1 || estimate(batch, mostTextBytes) <= BATCH_BYTES;
    const parts = fits ? 1 : Math.min(MAX_PARTS, Math.ceil(estimate(batch, exactTextBytes) / BATCH_BYTES));
    if (parts > 1) yield* inBoundedBatches(batch, inWholeBytes(Math.ceil(batch.length / parts)), estimate);
    else yield batch;
  }
}

/** The items within these rows, at any depth. */
function itemCount(vector: Vector, start: number, end: number): number {
  if (vector.kind === "struct") return vector.fields.reduce((count, field) => count + itemCount(field, start, end), 0);
  if (vector.kind !== "list") return 0;
  const [first, last] = [vector.offsets[start], vector.offsets[end]];
  return last - first + itemCount(vector.items, first, last);
}

/** Cuts `length` rows into ranges that can each be gathered. Unlike text, a list is copied as often as it is repeated. */
export function gatherRanges(length: number, sources: readonly (readonly [Vector, Int32Array])[]): [number, number][] {
  const nested = sources.filter(([{ kind }]) => kind === "list" || kind === "struct");
  const ranges: [number, number][] = [];
  let start = 0;
  for (let i = 0, bytes = 0; nested.length > 0 && i < length - 1; i++) {
    for (const [vector, rows] of nested) bytes += ITEM_BYTES * itemCount(vector, rows[i], rows[i] + 1);
    if (bytes < BATCH_BYTES) continue;
    ranges.push([start, i + 1]);
    [start, bytes] = [i + 1, 0];
  }
  return [...ranges, [start, length]];
}
