import { grow } from "../../../../runtime/vector/grow.ts";
import { damagedArrow } from "../buffers.ts";

const MAGIC = 0x184d2204;
const Flag = { DictionaryId: 1, ContentSize: 8, BlockChecksums: 16 } as const;
const MIN_MATCH = 4;

/** Decompresses an LZ4 frame, which is how pandas and R write Arrow files unless told otherwise. */
export function decodeLz4Frame(input: Uint8Array): Uint8Array {
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  if (view.getUint32(0, true) !== MAGIC) throw damagedArrow("a buffer is not an LZ4 frame");
  const flags = input[4];
  let at = 7 + (flags & Flag.ContentSize ? 8 : 0) + (flags & Flag.DictionaryId ? 4 : 0);
  const output = new Lz4Output();
  for (let header = view.getInt32(at, true); header !== 0; header = view.getInt32(at, true)) {
    const end = at + 4 + (header & 0x7fffffff);
    const block = input.subarray(at + 4, end);
    // The sign bit marks a block that is stored as it is.
    if (header < 0) output.append(block, 0, block.length);
    else decodeBlock(block, output);
    at = end + (flags & Flag.BlockChecksums ? 4 : 0);
  }
  return output.bytes.subarray(0, output.size);
}

/** One buffer for the whole frame, since a block may repeat bytes of the blocks before it. */
class Lz4Output {
  bytes: Uint8Array = new Uint8Array(64);
  size = 0;

  append(source: Uint8Array, start: number, count: number): void {
    if (start + count > source.length) throw damagedArrow("an LZ4 block is cut short");
    const bytes = this.reserve(count);
    for (let i = 0; i < count; i++) bytes[this.size + i] = source[start + i];
    this.size += count;
  }

  repeat(distance: number, count: number): void {
    if (distance === 0 || distance > this.size) throw damagedArrow("an LZ4 match points outside its data");
    const bytes = this.reserve(count);
    for (let to = this.size, end = to + count; to < end; to++) bytes[to] = bytes[to - distance];
    this.size += count;
  }

  private reserve(count: number): Uint8Array {
    if (this.size + count > this.bytes.length) this.bytes = grow(this.bytes, this.size + count);
    return this.bytes;
  }
}

function decodeBlock(block: Uint8Array, output: Lz4Output): void {
  let at = 0;
  const readLength = (nibble: number): number => {
    let length = nibble;
    for (let goesOn = nibble === 15; goesOn; at++) {
      if (at >= block.length) throw damagedArrow("an LZ4 block is cut short");
      length += block[at];
      goesOn = block[at] === 255;
    }
    return length;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = readLength(token >> 4);
    output.append(block, at, literals);
    at += literals;
    if (at === block.length) return;
    const distance = block[at++] | (block[at++] << 8);
    output.repeat(distance, readLength(token & 15) + MIN_MATCH);
  }
}
