import { MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND } from "./calendar.ts";
import { PairqlError } from "./errors.ts";
import { roundHalfEven, toExact } from "./exact.ts";
import type { Exact } from "./types.ts";

/** A span of time in three parts, because months and days have no fixed length. */
export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: bigint;
}

/** Where a month must be given a length, it is this. */
export const DAYS_PER_MONTH = 30;

/** The units that an interval is counted in: the field that each adds to, and how much. */
export const INTERVAL_UNITS = {
  millennium: ["months", 12_000],
  century: ["months", 1200],
  decade: ["months", 120],
  year: ["months", 12],
  quarter: ["months", 3],
  month: ["months", 1],
  week: ["days", 7],
  day: ["days", 1],
  hour: ["micros", MICROS_PER_HOUR],
  minute: ["micros", MICROS_PER_MINUTE],
  second: ["micros", MICROS_PER_SECOND],
  millisecond: ["micros", 1000],
  microsecond: ["micros", 1],
} as const;

export type IntervalUnit = keyof typeof INTERVAL_UNITS;

export const isInterval = ({ months, days, micros }: Interval): boolean =>
  (months | 0) === months && (days | 0) === days && BigInt.asIntN(64, micros) === micros;

const outOfRange = (): PairqlError => new PairqlError("EXECUTION", "The interval is out of range");

/** An interval as one 128-bit integer, so that it is stored and moved like any other. Not for ordering. */
export function packInterval({ months, days, micros }: Interval): Exact {
  if (!isInterval({ months, days, micros })) throw outOfRange();
  return toExact(BigInt.asIntN(128, (BigInt(months) << 96n) + (BigInt(days) << 64n) + micros));
}

export function unpackInterval(packed: Exact): Interval {
  const micros = BigInt.asIntN(64, BigInt(packed));
  const upper = (BigInt(packed) - micros) >> 64n;
  const days = BigInt.asIntN(32, upper);
  return { months: Number(BigInt.asIntN(32, (upper - days) >> 32n)), days: Number(days), micros };
}

export function intervalOf(count: bigint, unit: IntervalUnit): Interval {
  const [field, size] = INTERVAL_UNITS[unit];
  const amount = count * BigInt(size);
  return { months: 0, days: 0, micros: 0n, [field]: field === "micros" ? amount : Number(amount) };
}

export function addIntervals(a: Interval, b: Interval): Interval {
  return { months: a.months + b.months, days: a.days + b.days, micros: a.micros + b.micros };
}

export function multiplyInterval({ months, days, micros }: Interval, factor: bigint): Interval {
  return { months: Number(BigInt(months) * factor), days: Number(BigInt(days) * factor), micros: micros * factor };
}

/** Scales each field. What is left of a month goes to the days, and of a day to the time, each to six decimals. */
export function scaleInterval(interval: Interval, factor: number): Interval {
  const toSixDecimals = (value: number) => roundHalfEven(value * 1e6) / 1e6;
  const [months, days] = [interval.months * factor, interval.days * factor];
  const spareDays = toSixDecimals((months % 1) * DAYS_PER_MONTH);
  const spareSeconds = toSixDecimals(((days % 1) + spareDays - Math.trunc(spareDays)) * 86_400);
  const micros = roundHalfEven(Number(interval.micros) * factor + (spareSeconds % 86_400) * MICROS_PER_SECOND);
  if (!Number.isFinite(micros)) throw outOfRange();
  return {
    months: Math.trunc(months),
    days: Math.trunc(days) + Math.trunc(spareDays) + Math.trunc(spareSeconds / 86_400),
    micros: BigInt(micros),
  };
}
