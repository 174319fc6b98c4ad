// AssemblyScript. White space and strings, for json.ts and json-search.ts.

export const QUOTE: i32 = 0x22;
export const BACKSLASH: i32 = 0x5c;

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

export function pastSpace(start: i32): i32 {
  let at = start;
  for (let byte = byteAt(at); byte <= 0x20 && (byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09); )
    byte = byteAt(++at);
  return at;
}

/** The UTF-16 code unit of an escape such as \u00e9; negative if there is none. */
function unitAt(start: i32): i32 {
  if (load<u16>(start) !== 0x755c) return -1;
  let unit = 0;
  for (let at = start + 2; at < start + 6; at++) {
    const letter = (byteAt(at) | 0x20) - 0x61;
    unit = (unit << 4) | ((byteAt(at) ^ 0x30) < 10 ? byteAt(at) ^ 0x30 : (letter as u32) < 6 ? letter + 10 : -1);
  }
  return unit;
}

export function escapeEnd(start: i32): i32 {
  const letters = i8x16(0x22, 0x5c, 0x2f, 0x62, 0x66, 0x6e, 0x72, 0x74, 0x74, 0x74, 0x74, 0x74, 0x74, 0x74, 0x74, 0x74);
  if (v128.any_true(i8x16.eq(letters, v128.load8_splat(start + 1)))) return start + 2;
  const unit = unitAt(start);
  if (unit < 0) return 0;
  if (unit >> 11 !== 0xd800 >> 11) return start + 6;
  return unit < 0xdc00 && unitAt(start + 6) >> 10 === 0xdc00 >> 10 ? start + 12 : 0;
}

/** Goes to the next quote, backslash or control character. */
export function pastPlainText(start: i32): i32 {
  let at = start - 16;
  let stops = 0;
  while (stops === 0) {
    at += 16;
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE as i8)), i8x16.eq(bytes, i8x16.splat(BACKSLASH as i8)));
    stops = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20))));
  }
  return at + ctz(stops);
}
