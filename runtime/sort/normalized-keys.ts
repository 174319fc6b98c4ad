/** A sort key as a chain of normalized keys, each a signed 32-bit word. A word is read only for rows that tie on all before it. */

import type { KeyOrder } from "../../physical/operator.ts";
import { type Bitmap, bitAt } from "../vector/bitmap.ts";
import type { Dictionary, Int53Vector, Int64Vector, Validity } from "../vector/vector.ts";

export interface NormalizedKey {
  /** Writes the key of `rows[i]` to `keys[i]` over the range. `depth` counts the times the word followed itself. */
  load(rows: Int32Array, keys: Int32Array, start: number, end: number, depth: number): void;
  /** The word that orders the rows that tie on this key. */
  next(key: number): NormalizedKey | undefined;
}

/** XORed into every key: -1 reverses the order, and 0 keeps it. */
export type Flip = 0 | -1;

/** XORed into an unsigned word, it gives a signed one of the same order. */
const TOP_BIT = 1 << 31;

/** Sets NULLs apart. They skip the words of the value, since their slots may hold anything. */
export function nullKey(
  valid: Bitmap,
  nullsFirst: boolean,
  value: NormalizedKey,
  after: NormalizedKey | undefined,
): NormalizedKey {
  const nullKey = nullsFirst ? 0 : 1;
  return {
    load(rows, keys, start, end) {
      for (let i = start; i < end; i++) keys[i] = bitAt(valid, rows[i]) ^ nullKey;
    },
    next: (key) => (key === nullKey ? after : value),
  };
}

function wordKey(
  words: Int32Array,
  stride: number,
  word: number,
  mask: number,
  after: NormalizedKey | undefined,
): NormalizedKey {
  return {
    load(rows, keys, start, end) {
      for (let i = start; i < end; i++) keys[i] = words[stride * rows[i] + word] ^ mask;
    },
    next: () => after,
  };
}

export const int32Key = (values: Int32Array, flip: Flip, after: NormalizedKey | undefined): NormalizedKey =>
  wordKey(values, 1, 0, flip, after);

export function int128Keys(words: Int32Array, flip: Flip, after: NormalizedKey | undefined): NormalizedKey {
  let lower = after;
  for (let word = 0; word < 3; word++) lower = wordKey(words, 4, word, flip ^ TOP_BIT, lower);
  return wordKey(words, 4, 3, flip, lower);
}

/** The first word takes as many of the top bits as it can hold, so that few rows need the second. */
export function int53Keys(
  { values, min, max }: Int53Vector,
  flip: Flip,
  after: NormalizedKey | undefined,
): NormalizedKey {
  const lowBits = 32 - Math.clz32(Math.min(Math.max(-min, max), Number.MAX_SAFE_INTEGER) / 2 ** 31);
  const scale = 1 / (1 << lowBits);
  const mask = (1 << lowBits) - 1;
  const low: NormalizedKey = {
    load(rows, keys, start, end) {
      for (let i = start; i < end; i++) keys[i] = (values[rows[i]] & mask) ^ flip;
    },
    next: () => after,
  };
  return {
    load(rows, keys, start, end) {
      for (let i = start; i < end; i++) keys[i] = Math.floor(values[rows[i]] * scale) ^ flip;
    },
    next: () => low,
  };
}

/** As for `int53Keys`, the first word takes the top 32 bits that the bounds leave in use. */
export function int64Keys(
  { words, min, max }: Int64Vector,
  flip: Flip,
  after: NormalizedKey | undefined,
): NormalizedKey {
  const lowBits = 32 - Math.clz32(Math.min(Math.max(-min, max), 2 ** 62) / 2 ** 31);
  if (lowBits === 0) return wordKey(words, 2, 0, flip, after);
  const low = wordKey(words, 2, 0, flip ^ TOP_BIT, after);
  if (lowBits === 32) return wordKey(words, 2, 1, flip, low);
  return {
    load(rows, keys, start, end) {
      for (let i = start; i < end; i++)
        keys[i] = ((words[2 * rows[i] + 1] << (32 - lowBits)) | (words[2 * rows[i]] >>> lowBits)) ^ flip;
    },
    next: () => low,
  };
}

