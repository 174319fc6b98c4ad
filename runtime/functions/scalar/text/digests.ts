/** MD5 and SHA-256. A browser's own digests give promises, and have no MD5. */
import { makeDictionary } from "../../../vector/dictionary.ts";
import { asDictionary } from "../../../vector/text.ts";
import { type TextVector, utf8Vector } from "../../../vector/vector.ts";

/** Both cut the message into blocks of 16 words, after padding it with a 1 bit, zeros and its length in bits. */
export interface Digest {
  readonly initial: Int32Array;
  readonly isLittleEndian: boolean;
  /** `words` begins with the block, and has room for 64. */
  compress(state: Int32Array, words: Int32Array): void;
}

const fractionBits = (number: number): number => (number % 1) * 2 ** 32;
const rotateLeft = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
const rotateRight = (word: number, bits: number): number => (word >>> bits) | (word << (32 - bits));

const SINES = new Int32Array(64).map((_, i) => fractionBits(Math.abs(Math.sin(i + 1))));
const SHIFTS = Int32Array.of(7, 12, 17, 22, 5, 9, 14, 20, 4, 11, 16, 23, 6, 10, 15, 21);

export const MD5: Digest = {
  initial: Int32Array.of(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476),
  isLittleEndian: true,
  compress(state, words) {
    let a = state[0];
    let b = state[1];
    let c = state[2];
    let d = state[3];
    for (let i = 0; i < 64; i++) {
      let mixed: number;
      if (i < 16) mixed = ((b & c) | (~b & d)) + words[i];
      else if (i < 32) mixed = ((d & b) | (~d & c)) + words[(5 * i + 1) & 15];
      else if (i < 48) mixed = (b ^ c ^ d) + words[(3 * i + 5) & 15];
      else mixed = (c ^ (b | ~d)) + words[(7 * i) & 15];
      const next = (b + rotateLeft((a + mixed + SINES[i]) | 0, SHIFTS[((i >> 4) << 2) | (i & 3)])) | 0;
      a = d;
      d = c;
      c = b;
      b = next;
    }
    state[0] += a;
    state[1] += b;
    state[2] += c;
    state[3] += d;
  },
};

const PRIMES: number[] = [];
for (let n = 2; PRIMES.length < 64; n++) if (PRIMES.every((prime) => n % prime !== 0)) PRIMES.push(n);
const CUBE_ROOTS = Int32Array.from(PRIMES, (prime) => fractionBits(Math.cbrt(prime)));

export const SHA256: Digest = {
  initial: Int32Array.from(PRIMES.slice(0, 8), (prime) => fractionBits(Math.sqrt(prime))),
  isLittleEndian: false,
  compress(state, words) {
    for (let i = 16; i < 64; i++) {
      const x = words[i - 15];
      const y = words[i - 2];
      const early = rotateRight(x, 7) ^ rotateRight(x, 18) ^ (x >>> 3);
      const late = rotateRight(y, 17) ^ rotateRight(y, 19) ^ (y >>> 10);
      words[i] = words[i - 16] + early + words[i - 7] + late;
    }
    let a = state[0];
    let b = state[1];
    let c = state[2];
    let d = state[3];
    let e = state[4];
    let f = state[5];
    let g = state[6];
    let h = state[7];
    for (let i = 0; i < 64; i++) {
      const choice = (rotateRight(e, 6) ^ rotateRight(e, 11) ^ rotateRight(e, 25)) + ((e & f) ^ (~e & g));
      const majority = (rotateRight(a, 2) ^ rotateRight(a, 13) ^ rotateRight(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      const sum = (h + choice + CUBE_ROOTS[i] + words[i]) | 0;
      h = g;
      g = f;
      f = e;
      e = (d + sum) | 0;
      d = c;
      c = b;
      b = a;
      a = (sum + majority) | 0;
    }
    state[0] += a;
    state[1] += b;
    state[2] += c;
    state[3] += d;
    state[4] += e;
    state[5] += f;
    state[6] += g;
    state[7] += h;
  },
};

const HEX_DIGITS = new TextEncoder().encode("0123456789abcdef");

/** The digest of each row's bytes, in hexadecimal. */
export function digestRows({ initial, isLittleEndian, compress }: Digest, text: TextVector): TextVector {
  const { codes, dictionary, valid } = asDictionary(text);
  const width = 8 * initial.length;
  const hex = new Uint8Array(width * codes.length);
  const [state, words] = [new Int32Array(initial), new Int32Array(64)];
  const { bytes, offsets } = dictionary;
  const byteOrder = isLittleEndian ? 0 : 3;
  for (let row = 0; row < codes.length; row++) {
    const start = offsets[codes[row]];
    const length = offsets[codes[row] + 1] - start;
    state.set(initial);
    for (let done = 0; done <= length + 8; done += 64) {
      for (let w = 0; w < 16; w++) words[w] = 0;
      for (let i = 0; i < 64 && done + i <= length; i++)
        words[i >> 2] |= (done + i < length ? bytes[start + done + i] : 0x80) << (8 * ((i & 3) ^ byteOrder));
      if (done + 64 > length + 8) {
        words[isLittleEndian ? 14 : 15] = length << 3;
        words[isLittleEndian ? 15 : 14] = length >>> 29;
      }
      compress(state, words);
    }
    for (let i = 0, at = width * row; i < width / 2; i++) {
      const byte = state[i >> 2] >>> (8 * ((i & 3) ^ byteOrder));
      hex[at++] = HEX_DIGITS[(byte >> 4) & 15];
      hex[at++] = HEX_DIGITS[byte & 15];
    }
  }
  const ends = new Int32Array(Math.max(1, codes.length) + 1).map((_, row) => Math.min(width * row, hex.length));
  return utf8Vector(makeDictionary(ends, hex, false), valid, codes.length);
}
