/** Undoes a page's encoding. What the values mean is left to convert.ts. */
import type { Encoding } from "hyparquet";
import { deltaBinaryUnpack } from "hyparquet/src/delta.js";
import { readVarInt, readZigZagBigInt } from "hyparquet/src/thrift.js";
import { unsupported } from "../../core/errors.ts";
import { DictionaryBuilder } from "../../runtime/vector/dictionary.ts";
import { damaged, take, viewOf } from "./file.ts";
import { prefixed } from "./pages.ts";
import { decodeRuns, unpackBits } from "./runs.ts";
import type { Column } from "./split.ts";

/** Values end to end, from the start of a buffer of their own. */
export interface StoredValues {
  readonly count: number;
  readonly bytes: Uint8Array;
  /** Where each value starts and the last ends. Absent if all have the column's width. */
  readonly offsets?: Int32Array;
}

interface Reader {
  readonly view: DataView;
  offset: number;
}

export function decodeValues(
  data: Uint8Array,
  encoding: Encoding,
  count: number,
  { physical, width }: Column,
): StoredValues {
  const isVariable = physical === "BYTE_ARRAY";
  if (physical === "BOOLEAN") {
    if (encoding === "PLAIN" || encoding === "RLE") return booleans(data, encoding, count);
  } else if (encoding === "PLAIN") {
    return isVariable ? plainByteArrays(data, count) : { count, bytes: take(data, 0, count * width).slice() };
  } else if (encoding === "DELTA_BINARY_PACKED" && (physical === "INT32" || physical === "INT64")) {
    const values = physical === "INT32" ? new Int32Array(count) : new BigInt64Array(count);
    unpackDeltas({ view: viewOf(data), offset: 0 }, values);
    return { count, bytes: new Uint8Array(values.buffer) };
  } else if (encoding === "DELTA_LENGTH_BYTE_ARRAY" || encoding === "DELTA_BYTE_ARRAY") {
    if (isVariable || physical === "FIXED_LEN_BYTE_ARRAY")
      return deltaByteArrays(data, count, encoding === "DELTA_BYTE_ARRAY");
  } else if (encoding === "BYTE_STREAM_SPLIT" && !isVariable) {
    return { count, bytes: interleave(data, count, width) };
  }
  throw unsupported(`The Parquet encoding ${encoding ?? "of this file"} for ${physical}`);
}

function booleans(data: Uint8Array, encoding: "PLAIN" | "RLE", count: number): StoredValues {
  const values = new Int32Array(count);
  if (encoding === "PLAIN") unpackBits(data, 1, values);
  else decodeRuns(prefixed(data), 1, values);
  return { count, bytes: new Uint8Array(values.buffer) };
}

function plainByteArrays(data: Uint8Array, count: number): StoredValues {
  if (!(count >= 0 && 4 * count <= data.length)) throw damaged("a page has too few strings");
  const view = viewOf(data);
  const builder = new DictionaryBuilder(count, data.length - 4 * count);
  for (let i = 0, at = 0; i < count; i++) {
    const end = at + 4 + view.getUint32(at, true);
    if (end > data.length) throw damaged("a string lies outside its page");
    builder.add(data, at + 4, end);
    at = end;
  }
  return { count, bytes: builder.bytes, offsets: builder.offsets };
}

function unpackDeltas(reader: Reader, output: Int32Array | BigInt64Array): void {
  // hyparquet trusts this header.
  const header = { ...reader };
  const [blockSize, miniblocks, count] = [readVarInt(header), readVarInt(header), readVarInt(header)];
  if (!(blockSize > 0 && miniblocks > 0 && blockSize % (8 * miniblocks) === 0 && count === output.length))
    throw damaged("a block of deltas has a wrong header");
  deltaBinaryUnpack(reader, count, output);
  if (!(output instanceof Int32Array)) return;
  // DuckDB writes an unsigned first value in 33 bits, of which hyparquet drops the highest.
  const lost = (Number(BigInt.asIntN(32, readZigZagBigInt(header))) - output[0]) | 0;
  if (lost !== 0) for (let i = 0; i < count; i++) output[i] += lost;
}

/** With `sharesPrefixes`, each value begins with some bytes of the one before. */
function deltaByteArrays(data: Uint8Array, count: number, sharesPrefixes: boolean): StoredValues {
  const reader = { view: viewOf(data), offset: 0 };
  const [prefixes, suffixes] = [new Int32Array(count), new Int32Array(count)];
  if (sharesPrefixes) unpackDeltas(reader, prefixes);
  unpackDeltas(reader, suffixes);
  const builder = new DictionaryBuilder(count, data.length);
  for (let i = 0, at = reader.offset; i < count; at += suffixes[i++]) {
    const previous = builder.offsets[Math.max(0, i - 1)];
    if (
      prefixes[i] < 0 ||
      previous + prefixes[i] > builder.offsets[i] ||
      suffixes[i] < 0 ||
      at + suffixes[i] > data.length
    )
      throw damaged("a string lies outside its page");
    builder.write(builder.bytes, previous, previous + prefixes[i]);
    builder.add(data, at, at + suffixes[i]);
  }
  return { count, bytes: builder.bytes, offsets: builder.offsets };
}

/** The page holds the first byte of every value, then the second of every value, and so on. */
function interleave(data: Uint8Array, count: number, width: number): Uint8Array {
  if (data.length !== count * width) throw damaged("a page does not have its stated size");
  const bytes = new Uint8Array(data.length);
  for (let b = 0, from = 0; b < width; b++) for (let to = b; to < bytes.length; to += width) bytes[to] = data[from++];
  return bytes;
}
