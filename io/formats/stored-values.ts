/** Ways of storing a value that Arrow and Parquet have in common. */

import { PairqlError } from "../../core/errors.ts";
import type { Exact } from "../../core/types.ts";
import { isAscii, isUtf8 } from "../../platform/host.ts";
import { WORD } from "../../runtime/vector/exact.ts";

/** The value of a 16-bit float. */
export function halfToNumber(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (0x400 + fraction) * 2 ** (exponent - 25));
}

/** `whole * unit + rest`, as a bigint only where a double would round. */
export function inUnits(whole: Exact, unit: number, rest = 0): Exact {
  const product = Number(whole) * unit;
  const isSafe = Number.isSafeInteger(product) && Number.isSafeInteger(product + rest);
  return isSafe ? product + rest : BigInt(whole) * BigInt(unit) + BigInt(rest);
}

/** Long division of two words by 1000, rounded toward zero, because nanoseconds are too large for a double. */
export function nanosToMicros(low: number, high: number): Exact {
  const upper = Math.floor(high / 1000);
  const rest = ((high - upper * 1000) * WORD + (low >>> 0)) / 1000;
  return inUnits(upper, WORD, high < 0 ? Math.ceil(rest) : Math.floor(rest));
}

/** A binary column that was taken for text is none. */
export class NotUtf8 extends PairqlError {
  constructor(reason: string) {
    super("UNSUPPORTED", reason);
  }
}

/** Whether each of the strings that lie end to end in `bytes` is UTF-8. */
export function areUtf8(bytes: Uint8Array, offsets: Int32Array): boolean {
  if (isAscii(bytes)) return true;
  // The whole can be valid although a character straddles two strings.
  for (let i = 0; offsets[i] < bytes.length; i++) if ((bytes[offsets[i]] & 0xc0) === 0x80) return false;
  return isUtf8(bytes);
}
