/** A table's columns, and how a scan reads them as vectors. */
import { mapInSteps, type Steps } from "../../core/steps.ts";
import { columnBytes } from "../memory/size-estimate.ts";
import { int32s } from "../vector/arena.ts";
import { asBitmap, type Bitmap, bitAt, bitmapBytes, gatherBits, sliceBitmap } from "../vector/bitmap.ts";
import { fitsInt32 } from "../vector/exact.ts";
import { gather, ownItems, slice } from "../vector/gather.ts";
import { type Bounds, int32Vector, type Validity, type Vector } from "../vector/vector.ts";
import { copyArray, isCallers, residentStrings, type StoredArray, setValues } from "./stored-arrays.ts";

interface Packed<Kind extends string, Values> extends Bounds {
  readonly kind: Kind;
  readonly length: number;
  readonly valid: Validity;
  readonly values: Values;
}

/** Arrow's Bool, Int8 and Int16. Only tables have them, so that kernels need no loops for them. */
export type PackedColumn = Packed<"bits", Bitmap> | Packed<"int8", Int8Array> | Packed<"int16", Int16Array>;

export type StoredColumn = Vector | PackedColumn;

export interface StoredBatch {
  readonly length: number;
  readonly columns: readonly StoredColumn[];
}

export const isPacked = (column: StoredColumn): column is PackedColumn =>
  column.kind === "bits" || column.kind === "int8" || column.kind === "int16";

const PACKED_BYTES = { bits: 1 / 8, int8: 1, int16: 2 } as const;

export const storedBytes = (column: StoredColumn): number =>
  isPacked(column)
    ? column.length * (PACKED_BYTES[column.kind] + (column.valid ? 1 / 8 : 0))
    : columnBytes([column], column.length);

/** Spreads each four bits over the bytes of a word. */
function bitsAsBytes(bits: Bitmap, length: number): Int8Array {
  const bytes = bitmapBytes(bits);
  const words = int32s(2 * bytes.length);
  for (let i = 0; i < bytes.length; i++) {
    words[2 * i] = ((bytes[i] & 15) * 0x204081) & 0x01010101;
    words[2 * i + 1] = ((bytes[i] >> 4) * 0x204081) & 0x01010101;
  }
  return new Int8Array(words.buffer, words.byteOffset, length);
}

const FLAG_ROWS = 16_384;

function widen(column: PackedColumn, start: number, end: number): Int32Array {
  const values = int32s(end - start);
  if (column.kind !== "bits") setValues(values, column.values.subarray(start, end));
  else
    for (let from = start; from < end; from += FLAG_ROWS) {
      const to = Math.min(end, from + FLAG_ROWS);
      setValues(values, bitsAsBytes(sliceBitmap(column.values, from, to), to - from), from - start);
    }
  return values;
}

function gatherInt8(values: Int8Array, rows: Int32Array): Int32Array {
  const out = int32s(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = values[rows[i]];
  return out;
}

function gatherInt16(values: Int16Array, rows: Int32Array): Int32Array {
  const out = int32s(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = values[rows[i]];
  return out;
}

function gatherFlags(bits: Bitmap, rows: Int32Array): Int32Array {
  const out = int32s(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = bitAt(bits, rows[i]);
  return out;
}

/** `rows` count from `start`. */
function widenRows(column: PackedColumn, start: number, end: number, rows: Int32Array): Int32Array {
  if (column.kind === "bits") return gatherFlags(sliceBitmap(column.values, start, end), rows);
  return column.kind === "int8"
    ? gatherInt8(column.values.subarray(start, end), rows)
    : gatherInt16(column.values.subarray(start, end), rows);
}

function readPacked(column: PackedColumn, start: number, end: number, rows?: Int32Array): Vector {
  const { min, max } = column;
  const valid = column.valid && sliceBitmap(column.valid, start, end);
  return rows
    ? int32Vector(widenRows(column, start, end, rows), valid && gatherBits(valid, rows), min, max)
    : int32Vector(widen(column, start, end), valid, min, max);
}

/**
 * The rows from `start` up to `end`: widened in the arena, or else a view. They take `bounds` if those fit their
 * layout, so that grouping meets one range of keys throughout a table. Of a packed column, `rows` may pick some.
 */
export function readStored(
  column: StoredColumn,
  start: number,
  end: number,
  bounds?: Bounds,
  rows?: Int32Array,
): Vector {
  const vector = isPacked(column) ? readPacked(column, start, end, rows) : slice(column, start, end);
  if (!bounds || !(vector.kind === "int64" || (vector.kind === "int32" && fitsInt32(bounds.min, bounds.max))))
    return vector;
  return vector.min === bounds.min && vector.max === bounds.max ? vector : { ...vector, ...bounds };
}

export function gatherStored(column: StoredColumn, rows: Int32Array): Vector {
  return isPacked(column) ? readPacked(column, 0, column.length, rows) : gather(column, rows);
}

/** The arrays of a column that is not nested. */
export function arraysOf(column: StoredColumn): StoredArray[] {
  const arrays: StoredArray[] = column.valid ? [bitmapBytes(column.valid)] : [];
  if (column.kind === "utf8") arrays.push(column.strings.offsets, column.strings.bytes);
  else if (column.kind === "bits") arrays.push(bitmapBytes(column.values));
  else if ("values" in column) arrays.push(column.values);
  else if ("words" in column) arrays.push(column.words);
  return arrays;
}

/** Whether it is a vector over the arrays of an Arrow table that was registered in place. */
export const liesWithCaller = (column: StoredColumn): boolean =>
  !isPacked(column) && arraysOf({ ...column, valid: null }).some(isCallers);

/** A copy for a table to keep. Only the strings of another table stay where they are. */
export function* copyStored<C extends StoredColumn>(given: C, isShared: boolean): Steps<C> {
  const column: StoredColumn = given;
  const valid = column.valid && asBitmap(yield* copyArray(bitmapBytes(column.valid), isShared));
  switch (column.kind) {
    case "bits":
      return { ...given, valid, values: asBitmap(yield* copyArray(bitmapBytes(column.values), isShared)) };
    case "int8":
    case "int16":
    case "int32":
    case "int53":
    case "float":
      return { ...given, valid, values: yield* copyArray(column.values, isShared) };
    case "int64":
    case "int128":
      return { ...given, valid, words: yield* copyArray(column.words, isShared) };
    case "utf8":
      return { ...given, valid, strings: yield* residentStrings(column.strings, isShared) };
    case "dictionary": {
      const dictionary = yield* residentStrings(column.dictionary, isShared);
      return { ...given, valid, codes: yield* copyArray(column.codes, isShared), dictionary };
    }
    case "list": {
      const { offsets, items } = ownItems(column);
      return {
        ...given,
        valid,
        offsets: yield* copyArray(offsets, isShared),
        items: yield* copyStored(items, isShared),
      };
    }
    case "struct":
      return { ...given, valid, fields: yield* mapInSteps(column.fields, (field) => copyStored(field, isShared)) };
  }
}
