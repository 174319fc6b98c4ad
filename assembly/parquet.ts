// AssemblyScript. `npm run wasm` compiles it into platform/parquet-binary.ts, and platform/parquet-kernels.ts calls it.
//
// A kernel may read and write up to PADDING bytes to either side of what it is given. No result depends on those.

export const PADDING: i32 = 128;
export const MAX_VALUES: i32 = 1 << 16;
export const INPUT_BYTES: i32 = 8 * MAX_VALUES;

/** For each Snappy tag: its length, the high bits of its distance, and a sign if it takes the slow path. */
const TAGS: i32 = 1024;
const SHUFFLES: i32 = TAGS + 4 * 256;
const HASH_BITS: i32 = 14;
const LAST_SEEN: i32 = SHUFFLES + PADDING;
export const INPUT: i32 = LAST_SEEN + (2 << HASH_BITS) + PADDING;
export const VALUES: i32 = INPUT + INPUT_BYTES + PADDING;
/** The rest of the memory is for whole pages, which the kernels of values leave alone. */
export const PAGE: i32 = VALUES + 4 * MAX_VALUES + 2 * PADDING;

const LITERAL: i32 = 0;
const NEAR_COPY: i32 = 1;
const COPY: i32 = 2;
const FAR_COPY: i32 = 3;
const MAX_SHORT_LITERAL: i32 = 60;

for (let tag = 0; tag < 256; tag++) {
  const kind = tag & 3;
  const length = kind === NEAR_COPY ? 4 + ((tag >> 2) & 7) : (tag >> 2) + 1;
  const isSlow = kind === FAR_COPY || (kind === LITERAL && length > MAX_SHORT_LITERAL);
  store<i32>(4 * tag, length | (kind === NEAR_COPY ? (tag >> 5) << 8 : 0) | (isSlow ? 1 << 31 : 0), TAGS);
}

/** Whether the Snappy elements fill the output exactly. Most are short and do not overlap, and are moved in whole steps. */
export function unsnappy(read: i32, inputEnd: i32, output: i32, outputEnd: i32): bool {
  let write = output;
  while (read < inputEnd && write < outputEnd) {
    const tag = load<u8>(read) as i32;
    const word = load<i32>(read, 1);
    const kind = tag & 3;
    const entry = load<i32>(tag << 2, TAGS);
    const isCopy = -kind >> 31;
    let length = entry & 0xff;
    let distance = (entry & 0x700) | (word & ((1 << (kind << 3)) - 1));
    if (((((distance - length) | (write - output - distance)) & isCopy) | entry) >= 0) {
      let from = write - distance;
      if (kind === LITERAL) {
        from = read + 1;
        read += (tag >> 2) + 2;
      } else read += 1 + kind;
      v128.store(write, v128.load(from));
      if (length > 16) {
        v128.store(write, v128.load(from, 16), 16);
        v128.store(write, v128.load(from, 32), 32);
        v128.store(write, v128.load(from, 48), 48);
      }
    } else if (kind === LITERAL) {
      const lengthBytes = length - MAX_SHORT_LITERAL;
      read += 1 + lengthBytes;
      length = (word & (-1 >>> (32 - 8 * lengthBytes))) + 1;
      if (length <= 0 || length > inputEnd - read || length > outputEnd - write) return false;
      memory.copy(write, read, length);
      read += length;
    } else {
      if (kind === FAR_COPY) distance = word;
      if (distance <= 0 || distance > write - output) return false;
      // Where source and target overlap, each step doubles the run that repeats.
      for (let to = write, from = write - distance; to < write + length; ) {
        v128.store(to, v128.load(from));
        if (to - from < 16) to += to - from;
        else {
          to += 16;
          from += 16;
        }
      }
      read += kind === FAR_COPY ? 5 : 1 + kind;
    }
    write += length;
  }
  return read === inputEnd && write === outputEnd;
}

