/** Snappy compression with WebAssembly, and in JavaScript where there is none. */
import { parquetKernels } from "../../../../platform/parquet-kernels.ts";
import { totalRows } from "../../../../runtime/vector/vector.ts";
import { ByteBuffer } from "../../../text/byte-writer.ts";

const HASH_BITS = 14;
const MIN_MATCH = 4;
const MAX_COPY = 64;
const MAX_DISTANCE = 0xffff;
const MAX_SHORT_LITERAL = 60;
/** Each run of this many misses lengthens the step, so that data that will not compress is passed quickly. */
const MISSES_PER_STEP = 32;

/** Compresses the parts, end to end. */
export function snappy(...parts: Uint8Array[]): Uint8Array {
  const length = totalRows(parts);
  const out = new ByteBuffer();
  const elements = parquetKernels(3 * length)?.snappy(parts);
  if (!elements) {
    for (const part of parts) out.append(part);
    return compressPlainly(out.bytes.subarray(0, length));
  }
  out.varint(length);
  out.append(elements);
  return out.bytes.subarray(0, out.length);
}

function compressPlainly(input: Uint8Array): Uint8Array {
  const out = new ByteBuffer();
  out.reserve(input.length);
  out.varint(input.length);
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  const lastSeen = new Int32Array(1 << HASH_BITS);
  let unwritten = 0;
  for (let at = 1, misses = MISSES_PER_STEP; at + MIN_MATCH <= input.length; ) {
    const word = view.getInt32(at, true);
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS);
    const earlier = lastSeen[slot];
    lastSeen[slot] = at;
    if (at - earlier > MAX_DISTANCE || view.getInt32(earlier, true) !== word) {
      at += (misses++ / MISSES_PER_STEP) | 0;
      continue;
    }
    const longest = Math.min(MAX_COPY, input.length - at);
    let length = MIN_MATCH;
    while (length < longest && input[earlier + length] === input[at + length]) length++;
    if (at > unwritten) writeLiteral(out, input, unwritten, at);
    writeCopy(out, at - earlier, length);
    unwritten = at += length;
    misses = MISSES_PER_STEP;
  }
  if (input.length > unwritten) writeLiteral(out, input, unwritten, input.length);
  return out.take();
}

function writeLiteral(out: ByteBuffer, input: Uint8Array, start: number, end: number): void {
  const stored = end - start - 1;
  if (stored < MAX_SHORT_LITERAL) out.byte(stored << 2);
  else {
    const lengthBytes = 4 - (Math.clz32(stored) >> 3);
    out.byte((MAX_SHORT_LITERAL - 1 + lengthBytes) << 2);
    for (let i = 0; i < lengthBytes; i++) out.byte(stored >>> (8 * i));
  }
  out.append(input, start, end);
}

/** A short copy from nearby takes two bytes, and any other three. */
function writeCopy(out: ByteBuffer, distance: number, length: number): void {
  const isShort = length < 12 && distance < 2048;
  out.byte(isShort ? 1 | ((length - MIN_MATCH) << 2) | ((distance >> 8) << 5) : 2 | ((length - 1) << 2));
  out.byte(distance);
  if (!isShort) out.byte(distance >> 8);
}
