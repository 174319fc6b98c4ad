/** Parquet's mix of repeated and bit-packed runs, which holds dictionary codes, levels and booleans. */
import { readVarInt } from "hyparquet/src/thrift.js";
import { type ParquetKernels, parquetKernels } from "../../../platform/parquet-kernels.ts";
import { scaled } from "../../../platform/stress.ts";
import { asBitmap, type Bitmap, bytesForBits } from "../../../runtime/vector/bitmap.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { damagedParquet, take } from "./bytes.ts";

/** Wider values may not lie within the four bytes that start at their first. */
const MAX_FAST_WIDTH = 25;

/** A block that begins with its own length in four bytes. */
export const prefixed = (bytes: Uint8Array): Uint8Array => take(bytes, 4, viewOf(take(bytes, 0, 4)).getUint32(0, true));

/** Fewer values do not repay a call of WebAssembly. */
export const LEAST_KERNEL_VALUES = scaled(256);
/** Room for the headers of runs, beyond a bit for each value. */
const SPARE_BYTES = 2 ** 12;

/** Reads runs of codes of `width` bits. It gives the entries of a table, or, given only its length, the codes. */
export class RunReader {
  /** Where the current run starts, and how many values from there on are read or skipped. */
  private readonly position = { offset: 0, done: 0 };
  private readonly table: Int32Array | undefined;
  private readonly limit: number;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
    table: Int32Array | number,
  ) {
    if (!(width <= 32)) throw damagedParquet("a page has no valid bit width");
    this.table = typeof table === "number" ? undefined : table;
    this.limit = typeof table === "number" ? table : table.length;
  }

  skip(count: number): void {
    this.position.done += count;
  }

  /** The next `count` entries, at the start of `output`. */
  read(count: number, output: Int32Array = new Int32Array(count)): Int32Array {
    const kernels = count >= LEAST_KERNEL_VALUES ? parquetKernels() : undefined;
    const step = kernels?.maxValues ?? count;
    for (let at = 0; at < count; at += step) {
      const part = output.subarray(at, Math.min(count, at + step));
      if (!kernels || !this.readWith(kernels, part)) this.readPlainly(part);
    }
    return output;
  }

  /** False if the codes take more bytes than is usual, or than there are. */
  private readWith(kernels: ParquetKernels, output: Int32Array): boolean {
    const { table, width, position } = this;
    const { length } = output;
    const bytes = Math.min(kernels.maxRunBytes, Math.ceil(((position.done + length) * (width + 1)) / 8) + SPARE_BYTES);
    const runs = this.bytes.subarray(0, position.offset + bytes);
    const codes = width <= kernels.maxWidth && kernels.readRuns(runs, width, position, length);
    if (!codes) return false;
    if (!kernels.areBelow(length, this.limit)) outsideTable();
    if (table && table.length > length) lookUp(table, codes, output);
    else {
      if (table) kernels.lookUp(length, table);
      output.set(codes);
    }
    return true;
  }

  private readPlainly(output: Int32Array): void {
    const { position, width, table, limit } = this;
    const view = viewOf(this.bytes);
    for (let at = 0; at < output.length; ) {
      const reader = { view, offset: position.offset };
      const header = readVarInt(reader);
      const isPacked = (header & 1) === 1;
      const length = (header >>> 1) * (isPacked ? 8 : 1);
      if (position.done >= length) {
        position.offset = reader.offset + (isPacked ? (header >>> 1) * width : (width + 7) >> 3);
        position.done -= length;
        continue;
      }
      const count = Math.min(output.length - at, length - position.done);
      if (isPacked) unpackFrom(view, 8 * reader.offset + position.done * width, width, output, at, at + count);
      else output.fill(readBits(view, 8 * reader.offset, width), at, at + count);
      position.done += count;
      at += count;
    }
    for (let i = 0; i < output.length; i++) if (output[i] >>> 0 >= limit) outsideTable();
    if (table) lookUp(table, output, output);
  }
}

