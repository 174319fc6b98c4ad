/**
 * Arithmetic on 64-bit integers of two words each. A loop gives false at the first row, not NULL, whose result it cannot
 * give. The caller then goes value by value, to a wider result or to the error.
 *
 * 2 ** 32 is spelled out: V8 divides by a literal power of two far faster than by a variable, as a bundled constant is.
 */
import { doubles, int32s } from "../../../vector/arena.ts";
import { nearestAt, splitDoubles } from "../../../vector/exact.ts";
import { isValidAt } from "../../../vector/validity.ts";
import type { Validity } from "../../../vector/vector.ts";

export type Int64Loop = (a: Int32Array, b: Int32Array, out: Int32Array, valid: Validity) => boolean;

export const addInt64: Int64Loop = (a, b, out, valid) => {
  for (let w = 0; w < out.length; w += 2) {
    const low = (a[w] + b[w]) | 0;
    const high = (a[w + 1] + b[w + 1] + +(low >>> 0 < a[w] >>> 0)) | 0;
    if (((a[w + 1] ^ high) & (b[w + 1] ^ high)) < 0 && isValidAt(valid, w >> 1)) return false;
    out[w] = low;
    out[w + 1] = high;
  }
  return true;
};

export const subtractInt64: Int64Loop = (a, b, out, valid) => {
  for (let w = 0; w < out.length; w += 2) {
    const high = (a[w + 1] - b[w + 1] - +(a[w] >>> 0 < b[w] >>> 0)) | 0;
    if (((a[w + 1] ^ b[w + 1]) & (a[w + 1] ^ high)) < 0 && isValidAt(valid, w >> 1)) return false;
    out[w] = a[w] - b[w];
    out[w + 1] = high;
  }
  return true;
};

/** The second word of a product. What a double loses of the low words' product is far less than one unit of it. */
function productHigh(lowA: number, highA: number, lowB: number, highB: number): number {
  const carry = ((lowA >>> 0) * (lowB >>> 0) - (Math.imul(lowA, lowB) >>> 0)) / 2 ** 32 + 0.5;
  return ((carry | 0) + Math.imul(lowA, highB) + Math.imul(highA, lowB)) | 0;
}

export const multiplyInt64: Int64Loop = (a, b, out, valid) => {
  for (let w = 0; w < out.length; w += 2) {
    out[w] = Math.imul(a[w], b[w]);
    out[w + 1] = productHigh(a[w], a[w + 1], b[w], b[w + 1]);
    // A product that has wrapped around lies a multiple of 2^64 from its estimate.
    const error = nearestAt(a, w) * nearestAt(b, w) - nearestAt(out, w);
    if (Math.abs(error) > 2 ** 62 && isValidAt(valid, w >> 1)) return false;
  }
  return true;
};

/** With a larger divisor, what an estimated quotient leaves over might not be exact as a double. */
const MAX_DIVISOR = 2 ** 52;

/** Divides toward zero: estimates each quotient in doubles, and corrects it by what it leaves over. */
function divide(a: Int32Array, b: Int32Array, quotients: Int32Array, rests: Float64Array, valid: Validity): boolean {
  for (let i = 0, w = 0; i < rests.length; i++, w += 2) {
    const dividend = nearestAt(a, w);
    const divisor = nearestAt(b, w);
    const estimate = Math.trunc(dividend / divisor);
    if (!(Math.abs(divisor) <= MAX_DIVISOR && (estimate < 2 ** 63 || divisor === 1)) && isValidAt(valid, i))
      return false;
    const high = Math.floor(estimate / 2 ** 32);
    const low = estimate - high * 2 ** 32;
    const overHigh = (a[w + 1] - productHigh(low | 0, high | 0, b[w], b[w + 1])) | 0;
    const overLow = (a[w] >>> 0) - (Math.imul(low, b[w]) >>> 0);
    // The borrow is part of the high word's wrapping around.
    const over = ((overHigh - +(overLow < 0)) | 0) * 2 ** 32 + (overLow >>> 0);
    // The rest has the sign of the dividend.
    const sign = (a[w + 1] >> 31) | 1;
    const steps = sign * Math.floor((sign * over) / Math.abs(divisor));
    const corrected = low + (divisor < 0 ? -steps : steps);
    quotients[w] = corrected;
    quotients[w + 1] = high + Math.floor(corrected / 2 ** 32);
    rests[i] = over - steps * Math.abs(divisor);
  }
  return true;
}

export const quotientInt64: Int64Loop = (a, b, out, valid) => divide(a, b, out, doubles(out.length / 2), valid);

export const remainderInt64: Int64Loop = (a, b, out, valid) => {
  const rests = doubles(out.length / 2);
  if (!divide(a, b, out, rests, valid)) return false;
  splitDoubles(rests, out);
  return true;
};

/**
 * Divides into doubles, and undefined if a divisor is too large. A dividend beyond `exactUpTo` is divided in two parts,
 * whole and fraction, so that it is not rounded before the division too.
 */
export function ratiosOf(
  a: Int32Array,
  divisors: Float64Array,
  valid: Validity,
  exactUpTo: number,
): Float64Array | undefined {
  const [b, quotients, out] = [int32s(a.length), int32s(a.length), doubles(divisors.length)];
  splitDoubles(divisors, b);
  if (divisors.some((divisor) => divisor > MAX_DIVISOR) || !divide(a, b, quotients, out, valid)) return undefined;
  for (let i = 0; i < out.length; i++) {
    const dividend = nearestAt(a, 2 * i);
    out[i] =
      Math.abs(dividend) <= exactUpTo ? dividend / divisors[i] : nearestAt(quotients, 2 * i) + out[i] / divisors[i];
  }
  return out;
}

/** Negates every value, or with `isAbs` the negative ones. */
export function negateInt64(words: Int32Array, isAbs: boolean, out: Int32Array, valid: Validity): boolean {
  for (let w = 0; w < out.length; w += 2) {
    const flip = isAbs ? words[w + 1] >> 31 : -1;
    out[w] = (words[w] ^ flip) - flip;
    out[w + 1] = (words[w + 1] ^ flip) + (flip & +(words[w] === 0));
    if ((words[w + 1] & out[w + 1]) < 0 && isValidAt(valid, w >> 1)) return false;
  }
  return true;
}