function writeLiteral(write: i32, from: i32, length: i32): i32 {
  if (length <= 16) {
    store<u8>(write, (length - 1) << 2);
    v128.store(write, v128.load(from), 1);
    return write + 1 + length;
  }
  const lengthBytes = length <= MAX_SHORT_LITERAL ? 0 : length <= 256 ? 1 : 2;
  store<u8>(write, (lengthBytes === 0 ? length - 1 : MAX_SHORT_LITERAL - 1 + lengthBytes) << 2);
  store<u16>(write, length - 1, 1);
  memory.copy(write + 1 + lengthBytes, from, length);
  return write + 1 + lengthBytes + length;
}

const BLOCK_BYTES: i32 = 1 << 16;
const MAX_COPY: i32 = 64;

function compressBlock(start: i32, end: i32, write: i32): i32 {
  memory.fill(LAST_SEEN, 0, 2 << HASH_BITS);
  let unwritten = start;
  // Each run of 32 misses lengthens the step, so that data that will not compress is passed quickly.
  for (let at = start + 1, misses = 32; at + 4 <= end; ) {
    const word = load<i32>(at);
    const slot = ((word * 0x1e35a7bd) >>> (32 - HASH_BITS)) << 1;
    const earlier = start + (load<u16>(slot, LAST_SEEN) as i32);
    store<u16>(slot, at - start, LAST_SEEN);
    if (load<i32>(earlier) !== word) {
      at += misses++ >> 5;
      continue;
    }
    let length = 0;
    let same = 16;
    for (; same === 16 && length < MAX_COPY; length += same)
      same = ctz(~i8x16.bitmask(i8x16.eq(v128.load(earlier + length), v128.load(at + length))));
    length = min(length, end - at);
    if (at > unwritten) write = inline.always(writeLiteral(write, unwritten, at - unwritten));
    const distance = at - earlier;
    const isNear = ((length - 12) & (distance - 2048)) >>> 31;
    const near = NEAR_COPY | ((length - 4) << 2) | ((distance >> 8) << 5);
    store<i32>(write, select<i32>(near, COPY | ((length - 1) << 2), isNear) | (distance << 8));
    write += 3 - isNear;
    at += length;
    unwritten = at;
    misses = 32;
  }
  return end > unwritten ? writeLiteral(write, unwritten, end - unwritten) : write;
}

/** Writes Snappy elements, and gives their end. They take at most a sixth more than the input. */
export function snappy(input: i32, end: i32, write: i32): i32 {
  for (; input < end; input += BLOCK_BYTES) write = compressBlock(input, min(end, input + BLOCK_BYTES), write);
  return write;
}

/**
 * Takes the lengths out from between PLAIN strings, which then start PADDING / 2 bytes earlier, and writes their
 * offsets. False if a string lies outside the page.
 */
export function closeUpStrings(read: i32, end: i32, count: i32, offsets: i32): bool {
  const start = read - PADDING / 2;
  let write = start;
  store<i32>(offsets, 0);
  for (let i = 0; i < count; i++) {
    const length = load<i32>(read);
    read += 4;
    if (length < 0 || length > end - read) return false;
    let done = 0;
    do {
      v128.store(write + done, v128.load(read + done));
      v128.store(write + done, v128.load(read + done, 16), 16);
      v128.store(write + done, v128.load(read + done, 32), 32);
      done += 48;
    } while (done < length);
    read += length;
    write += length;
    store<i32>(offsets + 4 * i, write - start, 4);
  }
  return true;
}

/** Where `readRuns` stopped: at which run, counted in bytes from INPUT, and after how many of its values. */
export let runStart: i32 = 0;
export let runDone: i32 = 0;

