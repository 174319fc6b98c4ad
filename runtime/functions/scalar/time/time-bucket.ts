import { civilFromDays, dayOf, daysFromCivil, MICROS_PER_DAY, timestampAt } from "../../../../core/calendar.ts";
import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { unpackInterval } from "../../../../core/interval.ts";
import { type TimeZone, zoneNamed } from "../../../../core/time-zone.ts";
import { type Exact, INTERVAL, TIMESTAMP, TIMESTAMPTZ, VARCHAR } from "../../../../core/types.ts";
import type { ScalarFunction } from "../definition.ts";
import { valueKernel } from "../kernel.ts";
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

export const TIME_BUCKET: ScalarFunction = {
  names: ["time_bucket"],
  signature(args) {
    if ((args.length !== 2 && args.length !== 3) || !coercesTo(args[0], INTERVAL)) return undefined;
    if (args[1].type.kind === "TIMESTAMPTZ" && args[2]?.type.kind === "VARCHAR")
      return { parameters: [INTERVAL, TIMESTAMPTZ, VARCHAR], returns: TIMESTAMPTZ };
    const type = temporalType(args.slice(1));
    return type && { parameters: args.map((_, i) => (i === 0 ? INTERVAL : type)), returns: type };
  },
  compile({ args, type }) {
    if (args[2]?.type.kind !== "VARCHAR")
      return type.kind === "DATE" ? valueKernel(type, bucketOfDate) : valueKernel(type, bucket);
    return valueKernel(type, (width: Exact, instant: Exact, zone: string) =>
      bucketInZone(width, instant, zoneNamed(zone)),
    );
  },
};
