/** The narrow layouts of a table's columns, and how they become vectors. */
import { simdKernels } from "../../platform/simd.ts";
import { scaled } from "../../platform/stress.ts";
import { int32s } from "./arena.ts";
import { type Bitmap, bitAt, bitmapBytes, gatherBits, sliceBitmap } from "./bitmap.ts";
import { gather, gatherInt32, slice } from "./gather.ts";
import { setValues } from "./set-values.ts";
import { maskVector } from "./validity.ts";
import { type Bounds, dictionaryVector, type Int32Vector, int32Vector, type Validity, type Vector } from "./vector.ts";

interface Packed<Kind extends string, Values> extends Bounds {
  readonly kind: Kind;
  readonly length: number;
  readonly valid: Validity;
  readonly values: Values;
}

/** Arrow's Bool, Int8 and Int16. Only tables have them, and only filters read them as they lie. */
export type PackedColumn = Packed<"bits", Bitmap> | Packed<"int8", Int8Array> | Packed<"int16", Int16Array>;

export type StoredColumn = Vector | PackedColumn;

/** Rows of a file's dictionary whose entries have not been looked up yet. */
export interface CodedColumn {
  readonly kind: "coded";
  /** Entries, also in NULL rows. */
  readonly codes: Int32Array;
  readonly valid: Validity;
  readonly entries: Vector;
}

export interface StoredBatch {
  readonly length: number;
  readonly columns: readonly StoredColumn[];
  /** By column, bounds of these very rows. A scan gives a column those of its whole table. */
  readonly ranges?: readonly (Bounds | undefined)[];
  /** Set in a lazy batch: a column, decoded no further than it has to be for `unpackColumn`. */
  readonly decode?: (position: number) => Vector | CodedColumn;
  /** The rows, in order, that the table no longer has. Whoever reads the batch must leave them out. */
  readonly deleted?: Int32Array;
}

export const isPacked = (column: StoredColumn): column is PackedColumn =>
  column.kind === "bits" || column.kind === "int8" || column.kind === "int16";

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

function widen(column: PackedColumn): Int32Array {
  const values = int32s(column.length);
  if (column.kind !== "bits") setValues(values, column.values);
  else
    for (let from = 0; from < column.length; from += FLAG_ROWS) {
      const to = Math.min(column.length, from + FLAG_ROWS);
      setValues(values, bitsAsBytes(sliceBitmap(column.values, from, to), to - from), from);
    }
  return values;
}

function gatherInt8(values: Int8Array, rows: Int32Array): Int32Array {
  const out = int32s(rows.length);
  let i = 0;
  for (const end = rows.length - 3; i < end; i += 4) {
    out[i] = values[rows[i]];
    out[i + 1] = values[rows[i + 1]];
    out[i + 2] = values[rows[i + 2]];
    out[i + 3] = values[rows[i + 3]];
  }
  for (; i < rows.length; i++) out[i] = values[rows[i]];
  return out;
}

function gatherInt16(values: Int16Array, rows: Int32Array): Int32Array {
  const out = int32s(rows.length);
  let i = 0;
  for (const end = rows.length - 3; i < end; i += 4) {
    out[i] = values[rows[i]];
    out[i + 1] = values[rows[i + 1]];
    out[i + 2] = values[rows[i + 2]];
    out[i + 3] = values[rows[i + 3]];
  }
  for (; i < rows.length; i++) out[i] = values[rows[i]];
  return out;
}

function gatherFlags(bits: Bitmap, rows: Int32Array): Int32Array {
  const out = int32s(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = bitAt(bits, rows[i]);
  return out;
}

function widenRows(column: PackedColumn | Int32Vector, rows: Int32Array): Int32Array {
  if (column.kind === "int32") return gatherInt32(column.values, rows);
  if (column.kind === "bits") return gatherFlags(column.values, rows);
  return column.kind === "int8" ? gatherInt8(column.values, rows) : gatherInt16(column.values, rows);
}

/** A shorter batch does not repay the calls. */
const LEAST_SIMD_ROWS = scaled(512);
/** SIMD copies a whole column first, which pays if it has no more bytes than this for each row that is wanted. */
const BYTES_PER_WANTED_ROW = 12;

function gatherWithSimd(values: Int8Array | Int16Array | Int32Array, rows: Int32Array): Int32Array | undefined {
  if (rows.length < LEAST_SIMD_ROWS || values.byteLength > BYTES_PER_WANTED_ROW * rows.length) return undefined;
  const simd = simdKernels();
  return simd && Math.max(values.length, rows.length) <= simd.maxRows
    ? simd.gather(values, rows, int32s(rows.length))
    : undefined;
}

/** A vector of the given rows, or of all. */
export function unpack(column: StoredColumn, rows: Int32Array | null = null): Vector {
  if (!rows) return isPacked(column) ? int32Vector(widen(column), column.valid, column.min, column.max) : column;
  if (!isPacked(column) && column.kind !== "int32" && column.kind !== "dictionary") return gather(column, rows);
  const valid = column.valid && gatherBits(column.valid, rows);
  if (column.kind === "dictionary")
    return dictionaryVector(
      gatherWithSimd(column.codes, rows) ?? gatherInt32(column.codes, rows),
      valid,
      column.dictionary,
    );
  const values = column.kind === "bits" ? undefined : gatherWithSimd(column.values, rows);
  return int32Vector(values ?? widenRows(column, rows), valid, column.min, column.max);
}

/** The same of a batch's column. Where that is coded, only these rows are looked up. */
export function unpackColumn(batch: StoredBatch, position: number, rows: Int32Array | null): Vector {
  const column = rows && batch.decode?.(position);
  if (column?.kind !== "coded" || !rows) return unpack(batch.columns[position], rows);
  const { codes, valid, entries } = column;
  return maskVector(gather(entries, gatherInt32(codes, rows)), valid && gatherBits(valid, rows));
}

/** A view of the rows from `start` up to `end`. */
export function sliceStored(column: StoredColumn, start: number, end: number): StoredColumn {
  if (!isPacked(column)) return slice(column, start, end);
  const { kind, min, max } = column;
  const valid = column.valid && sliceBitmap(column.valid, start, end);
  const values = kind === "bits" ? sliceBitmap(column.values, start, end) : column.values.subarray(start, end);
  return { kind, length: end - start, valid, values, min, max } as PackedColumn;
}

export const sliceStoredBatch = (batch: StoredBatch, start: number, end: number): StoredBatch => ({
  ranges: batch.ranges,
  ...(batch.deleted && { deleted: batch.deleted.filter((row) => row >= start && row < end).map((row) => row - start) }),
  length: end - start,
  columns: batch.columns.map((column) => sliceStored(column, start, end)),
});
