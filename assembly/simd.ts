// AssemblyScript. `npm run wasm` compiles it into platform/simd-binary.ts, and platform/simd.ts calls it.
//
// A kernel reads a piece of a column, which its caller has copied to INPUT. It may read a step past the piece's end.

export const MAX_ROWS: i32 = 1 << 16;
export const INPUT_BYTES: i32 = 1 << 15;
export const MAX_NEEDLE_BYTES: i32 = 64;
export const MAX_SET_BYTES: i32 = 1 << 20;

const PADDING: i32 = 512;
/** For each byte, the numbers of its set bits. */
const BIT_NUMBERS: i32 = 1024;
export const NEEDLE: i32 = BIT_NUMBERS + 8 * 256;
/** A bit for each row, which is set as long as the row passes. Those past the last row are clear. */
export const MASK: i32 = NEEDLE + PADDING;
export const INPUT: i32 = MASK + MAX_ROWS / 8 + PADDING;
export const ROWS: i32 = INPUT + INPUT_BYTES + PADDING;
export const OFFSETS: i32 = ROWS + 4 * MAX_ROWS + PADDING;
/** A small set once more, with a byte for each bit. */
const FLAGS: i32 = OFFSETS + 4 * MAX_ROWS + PADDING;
const MAX_FLAGS: i32 = 1 << 17;
const LOOKED_UP: i32 = FLAGS + MAX_FLAGS;
export const SET: i32 = LOOKED_UP + PADDING;

for (let byte = 0; byte < 256; byte++)
  for (let bits = byte, at = BIT_NUMBERS + 8 * byte; bits !== 0; bits &= bits - 1) store<u8>(at++, ctz(bits));

export function selectAll(length: i32): void {
  memory.fill(MASK, 0xff, length >> 3);
  store<u64>(MASK + (length >> 3), (1 << (length & 7)) - 1);
}

export function countSelected(length: i32): i32 {
  let count: u64 = 0;
  for (let row = 0; row < length; row += 64) count += popcnt(load<u64>(row >> 3, MASK));
  return count as i32;
}

/** Writes the numbers of the selected rows to ROWS. */
export function listSelected(length: i32): void {
  let out = ROWS;
  for (let row = 0; row < length; row += 64) {
    let bits = load<u64>(row >> 3, MASK);
    if (popcnt(bits) <= 4) {
      for (; bits !== 0; bits &= bits - 1, out += 4) store<i32>(out, row + (ctz(bits) as i32));
      continue;
    }
    for (let first = row; first < row + 64; first += 8, bits >>= 8) {
      const byte = (bits as i32) & 0xff;
      const numbers = v128.load8x8_u(8 * byte, BIT_NUMBERS);
      v128.store(out, i32x4.add(i32x4.extend_low_i16x8_u(numbers), i32x4.splat(first)));
      v128.store(out, i32x4.add(i32x4.extend_high_i16x8_u(numbers), i32x4.splat(first)), 16);
      out += 4 * popcnt(byte);
    }
  }
}

/** Keeps the rows whose bit is set, or with a `flip` of -1 those whose bit is clear. */
export function keepBits(input: i32, length: i32, flip: i32): void {
  for (let at = 0; 8 * at < length; at += 16)
    v128.store(at, v128.and(v128.load(at, MASK), v128.xor(v128.load(input + at), i32x4.splat(flip))), MASK);
}

/** What lies below the range wraps around to above it, so one unsigned comparison tests both ends. */
function lanesWithin<T>(at: i32, base: v128, span: v128): v128 {
  const offsets = v128.sub<T>(v128.load(at), base);
  if (sizeof<T>() === 1) return i8x16.le_u(offsets, span);
  if (sizeof<T>() === 2) return i16x8.le_u(offsets, span);
  if (sizeof<T>() === 4) return i32x4.le_u(offsets, span);
  return i64x2.le_s(offsets, span);
}

/** A bit for each of the values in 32 bytes. */
function bitsWithin<T>(at: i32, base: v128, span: v128): i32 {
  const low = lanesWithin<T>(at, base, span);
  const high = lanesWithin<T>(at + 16, base, span);
  if (sizeof<T>() === 1) return i8x16.bitmask(low) | (i8x16.bitmask(high) << 16);
  if (sizeof<T>() === 2) return i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
  return v128.bitmask<T>(low) | (v128.bitmask<T>(high) << (16 / sizeof<T>()));
}

/** The same for 32 values. */
function wordWithin<T>(at: i32, base: v128, span: v128): i32 {
  let word = 0;
  for (let part = 0; part < sizeof<T>(); part++)
    word |= bitsWithin<T>(at + 32 * part, base, span) << ((32 / sizeof<T>()) * part);
  return word;
}

function keepWithin<T>(input: i32, first: i32, count: i32, base: v128, span: v128, flip: i32): void {
  for (let row = 0; row < count; row += 32) {
    const place = (first + row) >> 3;
    store<i32>(place, load<i32>(place, MASK) & (wordWithin<T>(input + row * sizeof<T>(), base, span) ^ flip), MASK);
  }
}

