/** Parquet's mix of repeated and bit-packed runs, which holds dictionary codes, NULL flags and booleans. */
import { readVarInt } from "hyparquet/src/thrift.js";
import { damaged, take, viewOf } from "./file.ts";

/** Wider values may not lie within the four bytes that start at their first. */
const MAX_FAST_WIDTH = 25;

/** Fills `output` with values of `width` bits. */
export function decodeRuns(bytes: Uint8Array, width: number, output: Int32Array): void {
  if (!(width <= 32)) throw damaged("a page has no valid bit width");
  const reader = { view: viewOf(bytes), offset: 0 };
  for (let at = 0; at < output.length; ) {
    const header = readVarInt(reader);
    const isPacked = (header & 1) === 1;
    const end = Math.min(output.length, at + (header >>> 1) * (isPacked ? 8 : 1));
    if (isPacked) {
      unpackBits(bytes.subarray(reader.offset), width, output.subarray(at, end));
      reader.offset += (header >>> 1) * width;
    } else {
      let value = 0;
      for (let shift = 0; shift < width; shift += 8) value |= reader.view.getUint8(reader.offset++) << shift;
      output.fill(value, at, end);
    }
    at = end;
  }
}

/** Fills `output` with values of `width` bits, the lowest bit first. */
export function unpackBits(bytes: Uint8Array, width: number, output: Int32Array): void {
  const count = output.length;
  const packed = take(bytes, 0, Math.ceil((count * width) / 8));
  const view = viewOf(bytes);
  const mask = (1 << width) - 1;
  const fastCount =
    width > MAX_FAST_WIDTH || bytes.length < 4
      ? 0
      : Math.min(count, Math.floor((8 * (bytes.length - 3)) / Math.max(width, 1)));
  let i = 0;
  for (let byte = 0, shift = 0; i < fastCount; i++) {
    output[i] = (view.getInt32(byte, true) >>> shift) & mask;
    shift += width;
    byte += shift >> 3;
    shift &= 7;
  }
  for (; i < count; i++) {
    let value = 0;
    for (let b = 0, bit = i * width; b < width; b++, bit++)
      value |= ((packed[Math.floor(bit / 8)] >> (bit & 7)) & 1) << b;
    output[i] = value;
  }
}

/** Whether one-bit runs begin with `count` ones, as the NULL flags of most pages do. */
export function isRunOfOnes(bytes: Uint8Array, count: number): boolean {
  const reader = { view: viewOf(bytes), offset: 0 };
  const header = readVarInt(reader);
  return (header & 1) === 0 && header >>> 1 >= count && bytes[reader.offset] === 1;
}
