import { scaled } from "../../platform/stress.ts";
import { doubles, int32s } from "./arena.ts";
import { asBitmap, bytesForBits, gatherBits, sliceBitmap, zeroBitmap } from "./bitmap.ts";
import { rowRange } from "./selection.ts";
import { stringsOf } from "./text.ts";
import { maskVector, trimValidity } from "./validity.ts";
import {
  BATCH_ROWS,
  type Batch,
  checkItemCount,
  dictionaryVector,
  floatVector,
  int32Vector,
  int53Vector,
  int64Vector,
  int128Vector,
  type ListVector,
  listVector,
  structVector,
  utf8Vector,
  type Validity,
  type Vector,
} from "./vector.ts";

/**
 * Unrolled, as is `gatherFloat64`: V8 checks each array anew on every turn of a loop. The odd rows go first, since code
 * that is compiled while a long loop runs would fall back to the interpreter at whatever follows it.
 */
export function gatherInt32(values: Int32Array, rows: Int32Array): Int32Array {
  const out = int32s(rows.length);
  const { length } = rows;
  let i = 0;
  for (; i < length % 4; i++) out[i] = values[rows[i]];
  for (; i < length; i += 4) {
    out[i] = values[rows[i]];
    out[i + 1] = values[rows[i + 1]];
    out[i + 2] = values[rows[i + 2]];
    out[i + 3] = values[rows[i + 3]];
  }
  return out;
}

export function gatherFloat64(values: Float64Array, rows: Int32Array): Float64Array {
  const out = doubles(rows.length);
  const { length } = rows;
  let i = 0;
  for (; i < length % 4; i++) out[i] = values[rows[i]];
  for (; i < length; i += 4) {
    out[i] = values[rows[i]];
    out[i + 1] = values[rows[i + 1]];
    out[i + 2] = values[rows[i + 2]];
    out[i + 3] = values[rows[i + 3]];
  }
  return out;
}