/** Of `count` rows from `first` on, keeps those from `min` to `max`, or with a `flip` of -1 the others. */
export function keepBetween(input: i32, first: i32, count: i32, width: i32, min: i64, max: i64, flip: i32): void {
  const span = max - min;
  if (width === 1) keepWithin<i8>(input, first, count, i8x16.splat(min as i8), i8x16.splat(span as i8), flip);
  else if (width === 2) keepWithin<i16>(input, first, count, i16x8.splat(min as i16), i16x8.splat(span as i16), flip);
  else if (width === 4) keepWithin<i32>(input, first, count, i32x4.splat(min as i32), i32x4.splat(span as i32), flip);
  // Lanes of 64 bits compare only as signed, so both sides are moved by half their range.
  else keepWithin<i64>(input, first, count, i64x2.splat(min ^ i64.MIN_VALUE), i64x2.splat(span ^ i64.MIN_VALUE), flip);
}

/** A value outside the set's range gets any bit. */
function bitOf<T>(at: i32, origin: i32): i32 {
  const bit = (load<T>(at) as i32) - origin;
  return (load<i32>((bit >>> 3) & (MAX_SET_BYTES - 4), SET) >>> bit) & 1;
}

/** The bits of 32 values, as a word. None of the look-ups waits for another. */
function bitsOf<T>(values: i32, origin: i32): i32 {
  let word = 0;
  for (let i = 0, at = values; i < 32; i += 4, at += 4 * sizeof<T>()) {
    const low = inline.always(bitOf<T>(at, origin)) | (inline.always(bitOf<T>(at + sizeof<T>(), origin)) << 1);
    const third = inline.always(bitOf<T>(at + 2 * sizeof<T>(), origin));
    word |= (low | (third << 2) | (inline.always(bitOf<T>(at + 3 * sizeof<T>(), origin)) << 3)) << i;
  }
  return word;
}

let hasFlags = false;

/** After SET has been given so many words, which about so many rows will look up. */
export function prepareSet(words: i32, rows: i32): void {
  hasFlags = 32 * words <= min(MAX_FLAGS, 8 * rows);
  const spread = i8x16(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1);
  const bits = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 1, 2, 4, 8, 16, 32, 64, -128);
  for (let at = 0; hasFlags && at < 4 * words; at += 2)
    v128.store(8 * at, i8x16.eq(v128.and(i8x16.swizzle(v128.load16_splat(at, SET), spread), bits), bits), FLAGS);
}

/** A value outside the set's range gets any flag. */
function flagOf<T>(at: i32, origin: i32): u8 {
  return load<u8>(((load<T>(at) as i32) - origin) & (MAX_FLAGS - 1), FLAGS);
}

/** The flags of 32 values, as a word. */
function flagsOf<T>(values: i32, origin: i32): i32 {
  for (let i = 0, at = values; i < 32; i += 4, at += 4 * sizeof<T>()) {
    store<u8>(i, flagOf<T>(at, origin), LOOKED_UP);
    store<u8>(i, flagOf<T>(at + sizeof<T>(), origin), LOOKED_UP + 1);
    store<u8>(i, flagOf<T>(at + 2 * sizeof<T>(), origin), LOOKED_UP + 2);
    store<u8>(i, flagOf<T>(at + 3 * sizeof<T>(), origin), LOOKED_UP + 3);
  }
  return i8x16.bitmask(v128.load(LOOKED_UP)) | (i8x16.bitmask(v128.load(LOOKED_UP + 16)) << 16);
}

function keepMembers<T>(input: i32, first: i32, count: i32, base: v128, span: v128, origin: i32): void {
  for (let row = 0; row < count; row += 32) {
    const place = (first + row) >> 3;
    const values = input + row * sizeof<T>();
    let left = load<i32>(place, MASK) & wordWithin<T>(values, base, span);
    let kept = 0;
    if (hasFlags && popcnt(left) > 8) kept = left & flagsOf<T>(values, origin);
    else if (popcnt(left) > 16) kept = left & bitsOf<T>(values, origin);
    else
      for (; left !== 0; left &= left - 1)
        kept |= inline.always(bitOf<T>(values + ctz(left) * sizeof<T>(), origin)) << ctz(left);
    store<i32>(place, kept, MASK);
  }
}

/** Keeps the rows from `min` to `max` that have their bit in SET, whose first bit is that of `origin`. */
export function keepInSet(input: i32, first: i32, count: i32, width: i32, min: i32, max: i32, origin: i32): void {
  const span = max - min;
  if (width === 1) keepMembers<i8>(input, first, count, i8x16.splat(min as i8), i8x16.splat(span as i8), origin);
  else if (width === 2)
    keepMembers<i16>(input, first, count, i16x8.splat(min as i16), i16x8.splat(span as i16), origin);
  else keepMembers<i32>(input, first, count, i32x4.splat(min), i32x4.splat(span), origin);
}

function valueAt<T>(values: i32, place: i32): i32 {
  return load<T>(values + load<i32>(place, ROWS) * sizeof<T>()) as i32;
}

