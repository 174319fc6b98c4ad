/** Checked access to Arrow's buffers, so that damage is an error and never a wrong value. */

import { PairqlError } from "../../../core/errors.ts";
import {
  asBitmap,
  type Bitmap,
  bytesForBits,
  copyBits,
  fullBitmap,
  sliceBitmap,
} from "../../../runtime/vector/bitmap.ts";
import type { StoredArray, StoredArrayKind } from "../../../runtime/vector/set-values.ts";
import { trimValidity } from "../../../runtime/vector/validity.ts";
import { totalRows, type Validity } from "../../../runtime/vector/vector.ts";
import type { ArrowData } from "./shapes.ts";

/** Some rows of a chunk. A column is read from all its pieces at once, into one vector. */
export interface ArrowSlice {
  readonly data: ArrowData;
  readonly start: number;
  readonly length: number;
}

export const damagedArrow = (problem: string, cause?: unknown): PairqlError =>
  new PairqlError("IO", `The Arrow data is damaged: ${problem}`, cause === undefined ? {} : { cause });

export function sliceOf(data: ArrowData | undefined, start: number, length: number): ArrowSlice {
  if (!data || !(start >= 0 && length >= 0 && start + length <= data.length))
    throw damagedArrow("a column has too few values");
  return { data, start, length };
}

export const wholeSlices = (chunks: readonly ArrowData[]): ArrowSlice[] =>
  chunks.filter((data) => data.length !== 0).map((data) => sliceOf(data, 0, data.length));

/** A view of an array's bytes from `start` up to `end`. */
export function byteView(array: ArrayBufferView, start = 0, end = array.byteLength): Uint8Array {
  if (end > array.byteLength) throw damagedArrow("a buffer is too short");
  return new Uint8Array(array.buffer, array.byteOffset + start, end - start);
}

/** The values of `width` bytes each, end to end in a new buffer. */
export function copyValues(pieces: readonly ArrowSlice[], width: number): ArrayBuffer {
  const parts = pieces.map(({ data, start, length }) => byteView(data.values, start * width, (start + length) * width));
  const bytes = new Uint8Array(totalRows(parts));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes.buffer;
}

/** A piece's values, each of so many `slots` of the array, where they lie. */
export function viewValues<A extends StoredArray>(piece: ArrowSlice, Kind: StoredArrayKind<A>, slots = 1): A {
  const { data, start, length } = piece;
  const width = slots * Kind.BYTES_PER_ELEMENT;
  const { buffer, byteOffset } = byteView(data.values, start * width, (start + length) * width);
  if (byteOffset % Kind.BYTES_PER_ELEMENT !== 0) return new Kind(copyValues([piece], width));
  return new Kind(buffer, byteOffset, slots * length);
}

/** A piece's part of a bitmap: a view, unless it starts within a byte. */
export function viewBitmap({ data, start, length }: ArrowSlice, bitmap: ArrayBufferView): Bitmap {
  const first = data.offset + start;
  return sliceBitmap(asBitmap(byteView(bitmap, 0, bytesForBits(first + length))), first, first + length);
}

export function viewValidity(piece: ArrowSlice): Validity {
  const bitmap = nullBitmapOf(piece.data);
  return bitmap ? trimValidity(viewBitmap(piece, bitmap), piece.length) : null;
}

/** The pieces' bitmaps end to end, in a new one; set where a piece has none. */
export function copyBitmaps(
  pieces: readonly ArrowSlice[],
  bitmapOf: (data: ArrowData) => ArrayBufferView | undefined,
): Bitmap {
  const joined = fullBitmap(totalRows(pieces));
  let at = 0;
  for (const { data, start, length } of pieces) {
    const bitmap = bitmapOf(data);
    const first = data.offset + start;
    if (bitmap) copyBits(asBitmap(byteView(bitmap, 0, Math.ceil((first + length) / 8))), first, joined, at, length);
    at += length;
  }
  return joined;
}

const nullBitmapOf = (data: ArrowData): Uint8Array | undefined =>
  data.nullBitmap?.length && data.nullCount !== 0 ? data.nullBitmap : undefined;

export function readValidity(pieces: readonly ArrowSlice[]): Validity {
  return pieces.some(({ data }) => nullBitmapOf(data))
    ? trimValidity(copyBitmaps(pieces, nullBitmapOf), totalRows(pieces))
    : null;
}

/** A piece's `length + 1` offsets, which rise and stay within `limit`. */
export function readOffsets({ data, start, length }: ArrowSlice, limit: number): Int32Array {
  const stored = data.valueOffsets.subarray(start, start + length + 1);
  if (stored.length <= length || stored[0] < 0 || stored[length] > limit)
    throw damagedArrow("an offset is out of range");
  if (stored[length] >= 2 ** 31) throw new PairqlError("LIMIT", "One chunk of an Arrow column passed 2 GB");
  const offsets = stored.BYTES_PER_ELEMENT === 4 ? (stored as Int32Array) : lowWords(stored as BigInt64Array);
  for (let i = 0; i < length; i++) if (offsets[i] > offsets[i + 1]) throw damagedArrow("offsets are out of order");
  return offsets;
}

function lowWords({ buffer, byteOffset, length }: BigInt64Array): Int32Array {
  const words = new Int32Array(buffer, byteOffset, 2 * length);
  const low = new Int32Array(length);
  for (let i = 0; i < length; i++) low[i] = words[2 * i + 1] === 0 ? words[2 * i] : -1;
  return low;
}