export function gatherBytes(values: Uint8Array, rows: Int32Array): Uint8Array {
  const out = new Uint8Array(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = values[rows[i]];
  return out;
}

/** Values that are only moved become no BigInt, and one move for each is three times as fast as two. */
function gatherLongs(values: BigInt64Array, rows: Int32Array, out: BigInt64Array): void {
  const { length } = rows;
  let i = 0;
  for (; i < length % 4; i++) out[i] = values[rows[i]];
  for (; i < length; i += 4) {
    out[i] = values[rows[i]];
    out[i + 1] = values[rows[i + 1]];
    out[i + 2] = values[rows[i + 2]];
    out[i + 3] = values[rows[i + 3]];
  }
}

const longsOver = ({ buffer, byteOffset, length }: Int32Array) => new BigInt64Array(buffer, byteOffset, length / 2);
const MIN_LONGS = scaled(1024);

export function gatherInt64(words: Int32Array, rows: Int32Array): Int32Array {
  const out = int32s(2 * rows.length);
  if (rows.length >= MIN_LONGS && (words.byteOffset | out.byteOffset) % 8 === 0)
    gatherLongs(longsOver(words), rows, longsOver(out));
  else
    for (let i = 0; i < rows.length; i++) {
      const from = 2 * rows[i];
      out[2 * i] = words[from];
      out[2 * i + 1] = words[from + 1];
    }
  return out;
}

function gatherWords(words: Int32Array, rows: Int32Array): Int32Array {
  const out = int32s(4 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    const from = 4 * rows[i];
    out[4 * i] = words[from];
    out[4 * i + 1] = words[from + 1];
    out[4 * i + 2] = words[from + 2];
    out[4 * i + 3] = words[from + 3];
  }
  return out;
}

export function movedBy(rows: Int32Array, start: number): Int32Array {
  const out = int32s(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = start + rows[i];
  return out;
}

/** From this many items on, a list is best copied in one piece. */
export const LONG_LIST = 100;

function gatherList({ offsets, items }: ListVector, valid: Validity, rows: Int32Array): ListVector {
  const newOffsets = new Int32Array(rows.length + 1);
  let itemCount = 0;
  for (let i = 0; i < rows.length; i++) {
    itemCount += offsets[rows[i] + 1] - offsets[rows[i]];
    newOffsets[i + 1] = itemCount;
  }
  checkItemCount(itemCount);
  if (items.kind === "float" && items.valid === null && itemCount >= LONG_LIST * rows.length) {
    const values = doubles(itemCount);
    for (let i = 0; i < rows.length; i++)
      values.set(items.values.subarray(offsets[rows[i]], offsets[rows[i] + 1]), newOffsets[i]);
    return listVector(newOffsets, valid, floatVector(values, null));
  }
  const itemRows = new Int32Array(itemCount);
  for (let i = 0; i < rows.length; i++) {
    for (let to = newOffsets[i], from = offsets[rows[i]]; to < newOffsets[i + 1]; to++) itemRows[to] = from++;
  }
  return listVector(newOffsets, valid, gather(items, itemRows));
}

/** A new vector of the given rows, in their order. */
export function gather(vector: Vector, rows: Int32Array): Vector {
  const valid = vector.valid && gatherBits(vector.valid, rows);
  switch (vector.kind) {
    case "int32":
      return int32Vector(gatherInt32(vector.values, rows), valid, vector.min, vector.max);
    case "int53":
      return int53Vector(gatherFloat64(vector.values, rows), valid, vector.min, vector.max);
    case "int64":
      return int64Vector(gatherInt64(vector.words, rows), valid, vector.min, vector.max);
    case "int128":
      return int128Vector(gatherWords(vector.words, rows), valid);
    case "float":
      return floatVector(gatherFloat64(vector.values, rows), valid);
    case "utf8":
      return dictionaryVector(movedBy(rows, vector.start), valid, vector.strings);
    case "dictionary":
      return dictionaryVector(gatherInt32(vector.codes, rows), valid, vector.dictionary);
    case "list":
      return gatherList(vector, valid, rows);
    case "struct":
      return structVector(
        rows.length,
        valid,
        vector.fields.map((field) => gather(field, rows)),
      );
  }
}

/** Row numbers of which some were -1, for NULL. */
export interface PaddedRows {
  /** With 0 in place of -1. */
  readonly rows: Int32Array;
  readonly valid: Validity;
}

export function padRows(given: Int32Array): PaddedRows {
  const present = new Uint8Array(bytesForBits(given.length));
  const rows = int32s(given.length);
  let bits = 0;
  for (let i = 0; i < given.length; i++) {
    const row = given[i];
    rows[i] = row & ~(row >> 31);
    // The latest eight rows' bits stay in a register, so that no row waits to read what the last one wrote.
    bits = (bits >> 1) | ((~row >> 24) & 128);
    present[i >> 3] = bits;
  }
  if (given.length & 7) present[given.length >> 3] = bits >> (8 - (given.length & 7));
  const valid = trimValidity(asBitmap(present), given.length);
  return { rows, valid };
}

export const gatherPadded = (vector: Vector, { rows, valid }: PaddedRows): Vector =>
  vector.length === 0 ? nullsLike(vector, rows.length) : maskVector(gather(vector, rows), valid);

/** Like `gather` on each vector, where row -1 gives NULL. */
export function gatherOrNull(vectors: readonly Vector[], rows: Int32Array): Vector[] {
  const padded = padRows(rows);
  return vectors.map((vector) => gatherPadded(vector, padded));
}

/** A vector of NULLs with the layout of another. */
export function nullsLike(vector: Vector, length: number): Vector {
  const valid = zeroBitmap(length);
  switch (vector.kind) {
    case "float":
      return floatVector(new Float64Array(length), valid);
    case "utf8":
    case "dictionary":
      return dictionaryVector(new Int32Array(length), valid, stringsOf(vector));
    case "list":
      return listVector(new Int32Array(length + 1), valid, gather(vector.items, rowRange(0, 0)));
    case "struct":
      return structVector(
        length,
        valid,
        vector.fields.map((field) => nullsLike(field, length)),
      );
    default:
      return int32Vector(new Int32Array(length), valid, 0, 0);
  }
}

export function gatherBatch(batch: Batch, rows: Int32Array): Batch {
  return { length: rows.length, columns: batch.columns.map((column) => gather(column, rows)) };
}

/** A view of the rows from `start` up to `end`. */
export function slice(vector: Vector, start: number, end: number): Vector {
  if (start === 0 && end === vector.length) return vector;
  const valid = vector.valid && sliceBitmap(vector.valid, start, end);
  switch (vector.kind) {
    case "int32":
      return int32Vector(vector.values.subarray(start, end), valid, vector.min, vector.max);
    case "int53":
      return int53Vector(vector.values.subarray(start, end), valid, vector.min, vector.max);
    case "int64":
      return int64Vector(vector.words.subarray(2 * start, 2 * end), valid, vector.min, vector.max);
    case "int128":
      return int128Vector(vector.words.subarray(4 * start, 4 * end), valid);
    case "float":
      return floatVector(vector.values.subarray(start, end), valid);
    case "utf8":
      return utf8Vector(vector.strings, valid, end - start, vector.start + start);
    case "dictionary":
      return dictionaryVector(vector.codes.subarray(start, end), valid, vector.dictionary);
    case "list":
      return listVector(vector.offsets.subarray(start, end + 1), valid, vector.items);
    case "struct":
      return structVector(
        end - start,
        valid,
        vector.fields.map((field) => slice(field, start, end)),
      );
  }
}

/** The same lists without the items of others, so that the offsets start at 0. */
export function ownItems(lists: Vector): ListVector {
  const { offsets, items, length, valid } = lists as ListVector;
  const first = offsets[0];
  const shifted = first === 0 ? offsets : offsets.map((offset) => offset - first);
  return listVector(shifted, valid, slice(items, first, offsets[length]));
}

export function sliceBatch(batch: Batch, start: number, end: number): Batch {
  return { length: end - start, columns: batch.columns.map((column) => slice(column, start, end)) };
}

/** Views of at most `rows` rows each. */
export function* inBatches(batch: Batch, rows = BATCH_ROWS): Generator<Batch> {
  for (let start = 0; start < batch.length; start += rows)
    yield sliceBatch(batch, start, Math.min(start + rows, batch.length));
}
