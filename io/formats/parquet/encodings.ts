/** Undoes a page's encoding. What the values mean is left to convert.ts. */

import type { Encoding } from "hyparquet";
import { unsupported } from "../../../core/errors.ts";
import { parquetKernels } from "../../../platform/parquet-kernels.ts";
import { scaled } from "../../../platform/stress.ts";
import { DictionaryBuilder } from "../../../runtime/vector/dictionary.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { damagedParquet, take } from "./bytes.ts";
import { unpackDeltas } from "./deltas.ts";
import { prefixed, RunReader, unpackBits } from "./runs.ts";
import type { Leaf } from "./split.ts";

/** Values end to end. Those of a fixed width may be a view of the page, at any alignment. Others are a copy, unless the page is large. */
export interface StoredValues {
  readonly count: number;
  readonly bytes: Uint8Array;
  /** Where each value starts and the last ends. Absent if all have the column's width. */
  readonly offsets?: Int32Array;
}

/** From this length on, a native copy is worth its set-up. */
const LONG_STRING = 256;
/** A page of more bytes is never copied whole. */
export const LARGE_PAGE_BYTES = scaled(2 ** 24);

export const isDictionaryEncoding = (encoding: Encoding): boolean =>
  encoding === "RLE_DICTIONARY" || encoding === "PLAIN_DICTIONARY";

export function decodeValues(
  data: Uint8Array,
  encoding: Encoding,
  count: number,
  { physical, width, type }: Leaf,
): StoredValues {
  const isVariable = physical === "BYTE_ARRAY";
  if (physical === "BOOLEAN") {
    if (encoding === "PLAIN" || encoding === "RLE") return booleans(data, encoding, count);
  } else if (encoding === "PLAIN") {
    return isVariable
      ? plainByteArrays(data, count, type.kind === "VARCHAR")
      : { count, bytes: take(data, 0, count * width) };
  } else if (encoding === "DELTA_BINARY_PACKED" && (physical === "INT32" || physical === "INT64")) {
    const words = unpackDeltas({ view: viewOf(data), offset: 0 }, count, physical === "INT32" ? 1 : 2);
    return { count, bytes: new Uint8Array(words.buffer) };
  } else if (encoding === "DELTA_LENGTH_BYTE_ARRAY" || encoding === "DELTA_BYTE_ARRAY") {
    if (isVariable) return deltaByteArrays(data, count, encoding === "DELTA_BYTE_ARRAY");
    if (physical === "FIXED_LEN_BYTE_ARRAY")
      return ofWidth(deltaByteArrays(data, count, encoding === "DELTA_BYTE_ARRAY"), width);
  } else if (encoding === "BYTE_STREAM_SPLIT" && !isVariable) {
    return { count, bytes: interleave(data, count, width) };
  }
  throw unsupported(`The Parquet encoding ${encoding ?? "of this file"} for ${physical}`);
}

function booleans(data: Uint8Array, encoding: "PLAIN" | "RLE", count: number): StoredValues {
  const values = encoding === "RLE" ? new RunReader(prefixed(data), 1, 2).read(count) : new Int32Array(count);
  if (encoding === "PLAIN") unpackBits(viewOf(data), 0, 1, values, count);
  return { count, bytes: new Uint8Array(values.buffer) };
}

/** Takes the lengths out from between the strings, in place. */
function closedUp(data: Uint8Array, count: number): StoredValues {
  const view = viewOf(data);
  const offsets = new Int32Array(count + 1);
  for (let i = 0; i < count; i++) {
    const from = offsets[i] + 4 * (i + 1);
    const end = from + view.getUint32(from - 4, true);
    if (end > data.length) throw damagedParquet("a page has too few strings");
    data.copyWithin(offsets[i], from, end);
    offsets[i + 1] = offsets[i] + end - from;
  }
  return { count, bytes: data, offsets };
}

