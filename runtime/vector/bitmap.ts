/**
 * Arrow's bitmaps: row 0 is the least significant bit of the first byte, and what lies past the last row is
 * unspecified. A bitmap may start at any byte of its buffer, so loops take a byte at a time.
 */

declare const OPAQUE: unique symbol;

/** A Uint8Array under another name, so that `valid[row]` does not compile. */
export interface Bitmap {
  readonly [OPAQUE]: true;
}

export const asBitmap = (bytes: Uint8Array): Bitmap => bytes as unknown as Bitmap;
export const bitmapBytes = (bitmap: Bitmap): Uint8Array => bitmap as unknown as Uint8Array;

export const bytesForBits = (length: number): number => (length + 7) >>> 3;

export const zeroBitmap = (length: number): Bitmap => asBitmap(new Uint8Array(bytesForBits(length)));
export const fullBitmap = (length: number): Bitmap => asBitmap(new Uint8Array(bytesForBits(length)).fill(0xff));

/** 0 or 1. */
export const bitAt = (bitmap: Bitmap, row: number): number =>
  ((bitmap as unknown as Uint8Array)[row >> 3] >> (row & 7)) & 1;

export function setBit(bitmap: Bitmap, row: number): void {
  bitmapBytes(bitmap)[row >> 3] |= 1 << (row & 7);
}

export function clearBit(bitmap: Bitmap, row: number): void {
  bitmapBytes(bitmap)[row >> 3] &= ~(1 << (row & 7));
}

/** The lowest bit of each flag. The others are dropped, as the slot of a NULL BOOLEAN may hold anything. */
export function packFlags(flags: Uint8Array): Bitmap {
  const bytes = new Uint8Array(bytesForBits(flags.length));
  let i = 0;
  for (const end = flags.length - 3; i < end; i += 4) {
    const bits = (flags[i] & 1) | ((flags[i + 1] & 1) << 1) | ((flags[i + 2] & 1) << 2) | ((flags[i + 3] & 1) << 3);
    bytes[i >> 3] |= bits << (i & 7);
  }
  for (; i < flags.length; i++) bytes[i >> 3] |= (flags[i] & 1) << (i & 7);
  return asBitmap(bytes);
}

/** Each bit as a 0 or a 1, into all of `out`. */
export function unpackBitmap(bitmap: Bitmap, out: Int32Array): Int32Array {
  const bytes = bitmapBytes(bitmap);
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    const bits = bytes[i >> 3] >> (i & 7);
    out[i] = bits & 1;
    out[i + 1] = (bits >> 1) & 1;
    out[i + 2] = (bits >> 2) & 1;
    out[i + 3] = (bits >> 3) & 1;
  }
  for (; i < out.length; i++) out[i] = bitAt(bitmap, i);
  return out;
}

const BITS_IN_BYTE = new Uint8Array(256);
for (let byte = 1; byte < 256; byte++) BITS_IN_BYTE[byte] = BITS_IN_BYTE[byte >> 1] + (byte & 1);

/** How many of the first `length` bits are set. */
export function countBits(bitmap: Bitmap, length: number): number {
  const bytes = bitmapBytes(bitmap);
  const whole = length >>> 3;
  let count = length & 7 ? BITS_IN_BYTE[bytes[whole] & ((1 << (length & 7)) - 1)] : 0;
  for (let i = 0; i < whole; i++) count += BITS_IN_BYTE[bytes[i]];
  return count;
}

/** The first of `length` rows whose bit is clear, or -1. */
export function firstClearBit(bitmap: Bitmap, length: number): number {
  const bytes = bitmapBytes(bitmap);
  let i = 0;
  for (const whole = length >>> 3; i < whole && bytes[i] === 0xff; ) i++;
  for (let row = 8 * i; row < length; row++) if (bitAt(bitmap, row) === 0) return row;
  return -1;
}

export function andBitmaps(a: Bitmap, b: Bitmap): Bitmap {
  const left = bitmapBytes(a);
  const right = bitmapBytes(b);
  const bytes = new Uint8Array(Math.min(left.length, right.length));
  for (let i = 0; i < bytes.length; i++) bytes[i] = left[i] & right[i];
  return asBitmap(bytes);
}

export function gatherBits(bitmap: Bitmap, rows: Int32Array): Bitmap {
  const bytes = new Uint8Array(bytesForBits(rows.length));
  const whole = rows.length & ~7;
  for (let i = whole; i < rows.length; i++) bytes[i >> 3] |= bitAt(bitmap, rows[i]) << (i & 7);
  for (let i = 0; i < whole; i += 8)
    bytes[i >> 3] =
      bitAt(bitmap, rows[i]) |
      (bitAt(bitmap, rows[i | 1]) << 1) |
      (bitAt(bitmap, rows[i | 2]) << 2) |
      (bitAt(bitmap, rows[i | 3]) << 3) |
      (bitAt(bitmap, rows[i | 4]) << 4) |
      (bitAt(bitmap, rows[i | 5]) << 5) |
      (bitAt(bitmap, rows[i | 6]) << 6) |
      (bitAt(bitmap, rows[i | 7]) << 7);
  return asBitmap(bytes);
}

/** Copies `length` bits from row `start` of `source` to row `at` of `target`, whose other bits stay as they are. */
export function copyBits(source: Bitmap, start: number, target: Bitmap, at: number, length: number): void {
  const head = Math.min(length, -at & 7);
  const whole = (length - head) >>> 3;
  const from = bitmapBytes(source);
  const to = bitmapBytes(target);
  const first = (start + head) >>> 3;
  const shift = (start + head) & 7;
  const place = (at + head) >>> 3;
  if (shift === 0) to.set(from.subarray(first, first + whole), place);
  else for (let i = 0; i < whole; i++) to[place + i] = (from[first + i] | (from[first + i + 1] << 8)) >> shift;
  for (let i = 0; i < head; i++) putBit(to, at + i, bitAt(source, start + i));
  for (let i = head + 8 * whole; i < length; i++) putBit(to, at + i, bitAt(source, start + i));
}

function putBit(bytes: Uint8Array, row: number, bit: number): void {
  bytes[row >> 3] = (bytes[row >> 3] & ~(1 << (row & 7))) | (bit << (row & 7));
}

/** The rows from `start` up to `end`: a view if they start at a byte, and else a shifted copy. */
export function sliceBitmap(bitmap: Bitmap, start: number, end: number): Bitmap {
  if ((start & 7) === 0) return asBitmap(bitmapBytes(bitmap).subarray(start >>> 3, bytesForBits(end)));
  const shifted = zeroBitmap(end - start);
  copyBits(bitmap, start, shifted, 0, end - start);
  return shifted;
}
