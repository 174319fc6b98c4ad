/** A UUID is held as its 128 bits less 2^127, which as a signed integer sorts as its text does. */
import { toExact } from "./exact.ts";
import type { Exact } from "./types.ts";

const BIAS = 2n ** 127n;

/** Reads 32 hexadecimal digits, with hyphens anywhere, and perhaps in braces. */
export function parseUuid(text: string): Exact | undefined {
  const digits = text.replace(/^\{(.*)\}$/, "$1").replaceAll("-", "");
  return /^[\da-f]{32}$/i.test(digits) ? toExact(BigInt(`0x${digits}`) - BIAS) : undefined;
}

export const uuidDigits = (uuid: Exact): string => (BigInt(uuid) + BIAS).toString(16).padStart(32, "0");

export const formatUuid = (uuid: Exact): string => uuidDigits(uuid).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