function fourFrom<T>(at: i32): v128 {
  if (sizeof<T>() === 1) return i32x4.extend_low_i16x8_s(v128.load8x8_s(at));
  return sizeof<T>() === 2 ? v128.load16x4_s(at) : v128.load(at);
}

function gatherAll<T>(values: i32, count: i32, isDense: bool): void {
  const steps = i32x4(0, 1, 2, 3);
  let place = 0;
  for (; place + 16 <= 4 * count; place += 16) {
    const row = load<i32>(place, ROWS);
    if (isDense && !v128.any_true(v128.xor(v128.load(place, ROWS), i32x4.add(i32x4.splat(row), steps)))) {
      v128.store(place, fourFrom<T>(values + row * sizeof<T>()), OFFSETS);
      continue;
    }
    store<i32>(place, valueAt<T>(values, place), OFFSETS);
    store<i32>(place, valueAt<T>(values, place + 4), OFFSETS + 4);
    store<i32>(place, valueAt<T>(values, place + 8), OFFSETS + 8);
    store<i32>(place, valueAt<T>(values, place + 12), OFFSETS + 12);
  }
  for (; place < 4 * count; place += 4) store<i32>(place, valueAt<T>(values, place), OFFSETS);
}

/** Writes the values at `count` ROWS to OFFSETS, as words. With `isDense`, most rows follow one another. */
export function gather(values: i32, width: i32, count: i32, isDense: bool): void {
  if (width === 1) gatherAll<i8>(values, count, isDense);
  else if (width === 2) gatherAll<i16>(values, count, isDense);
  else gatherAll<i32>(values, count, isDense);
}

/** Turns `count` + 1 offsets into the lengths between them. */
export function toLengths(input: i32, count: i32): void {
  for (let at = input; at < input + 4 * count; at += 16) v128.store(at, i32x4.sub(v128.load(at, 4), v128.load(at)));
}

// The kernels for text go through the strings at OFFSETS piece by piece, and write to ROWS.
let searchedRow = 0;
let resumesAt = 0;
let found = 0;

export function startText(): void {
  searchedRow = resumesAt = found = 0;
}

/** The bytes that are no continuation in UTF-8. */
function charactersIn(start: i32, end: i32): i32 {
  let count = 0;
  for (let at = start; at < end; at += 16)
    count += popcnt(i8x16.bitmask(i8x16.gt_s(v128.load(at), i8x16.splat(-65))) & ((1 << min(end - at, 16)) - 1));
  return count;
}

/** Counts the characters of `rows` strings, in the `count` bytes at `input`, which are those from the offset `start` on. */
export function countCharacters(input: i32, start: i32, count: i32, rows: i32): void {
  for (let at = 0; searchedRow < rows; searchedRow++) {
    const end = load<i32>(4 * searchedRow, OFFSETS + 4) - start;
    found += charactersIn(input + at, input + min(end, count));
    if (end > count) return;
    store<i32>(4 * searchedRow, found, ROWS);
    found = 0;
    at = end;
  }
}

function holdsNeedle(at: i32, length: i32): bool {
  for (let i = 0; i < length; i++) if (load<u8>(at + i) !== load<u8>(i, NEEDLE)) return false;
  return true;
}

/** The lanes at which the needle's first, middle and last bytes all stand. */
function candidatesAt(at: i32, last: i32, a: v128, b: v128, c: v128): v128 {
  const ends = v128.and(i8x16.eq(v128.load(at), a), i8x16.eq(v128.load(at + last), c));
  return v128.and(ends, i8x16.eq(v128.load(at + (last >> 1)), b));
}

/** Tries `count` places, from the offset `start` on, whose bytes are at `input`. Lists the rows that hold the needle, and gives their number so far. */
export function search(input: i32, start: i32, count: i32, needleLength: i32): i32 {
  const last = needleLength - 1;
  const a = v128.load8_splat(NEEDLE);
  const b = v128.load8_splat(NEEDLE + (last >> 1));
  const c = v128.load8_splat(NEEDLE + last);
  for (let at = max(resumesAt - start, 0); at < count; ) {
    const low = candidatesAt(input + at, last, a, b, c);
    const high = candidatesAt(input + at + 16, last, a, b, c);
    const first = at;
    at += 32;
    if (!v128.any_true(v128.or(low, high))) continue;
    for (let bits = i8x16.bitmask(low) | (i8x16.bitmask(high) << 16); bits !== 0; bits &= bits - 1) {
      const place = first + ctz(bits);
      if (place >= count || !holdsNeedle(input + place, needleLength)) continue;
      while (load<i32>(4 * searchedRow, OFFSETS + 4) - start <= place) searchedRow++;
      const end = load<i32>(4 * searchedRow, OFFSETS + 4) - start;
      // What was found may reach into the next string.
      if (place + needleLength > end) continue;
      store<i32>(4 * found++, searchedRow, ROWS);
      resumesAt = start + end;
      at = end;
      break;
    }
  }
  return found;
}
