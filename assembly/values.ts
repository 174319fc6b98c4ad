// AssemblyScript. The usual spellings of numbers and dates, for csv.ts and json.ts. Loads may run past a value's end.

export const ZERO: i32 = 0x30;
export const MINUS: i32 = 0x2d;
export const POINT: i32 = 0x2e;
const COLON: i32 = 0x3a;

/** A bit for each of 16 bytes that is a digit. */
export function digitBits(at: i32): i32 {
  return i8x16.bitmask(i8x16.lt_u(i8x16.sub(v128.load(at), i8x16.splat(ZERO as i8)), i8x16.splat(10)));
}

export function pastDigits(start: i32): i32 {
  let at = start;
  let count = 16;
  while (count === 16) {
    count = ctz(~inline.always(digitBits(at)));
    at += count;
  }
  return at;
}

function twoDigits(at: i32): i32 {
  return 10 * (load<u8>(at) as i32) + (load<u8>(at, 1) as i32) - 11 * ZERO;
}

/** Whether the digits are surely below 2^63, which starts with 9223. */
export function fitsInt64(start: i32, digits: i32): bool {
  return digits < 19 || (digits === 19 && bswap<u32>(load<u32>(start)) < 0x39323233);
}

const NO_DATE: i32 = 4;

/** 1 for a date as ISO 8601 has it, 2 for one with a time, 3 with a UTC offset too, and more for any other text. */
export function isoDateParts(start: i32, end: i32): i32 {
  const isShaped = (inline.always(digitBits(start)) & 0x3ff) === 0b1101101111;
  if (!isShaped || load<u8>(start, 4) !== MINUS || load<u8>(start, 7) !== MINUS) return NO_DATE;
  const month = inline.always(twoDigits(start + 5));
  const day = inline.always(twoDigits(start + 8));
  if (((month - 1) as u32) >= 12) return NO_DATE;
  // Two bits for each month: its days past 28.
  if (((day - 1) as u32) >= ((28 + ((0x3bbeecc >> (2 * month)) & 3)) as u32)) {
    const inCentury = twoDigits(start + 2);
    if (day !== 29 || ((inCentury === 0 ? twoDigits(start) : inCentury) & 3) !== 0) return NO_DATE;
  }
  return end - start === 10 ? 1 : timeParts(start + 10, end);
}

function timeParts(start: i32, end: i32): i32 {
  if (end - start < 9 || (digitBits(start) & 0x1ff) !== 0b110110110) return NO_DATE;
  if (load<u8>(start) !== 0x20 && load<u8>(start) !== 0x54) return NO_DATE;
  if (load<u8>(start, 3) !== COLON || load<u8>(start, 6) !== COLON) return NO_DATE;
  if (twoDigits(start + 1) > 23 || twoDigits(start + 4) > 59 || twoDigits(start + 7) > 59) return NO_DATE;
  let at = start + 9;
  if (at < end && load<u8>(at) === POINT) {
    at = pastDigits(at + 1);
    if (at === start + 10) return NO_DATE;
  }
  if (at === end) return 2;
  const sign = load<u8>(at) as i32;
  if (sign === 0x5a) return at + 1 === end ? 3 : NO_DATE;
  if ((sign !== 0x2b && sign !== MINUS) || (digitBits(at) & 6) !== 6 || twoDigits(at + 1) > 23) return NO_DATE;
  const hasMinutes = load<u8>(at, 3) === COLON && (digitBits(at) & 0x30) === 0x30 && twoDigits(at + 4) < 60;
  return end === at + 3 || (end === at + 6 && hasMinutes) ? 3 : NO_DATE;
}
