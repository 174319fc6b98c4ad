/** The arithmetic of TIMESTAMPTZ, in which days and months follow the local clock, and shorter units are elapsed time. */
import { addMonths, dayOf, MICROS_PER_DAY, timeOf, timestampAt } from "../../../../core/calendar.ts";
import { addExact, toExact } from "../../../../core/exact.ts";
import { packInterval, unpackInterval } from "../../../../core/interval.ts";
import type { TimeZone } from "../../../../core/time-zone.ts";
import { type Exact, TIMESTAMPTZ } from "../../../../core/types.ts";
import { ExactBuilder, exactAt } from "../../../vector/exact.ts";
import { splitIntervals } from "../../../vector/interval-fields.ts";
import { bothValid, isNullAt } from "../../../vector/validity.ts";
import type { ExactVector, Vector } from "../../../vector/vector.ts";
import { checkMoment } from "./timestamp-kernels.ts";

/** A clock time that comes twice keeps the offset that it started with, if it can. One that is skipped moves forward. */
export function addLocalDays(zone: TimeZone, instant: Exact, days: number): Exact {
  const moved = addExact(instant, timestampAt(days, 0));
  const before = zone.offsetOf(instant);
  const after = zone.offsetOf(moved);
  if (after === before) return moved;
  const change = (before - after) % MICROS_PER_DAY;
  const adjusted = addExact(moved, change);
  return change >= 0 || (zone.offsetOf(adjusted) + change - before) % MICROS_PER_DAY === 0 ? adjusted : moved;
}

export function addLocalMonths(zone: TimeZone, instant: Exact, months: number): Exact {
  if (months === 0) return instant;
  const local = zone.toLocal(instant);
  return zone.toInstant(timestampAt(addMonths(dayOf(local), months), timeOf(local)));
}

/** The months go before the days. The time goes last, but as in DuckDB it goes first if any part is negative. */
export function addLocalInterval(zone: TimeZone, instant: Exact, months: number, days: number, micros: Exact): Exact {
  const isBackwards = months < 0 || days < 0 || micros < 0;
  const start = addLocalMonths(zone, isBackwards ? addExact(instant, micros) : instant, months);
  return addExact(days === 0 ? start : addLocalDays(zone, start, days), isBackwards ? 0 : micros);
}

export function shiftInstants(instants: Vector, zone: TimeZone, intervals: Vector, sign: 1 | -1): Vector {
  const valid = bothValid(instants.valid, intervals.valid);
  const spans = splitIntervals(intervals as ExactVector);
  const shift = (instant: Exact, row: number): Exact => {
    if (spans)
      return addLocalInterval(
        zone,
        instant,
        sign * spans.months[row],
        sign * spans.days[row],
        sign * spans.micros[row],
      );
    const { months, days, micros } = unpackInterval(exactAt(intervals as ExactVector, row));
    return addLocalInterval(zone, instant, sign * months, sign * days, toExact(BigInt(sign) * micros));
  };
  const builder = new ExactBuilder(instants.length);
  for (let i = 0; i < instants.length; i++) {
    if (isNullAt(valid, i)) continue;
    builder.set(i, checkMoment(shift(exactAt(instants as ExactVector, i), i), TIMESTAMPTZ));
  }
  return builder.finish(valid);
}

const AVERAGE_DAYS = { days: 1, months: 365.2425 / 12 };

/** How many days or months can be added to `from` without passing `to`. */
export function wholeLocalUnits(zone: TimeZone, unit: "days" | "months", from: Exact, to: Exact): number {
  const add = unit === "days" ? addLocalDays : addLocalMonths;
  const sign = to < from ? -1 : 1;
  const isPast = (count: number) => (sign > 0 ? add(zone, from, count) > to : add(zone, from, count) < to);
  let count = Math.trunc((Number(to) - Number(from)) / MICROS_PER_DAY / AVERAGE_DAYS[unit]) + 0;
  while (count !== 0 && isPast(count)) count -= sign;
  while (!isPast(count + sign)) count += sign;
  return count;
}

/** The interval from `b` to `a`: whole local days, and the time that is left. */
export function subtractInstants(zone: TimeZone, a: Exact, b: Exact): Exact {
  const [from, to, sign] = a < b ? [a, b, -1] : [b, a, 1];
  const days = wholeLocalUnits(zone, "days", from, to);
  const micros = BigInt(to) - BigInt(addLocalDays(zone, from, days));
  return packInterval({ months: 0, days: sign * days, micros: BigInt(sign) * micros });
}
