export const BACKSLASH = 0x5c;
const LETTER_U = 0x75;
const REPLACEMENT = 0xfffd;

/** By the byte after a backslash; 0 where that is no escape. */
const ESCAPED = new Uint8Array(256);
for (const [letter, meaning] of Object.entries({
  '"': '"',
  "\\": "\\",
  "/": "/",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
}))
  ESCAPED[letter.charCodeAt(0)] = meaning.charCodeAt(0);

const HEX_VALUES = new Int8Array(256).map((_, byte) =>
  "0123456789abcdef".indexOf(String.fromCharCode(byte).toLowerCase()),
);

/** Writes a string's bytes with its escapes undone, never more than it read. Gives their count, or -1 for a bad escape. */
export function unescapeString(bytes: Uint8Array, start: number, end: number, target: Uint8Array): number {
  let size = 0;
  for (let at = start; at < end; ) {
    if (bytes[at] !== BACKSLASH) {
      target[size++] = bytes[at++];
    } else if (ESCAPED[bytes[at + 1]] !== 0) {
      target[size++] = ESCAPED[bytes[at + 1]];
      at += 2;
    } else {
      let point = codeUnitAt(bytes, at);
      if (point < 0) return -1;
      at += 6;
      if (point >> 10 === 0xd800 >> 10 && codeUnitAt(bytes, at) >> 10 === 0xdc00 >> 10) {
        point = 0x10000 + ((point & 0x3ff) << 10) + (codeUnitAt(bytes, at) & 0x3ff);
        at += 6;
      }
      // UTF-8 has no spelling for half of a surrogate pair.
      size = writeUtf8(point >= 0xd800 && point <= 0xdfff ? REPLACEMENT : point, target, size);
    }
  }
  return size;
}

/** The value of a `\uXXXX`, or a negative number. */
function codeUnitAt(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== BACKSLASH || bytes[at + 1] !== LETTER_U) return -1;
  let unit = 0;
  for (let i = at + 2; i < at + 6; i++) unit = (unit << 4) | HEX_VALUES[bytes[i]];
  return unit;
}

function writeUtf8(point: number, target: Uint8Array, at: number): number {
  const following = +(point >= 0x80) + +(point >= 0x800) + +(point >= 0x10000);
  target[at] = following === 0 ? point : (0xff80 >> following) | (point >> (6 * following));
  for (let i = 1; i <= following; i++) target[at + i] = 0x80 | ((point >> (6 * (following - i))) & 0x3f);
  return at + following + 1;
}
