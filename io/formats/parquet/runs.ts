/** Parquet's mix of repeated and bit-packed runs, which holds dictionary codes, levels and booleans. */
import { readVarInt } from "hyparquet/src/thrift.js";
import { asBitmap, type Bitmap, bytesForBits } from "../../../runtime/vector/bitmap.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { damagedParquet, take } from "./bytes.ts";

/** Wider values may not lie within the four bytes that start at their first. */
const MAX_FAST_WIDTH = 25;

/** A block that begins with its own length in four bytes. */
export const prefixed = (bytes: Uint8Array): Uint8Array => take(bytes, 4, viewOf(take(bytes, 0, 4)).getUint32(0, true));

/** Reads runs of codes of `width` bits, and gives the entries of `table` that they name. */
export class RunReader {
  /** Where the next run starts. `readVarInt` moves it. */
  offset = 0;
  readonly view: DataView;
  private readonly width: number;
  private readonly table: Int32Array;
  /** Of the current run: where its codes start, how many it has, and how many of them are read. */
  private start = 0;
  private length = 0;
  private done = 0;
  private isPacked = false;

  constructor(bytes: Uint8Array, width: number, table: Int32Array) {
    if (!(width <= 32)) throw damagedParquet("a page has no valid bit width");
    this.view = viewOf(bytes);
    this.width = width;
    this.table = table;
  }

  /** The next `count` entries, at the start of `output`. */
  read(count: number, output: Int32Array = new Int32Array(count)): Int32Array {
    for (let at = 0; at < count; ) {
      if (this.done === this.length) this.nextRun();
      const end = Math.min(count, at + this.length - this.done);
      if (this.isPacked) this.unpack(output, at, end);
      else output.fill(this.entryAt(0), at, end);
      this.done += end - at;
      at = end;
    }
    return output;
  }

  private nextRun(): void {
    const header = readVarInt(this);
    this.isPacked = (header & 1) === 1;
    this.length = (header >>> 1) * (this.isPacked ? 8 : 1);
    this.done = 0;
    this.start = this.offset;
    this.offset += this.isPacked ? (header >>> 1) * this.width : (this.width + 7) >> 3;
  }

  /** The fast loops take whole groups of eight codes, and read a little past the last of them. */
  private unpack(output: Int32Array, start: number, end: number): void {
    const { view, width, table } = this;
    let at = start;
    let index = this.done;
    while (at < end && (index & 7) !== 0) output[at++] = this.entryAt(index++);
    const byte = this.start + (index >>> 3) * width;
    const room = width > MAX_FAST_WIDTH ? 0 : ((view.byteLength - byte - 4) / Math.max(width, 1)) | 0;
    const count = 8 * Math.max(0, Math.min((end - at) >> 3, room));
    if (width <= 8) lookUpNarrow(view, byte, width, table, output, at, at + count);
    else lookUpWide(view, byte, width, table, output, at, at + count);
    for (let i = count; at + i < end; i++) output[at + i] = this.entryAt(index + i);
  }

  private entryAt(index: number): number {
    return this.table[readBits(this.view, 8 * this.start + index * this.width, this.width)] ?? outsideTable();
  }
}

/** V8 checks each index anyway, so the test that leads here costs nothing. */
function outsideTable(): never {
  throw damagedParquet("a page holds a code or a level that is out of range");
}

/** Four codes of up to eight bits lie in one word. */
function lookUpNarrow(
  view: DataView,
  offset: number,
  width: number,
  table: Int32Array,
  output: Int32Array,
  start: number,
  end: number,
): void {
  const mask = (1 << width) - 1;
  for (let i = start, byte = offset, shift = 0; i < end; i += 4) {
    const word = view.getInt32(byte, true) >> shift;
    output[i] = table[word & mask] ?? outsideTable();
    output[i + 1] = table[(word >> width) & mask] ?? outsideTable();
    output[i + 2] = table[(word >> (2 * width)) & mask] ?? outsideTable();
    output[i + 3] = table[(word >> (3 * width)) & mask] ?? outsideTable();
    shift += 4 * width;
    byte += shift >> 3;
    shift &= 7;
  }
}

function lookUpWide(
  view: DataView,
  offset: number,
  width: number,
  table: Int32Array,
  output: Int32Array,
  start: number,
  end: number,
): void {
  const mask = (1 << width) - 1;
  for (let i = start, byte = offset, shift = 0; i < end; i++) {
    output[i] = table[(view.getInt32(byte, true) >> shift) & mask] ?? outsideTable();
    shift += width;
    byte += shift >> 3;
    shift &= 7;
  }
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
  const mask = (1 << width) - 1;
  const lastWord = width > MAX_FAST_WIDTH ? -1 : view.byteLength - 4;
  let i = 0;
  for (let byte = offset, shift = 0; i < count && byte <= lastWord; i++) {
    output[i] = (view.getInt32(byte, true) >> shift) & mask;
    shift += width;
    byte += shift >> 3;
    shift &= 7;
  }
  for (; i < count; i++) output[i] = readBits(view, 8 * offset + i * width, width);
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