function outsideTable(): never {
  throw damagedParquet("a page holds a code or a level that is out of range");
}

/** Unrolled: V8 checks each array anew on every turn of a loop. */
function lookUp(table: Int32Array, codes: Int32Array, output: Int32Array): void {
  let i = 0;
  for (const end = codes.length - 3; i < end; i += 4) {
    output[i] = table[codes[i]];
    output[i + 1] = table[codes[i + 1]];
    output[i + 2] = table[codes[i + 2]];
    output[i + 3] = table[codes[i + 3]];
  }
  for (; i < codes.length; i++) output[i] = table[codes[i]];
}

/** Runs of codes of one bit. The packed ones are bitmaps already, and are moved a byte at a time. */
export function readBitRuns(runs: Uint8Array, count: number): Bitmap {
  const reader = { view: viewOf(runs), offset: 0 };
  // With a byte to spare, for what is shifted out of the last.
  const bytes = new Uint8Array(bytesForBits(count) + 1);
  for (let at = 0; at < count; ) {
    const header = readVarInt(reader);
    const isPacked = (header & 1) === 1;
    const end = Math.min(count, at + (header >>> 1) * (isPacked ? 8 : 1));
    const repeated = isPacked ? 0 : -(reader.view.getUint8(reader.offset++) & 1);
    for (; at < end; at += 8) {
      const eight = isPacked ? reader.view.getUint8(reader.offset++) : repeated;
      const bits = (eight & (0xff >> Math.max(0, at + 8 - end))) << (at & 7);
      bytes[at >> 3] |= bits;
      bytes[(at >> 3) + 1] = bits >> 8;
    }
    at = end;
  }
  return asBitmap(bytes);
}

/** Fills the first `count` slots of `output` with values of `width` bits, the lowest bit first. */
export function unpackBits(view: DataView, offset: number, width: number, output: Int32Array, count: number): void {
  unpackFrom(view, 8 * offset, width, output, 0, count);
}

function unpackFrom(view: DataView, firstBit: number, width: number, output: Int32Array, start: number, end: number) {
  const mask = (1 << width) - 1;
  const lastWord = width > MAX_FAST_WIDTH ? -1 : view.byteLength - 4;
  let i = start;
  for (let byte = Math.floor(firstBit / 8), shift = firstBit & 7; i < end && byte <= lastWord; i++) {
    output[i] = (view.getInt32(byte, true) >> shift) & mask;
    shift += width;
    byte += shift >> 3;
    shift &= 7;
  }
  for (; i < end; i++) output[i] = readBits(view, firstBit + (i - start) * width, width);
}

/** At most 32 bits from any bit on, without touching a byte beyond them. */
export function readBits(view: DataView, firstBit: number, width: number): number {
  if (width === 0) return 0;
  let byte = Math.floor(firstBit / 8);
  const skipped = firstBit & 7;
  let value = view.getUint8(byte) >>> skipped;
  for (let have = 8 - skipped; have < width; have += 8) value |= view.getUint8(++byte) << have;
  return width === 32 ? value : value & ~(-1 << width);
}

/** The BIT_PACKED encoding, in which the first writers stored levels. */
export function unpackHighBitFirst(bytes: Uint8Array, width: number, count: number): Int32Array {
  const values = new Int32Array(count);
  for (let i = 0, bit = 0; i < count; i++)
    for (let b = 0; b < width; b++, bit++) values[i] = (values[i] << 1) | ((bytes[bit >>> 3] >> (7 - (bit & 7))) & 1);
  return values;
}

/** Whether the runs begin with `count` times one small value, as the levels of most pages do. */
export function isOneRun(bytes: Uint8Array, value: number, count: number): boolean {
  const reader = { view: viewOf(bytes), offset: 0 };
  const header = readVarInt(reader);
  return (header & 1) === 0 && header >>> 1 >= count && bytes[reader.offset] === value;
}