/** The bits of a double order it, once those of negatives are inverted, -0 is 0, and every NaN is the greatest. */
export function floatKeys(values: Float64Array, flip: Flip, after: NormalizedKey | undefined): NormalizedKey {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const low: NormalizedKey = {
    load(rows, keys, start, end) {
      for (let i = start; i < end; i++) {
        const row = rows[i];
        const sign = values[row] < 0 ? -1 : 0;
        keys[i] = words[2 * row] ^ sign ^ TOP_BIT ^ flip;
      }
    },
    next: () => after,
  };
  const nanKey = ~TOP_BIT ^ flip;
  return {
    load(rows, keys, start, end) {
      for (let i = start; i < end; i++) {
        const value = values[rows[i]];
        const high = value === 0 ? 0 : words[2 * rows[i] + 1];
        keys[i] = Number.isNaN(value) ? nanKey : high ^ ((high >> 31) >>> 1) ^ flip;
      }
    },
    next: (key) => (key === nanKey ? after : low),
  };
}

const TEXT_STEP = 3;
const GOES_ON = TEXT_STEP + 1;

/** Three bytes at a time, and then how many are left, which puts a string before those that it begins. */
export function textKey(
  codes: Int32Array,
  { offsets, bytes }: Dictionary,
  flip: Flip,
  after: NormalizedKey | undefined,
): NormalizedKey {
  const normalizedKey: NormalizedKey = {
    load(rows, keys, start, end, depth) {
      for (let i = start; i < end; i++) {
        const code = codes[rows[i]];
        const at = offsets[code] + TEXT_STEP * depth;
        const left = offsets[code + 1] - at;
        let key = Math.min(left, GOES_ON);
        if (left > 0) key |= bytes[at] << 24;
        if (left > 1) key |= bytes[at + 1] << 16;
        if (left > 2) key |= bytes[at + 2] << 8;
        keys[i] = key ^ TOP_BIT ^ flip;
      }
    },
    next: (key) => (((key ^ flip) & 0xff) === GOES_ON ? normalizedKey : after),
  };
  return normalizedKey;
}

/** A key with few possible values: integers in a range, or text whose dictionary has been ranked. */
export interface KeyDigit {
  readonly values: Int32Array;
  /** Set where the values are a dictionary's codes. */
  readonly ranks?: Int32Array;
  readonly valid: Validity;
  /** The bounds of the values, or else of their ranks. */
  readonly min: number;
  readonly max: number;
  readonly order: KeyOrder;
}

/** How many places a digit takes, with one for NULL. */
export const digitSpan = ({ min, max, valid }: KeyDigit): number => max - min + (valid ? 2 : 1);

export const MAX_PACKED_SPAN = 2 ** 31 - 1;

function appendKeyDigit(digit: KeyDigit, rows: Int32Array, keys: Int32Array, start: number, end: number): void {
  const { values, ranks, valid, min, max, order } = digit;
  const span = digitSpan(digit) | 0;
  const flip = order.descending ? -1 : 0;
  const base = (((order.descending ? max : min) ^ flip) - (valid && order.nullsFirst ? 1 : 0)) | 0;
  const ofNull = order.nullsFirst ? 0 : span - 1;
  for (let i = start; i < end; i++) {
    const row = rows[i];
    let place = ofNull;
    if (valid === null || bitAt(valid, row) === 1)
      place = (((ranks ? ranks[values[row]] : values[row]) ^ flip) - base) | 0;
    keys[i] = Math.imul(keys[i], span) + place;
  }
}

/** Several such keys and their NULLs as one word, which spares a sort of each run of ties. */
export function packedKey(digits: readonly KeyDigit[], after: NormalizedKey | undefined): NormalizedKey {
  return {
    load(rows, keys, start, end) {
      for (let i = start; i < end; i++) keys[i] = 0;
      for (const digit of digits) appendKeyDigit(digit, rows, keys, start, end);
    },
    next: () => after,
  };
}
