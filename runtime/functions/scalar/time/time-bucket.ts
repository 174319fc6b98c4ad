import { civilFromDays, dayOf, daysFromCivil, MICROS_PER_DAY, timestampAt } from "../../../../core/calendar.ts";
import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import type { Call } from "../../../../core/expr.ts";
import { unpackInterval } from "../../../../core/interval.ts";
import { type TimeZone, zoneNamed } from "../../../../core/time-zone.ts";
import { type Exact, INTERVAL, TIMESTAMP, TIMESTAMPTZ, VARCHAR } from "../../../../core/types.ts";
import { doubles } from "../../../vector/arena.ts";
import { fromSafeIntegers } from "../../../vector/exact.ts";
import { isNullAt } from "../../../vector/validity.ts";
import { constantOf, type ScalarFunction } from "../definition.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { temporalType } from "./date-parts.ts";
import { checkMoment } from "./timestamp-kernels.ts";
import { addLocalDays, wholeLocalUnits } from "./zoned-arithmetic.ts";

/** A Monday in January, so that weeks start on Mondays and years in January. */
const ORIGIN = timestampAt(daysFromCivil(2000, 1, 3), 0);

function monthNumber(timestamp: Exact): bigint {
  const { year, month } = civilFromDays(dayOf(timestamp));
  return BigInt(12 * year + month - 1);
}

const roundDown = (value: bigint, origin: bigint, width: bigint): bigint =>
  value - ((((value - origin) % width) + width) % width);

function bucket(packed: Exact, timestamp: Exact, origin: Exact = ORIGIN): Exact {
  const { months, days, micros } = unpackInterval(packed);
  const width = BigInt(days) * BigInt(MICROS_PER_DAY) + micros;
  if (months === 0 && width > 0n) return checkMoment(roundDown(BigInt(timestamp), BigInt(origin), width), TIMESTAMP);
  if (months <= 0 || days !== 0 || micros !== 0n)
    throw new PairqlError("EXECUTION", "The width of a bucket must be positive, and either months or days and time");
  const month = Number(roundDown(monthNumber(timestamp), monthNumber(origin), BigInt(months)));
  const year = Math.floor(month / 12);
  return checkMoment(timestampAt(daysFromCivil(year, month - 12 * year + 1, 1), 0), TIMESTAMP);
}

function bucketOfDate(packed: Exact, day: number, origin?: number): number {
  return dayOf(bucket(packed, timestampAt(day, 0), origin === undefined ? ORIGIN : timestampAt(origin, 0)));
}

/** Days and months start at the zone's midnights. Shorter buckets are all of one length, and count from its origin. */
function bucketInZone(packed: Exact, instant: Exact, zone: TimeZone): Exact {
  const { months, days, micros } = unpackInterval(packed);
  if (months !== 0) return zone.toInstant(bucket(packed, zone.toLocal(instant)));
  const origin = zone.toInstant(ORIGIN);
  if (days <= 0 || micros !== 0n) return bucket(packed, instant, origin);
  const elapsed = wholeLocalUnits(zone, "days", origin, instant);
  const count = Math.trunc(elapsed / days) * days;
  const start = addLocalDays(zone, origin, count);
  return start > instant ? addLocalDays(zone, start, -days) : start;
}

/** Timestamps below this stay exact in doubles when a few short widths are taken off. */
const MAX_QUICK = 2 ** 52;

/** Up to about ten years. */
function isShort(packed: Exact): boolean {
  const { months, days, micros } = unpackInterval(packed);
  return Math.abs(months) <= 120 && Math.abs(days) <= 3660 && Math.abs(Number(micros)) <= 3660 * MICROS_PER_DAY;
}

/** Finds with `exactly` only the first bucket, or where buckets differ in length the last two of each day. */
function quickBuckets(
  packed: Exact,
  isLocal: boolean,
  exactly: (timestamp: number) => Exact,
): (timestamp: number) => number {
  const { months, days, micros } = unpackInterval(packed);
  if (months === 0 && (!isLocal || micros !== 0n)) {
    const width = days * MICROS_PER_DAY + Number(micros);
    let origin: number | undefined;
    return (timestamp) => {
      origin ??= Number(exactly(0));
      return origin + Math.floor((timestamp - origin) / width) * width;
    };
  }
  const known = new Map<number, { last: number; before: number }>();
  return (timestamp) => {
    const day = Math.floor(timestamp / MICROS_PER_DAY) | 0;
    let starts = known.get(day);
    if (!starts) {
      const last = Number(exactly((day + 1) * MICROS_PER_DAY - 1));
      starts = { last, before: Number(exactly(last - 1)) };
      known.set(day, starts);
    }
    if (timestamp >= starts.last) return starts.last;
    return timestamp >= starts.before ? starts.before : Number(exactly(timestamp));
  };
}

function bucketKernel({ args, type }: Call): Kernel {
  if (type.kind === "DATE") return valueKernel(type, bucketOfDate);
  const isLocal = args[2]?.type.kind === "VARCHAR";
  const find = (width: Exact, timestamp: Exact, last?: Exact | string): Exact =>
    typeof last === "string" ? bucketInZone(width, timestamp, zoneNamed(last)) : bucket(width, timestamp, last);
  const oneByOne = valueKernel(type, find);
  const [width, , last] = args.map(constantOf) as (Exact | null | undefined)[];
  if (width === undefined || width === null || (args.length > 2 && (last ?? null) === null) || !isShort(width))
    return oneByOne;
  const quickly = quickBuckets(width, isLocal, (timestamp) => find(width, timestamp, last ?? undefined));
  return (vectors, length) => {
    const timestamps = vectors[1];
    if (timestamps.kind !== "int53" || Math.max(-timestamps.min, timestamps.max) > MAX_QUICK) return oneByOne(vectors);
    const { values, valid } = timestamps;
    const out = doubles(length);
    for (let i = 0; i < length; i++) out[i] = isNullAt(valid, i) ? 0 : quickly(values[i]);
    return fromSafeIntegers(out, valid);
  };
}

export const TIME_BUCKET: ScalarFunction = {
  names: ["time_bucket"],
  signature(args) {
    if ((args.length !== 2 && args.length !== 3) || !coercesTo(args[0], INTERVAL)) return undefined;
    if (args[1].type.kind === "TIMESTAMPTZ" && args[2]?.type.kind === "VARCHAR")
      return { parameters: [INTERVAL, TIMESTAMPTZ, VARCHAR], returns: TIMESTAMPTZ };
    const type = temporalType(args.slice(1));
    return type && { parameters: args.map((_, i) => (i === 0 ? INTERVAL : type)), returns: type };
  },
  compile: bucketKernel,
};
