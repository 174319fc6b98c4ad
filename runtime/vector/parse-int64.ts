/** Reads a 64-bit integer's digits in two parts, which doubles hold exactly. */
import { WORD } from "./exact.ts";

const [MINUS, ZERO] = [45, 48];
const MAX_DIGITS = 19;

/** The lower part has nine digits. This is 5^9 times a power of two, so a word times it is exact as a double. */
const BILLION = 1e9;

/** Reads digits, perhaps after a minus, into the two words at `w`. False for other text, or a value out of range. */
export function parseInt64(bytes: Uint8Array, start: number, end: number, words: Int32Array, w: number): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (first >= end || end - first > MAX_DIGITS) return false;
  let upper = 0;
  let lower = 0;
  for (let i = first; i < end; i++) {
    const digit = bytes[i] - ZERO;
    if (digit >>> 0 > 9) return false;
    if (i < end - 9) upper = 10 * upper + digit;
    else lower = 10 * lower + digit;
  }
  const sign = first > start ? -1 : 1;
  const top = Math.floor(upper / WORD);
  const product = (upper - top * WORD) * BILLION;
  const productHigh = Math.floor(product / WORD);
  const low = sign * (product - productHigh * WORD + lower);
  const high = sign * (top * BILLION + productHigh) + Math.floor(low / WORD);
  if ((high | 0) !== high) return false;
  words[w] = low;
  words[w + 1] = high;
  return true;
}