function plainByteArrays(data: Uint8Array, count: number, isText: boolean): StoredValues {
  if (!(count >= 0 && 4 * count <= data.length)) throw damagedParquet("a page has too few strings");
  if (data.length > LARGE_PAGE_BYTES) return closedUp(data, count);
  const kernels = parquetKernels((parquetKernels()?.roomTakenBy(data) ?? 0) + 4 * count);
  if (kernels) {
    const strings = kernels.splitStrings(data, count);
    if (!strings) throw damagedParquet("a string lies outside its page");
    return { count, ...strings };
  }
  const offsets = new Int32Array(count + 1);
  const bytes = new Uint8Array(data.length - 4 * count);
  // In parts, so that V8 compiles the loop as a function, with its end.
  for (let first = 0; first < count; first += RUN)
    copyStrings(data, bytes, offsets, first, Math.min(count, first + RUN), isText);
  return { count, bytes, offsets };
}

const RUN = 1024;

/**
 * Text moves as doubles, eight bytes a step. Only a NaN could change on the way, and the bytes of a NaN are no UTF-8,
 * before or after.
 */
function copyStrings(
  data: Uint8Array,
  bytes: Uint8Array,
  offsets: Int32Array,
  first: number,
  end: number,
  isText: boolean,
): void {
  const source = viewOf(data);
  const target = viewOf(bytes);
  const size = bytes.length | 0;
  for (let i = first, to = offsets[first]; i < end; i++) {
    const from = (to + 4 * i + 4) | 0;
    const length = source.getInt32(from - 4, true);
    if (length < 0 || length > size - to) throw damagedParquet("a string lies outside its page");
    if (length > LONG_STRING) bytes.set(data.subarray(from, from + length), to);
    else if (length < 8 || !isText) for (let b = 0; b < length; b++) bytes[to + b] = data[from + b];
    else {
      const last = length - 8;
      for (let b = 0; b < last; b += 8) target.setFloat64((to + b) | 0, source.getFloat64((from + b) | 0, true), true);
      target.setFloat64(to + last, source.getFloat64(from + last, true), true);
    }
    to = (to + length) | 0;
    offsets[i + 1] = to;
  }
}

function ofWidth({ count, bytes, offsets }: StoredValues, width: number): StoredValues {
  if (offsets?.some((offset, i) => offset !== i * width))
    throw damagedParquet("a value does not have its column's length");
  return { count, bytes: bytes.subarray(0, count * width) };
}

/** With `sharesPrefixes`, each value begins with some bytes of the one before. */
function deltaByteArrays(data: Uint8Array, count: number, sharesPrefixes: boolean): StoredValues {
  const reader = { view: viewOf(data), offset: 0 };
  const prefixes = sharesPrefixes ? unpackDeltas(reader, count, 1) : new Int32Array(count);
  const suffixes = unpackDeltas(reader, count, 1);
  const offsets = new Int32Array(count + 1);
  let size = 0;
  for (let i = 0, left = data.length - reader.offset, previous = 0; i < count; i++) {
    left -= suffixes[i];
    if (prefixes[i] < 0 || prefixes[i] > previous || suffixes[i] < 0 || left < 0)
      throw damagedParquet("a string lies outside its page");
    previous = prefixes[i] + suffixes[i];
    size += previous;
    offsets[i + 1] = size;
  }
  if (!sharesPrefixes) return { count, bytes: data.slice(reader.offset, reader.offset + size), offsets };
  const builder = new DictionaryBuilder(0, size);
  for (let i = 0, at = reader.offset; i < count; at += suffixes[i++]) {
    if (prefixes[i] > 0) builder.repeat(offsets[i - 1], prefixes[i]);
    builder.write(data, at, at + suffixes[i]);
  }
  return { count, bytes: builder.bytes, offsets };
}

/** The page holds the first byte of every value, then the second of every value, and so on. */
function interleave(data: Uint8Array, count: number, width: number): Uint8Array {
  if (data.length !== count * width) throw damagedParquet("a page does not have its stated size");
  const bytes = new Uint8Array(data.length);
  for (let b = 0, from = 0; b < width; b++) for (let to = b; to < bytes.length; to += width) bytes[to] = data[from++];
  return bytes;
}
