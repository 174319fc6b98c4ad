import { PairqlError } from "./errors.ts";
import { toExact } from "./exact.ts";
import type { Exact } from "./types.ts";

/** A span of time in three parts, because months and days have no fixed length. */
export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: bigint;
}

/** An interval as one 128-bit integer, so that it is stored and moved like any other. Not for ordering. */
export function packInterval({ months, days, micros }: Interval): Exact {
  if ((months | 0) !== months || (days | 0) !== days || BigInt.asIntN(64, micros) !== micros) {
    throw new PairqlError("EXECUTION", "The interval is out of range");
  }
  return toExact(BigInt.asIntN(128, (BigInt(months) << 96n) + (BigInt(days) << 64n) + micros));
}

export function unpackInterval(packed: Exact): Interval {
  const micros = BigInt.asIntN(64, BigInt(packed));
  const upper = (BigInt(packed) - micros) >> 64n;
  const days = BigInt.asIntN(32, upper);
  return { months: Number(BigInt.asIntN(32, (upper - days) >> 32n)), days: Number(days), micros };
}