/** Reads codes of up to 24 bits from the runs at INPUT to VALUES, after the first `skip`. False if the runs end before. */
export function readRuns(length: i32, width: i32, skip: i32, count: i32): bool {
  // Each code of a group gets the four bytes that it starts in, and a factor that moves it to bit 7.
  const half = width >> 1;
  for (let i = 0; i < 8; i++) {
    const bit = i * width - (i < 4 ? 0 : 8 * half);
    store<i32>(4 * i, (bit >> 3) * 0x01010101 + 0x03020100, SHUFFLES);
    store<i32>(4 * i, 128 >> (bit & 7), SHUFFLES + 32);
  }
  const lowBytes = v128.load(SHUFFLES);
  const highBytes = v128.load(SHUFFLES + 16);
  const lowFactors = v128.load(SHUFFLES + 32);
  const highFactors = v128.load(SHUFFLES + 48);
  const mask = i32x4.splat((1 << width) - 1);
  const end = INPUT + length;
  for (let read = INPUT, write = VALUES; count > 0; ) {
    runStart = read - INPUT;
    let header = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      if (read >= end || shift > 28) return false;
      byte = load<u8>(read++);
      header |= (byte & 127) << shift;
    }
    const isPacked = (header & 1) === 1;
    const values = ((header >>> 1) as i64) << (isPacked ? 3 : 0);
    const bytes = isPacked ? (values >> 3) * width : (((width + 7) >> 3) as i64);
    if (values <= skip) skip -= values as i32;
    else {
      const taken = min(values - skip, count as i64) as i32;
      const stop = write + 4 * taken;
      if ((isPacked ? (((skip as i64) + taken) * width + 7) >> 3 : bytes) > end - read) return false;
      if (isPacked) {
        for (let from = read + (skip >> 3) * width, to = write - 4 * (skip & 7); to < stop; from += width, to += 32) {
          const low = i32x4.mul(i8x16.swizzle(v128.load(from), lowBytes), lowFactors);
          const high = i32x4.mul(i8x16.swizzle(v128.load(from + half), highBytes), highFactors);
          v128.store(to, v128.and(i32x4.shr_u(low, 7), mask));
          v128.store(to, v128.and(i32x4.shr_u(high, 7), mask), 16);
        }
      } else {
        const repeated = v128.and(v128.load32_splat(read), mask);
        for (let to = write; to < stop; to += 16) v128.store(to, repeated);
      }
      runDone = skip + taken;
      skip = 0;
      count -= taken;
      write = stop;
    }
    read += min(bytes, (end - read) as i64) as i32;
  }
  return true;
}

/** Whether all codes at VALUES are less than `limit`. */
export function areBelow(count: i32, limit: i32): bool {
  let most = i32x4.splat(0);
  v128.store(4 * count, most, VALUES);
  for (let at = 0; at < 4 * count; at += 16) most = i32x4.max_s(most, v128.load(at, VALUES));
  return i32x4.all_true(i32x4.lt_s(most, i32x4.splat(limit)));
}

/** Replaces the codes at VALUES, which have passed `areBelow`, with their entries in the table at INPUT. */
export function lookUp(count: i32): void {
  for (let at = 0; at < 4 * count; at += 16) {
    store<i32>(at, load<i32>(load<i32>(at, VALUES) << 2, INPUT), VALUES);
    store<i32>(at, load<i32>(load<i32>(at, VALUES + 4) << 2, INPUT), VALUES + 4);
    store<i32>(at, load<i32>(load<i32>(at, VALUES + 8) << 2, INPUT), VALUES + 8);
    store<i32>(at, load<i32>(load<i32>(at, VALUES + 12) << 2, INPUT), VALUES + 12);
  }
}

/** The bounds that `narrow` found, rounded to the nearest. */
export let least: f64 = 0;
export let greatest: f64 = 0;

/** Measures one or more 64-bit integers, and writes their low words to VALUES. */
export function narrow(input: i32, count: i32): void {
  let low = load<i64>(input);
  let high = low;
  for (let i = 0; i < count; i++) {
    const value = load<i64>(input + 8 * i);
    low = min(low, value);
    high = max(high, value);
    store<i32>(4 * i, value as i32, VALUES);
  }
  least = low as f64;
  greatest = high as f64;
}

/** Packs whole groups of eight codes from VALUES to INPUT. Each has at most 24 bits, and those past `count` are 0. */
export function packBits(count: i32, width: i32): void {
  memory.fill(VALUES + 4 * count, 0, 32);
  let waiting: u64 = 0;
  for (let at = 0, bits = 0, write = INPUT; at < 4 * ((count + 7) & ~7); at += 8) {
    const pair = (load<u32>(at, VALUES) as u64) | ((load<u32>(at, VALUES + 4) as u64) << width);
    waiting |= pair << bits;
    store<u64>(write, waiting);
    bits += 2 * width;
    write += bits >> 3;
    waiting >>= bits & ~7;
    bits &= 7;
  }
}
