/** Dates, timestamps and intervals, taken apart into arrays of plain numbers and put together again. */

import { addMonths, dayOf, MICROS_PER_DAY, timeOf, timestampAt } from "../../../../core/calendar.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { fitsType } from "../../../../core/exact.ts";
import { unpackInterval } from "../../../../core/interval.ts";
import { type TimeZone, UTC, zoneOf } from "../../../../core/time-zone.ts";
import { DATE, type Exact, type SqlType, TIMESTAMP } from "../../../../core/types.ts";
import { doubles, int32s } from "../../../vector/arena.ts";
import {
  asDoubles,
  asInt64s,
  ExactBuilder,
  fitsInt53,
  fromInt32s,
  fromSafeIntegers,
  measure,
  narrowed,
  nearestAt,
  nearestDoubles,
  WORD,
} from "../../../vector/exact.ts";
import { joinIntervals, splitIntervals, zeroIntervals } from "../../../vector/interval-fields.ts";
import { bothValid, isNullAt, isValidAt } from "../../../vector/validity.ts";
import { type ExactVector, int53Vector, isWide, type Validity, type Vector } from "../../../vector/vector.ts";
import { valueKernel } from "../kernel.ts";

/** For each row, days since 1970 and microseconds since midnight. */
export interface DaysAndTimes {
  readonly days: Float64Array;
  readonly times: Float64Array;
}

interface LocalTimes extends DaysAndTimes {
  /** From UTC. Absent where all are 0. */
  readonly offsets?: Float64Array;
}

/** Those of a TIMESTAMPTZ are local. */
export function splitTimestamps(vector: Vector, type: SqlType): LocalTimes {
  if (type.kind === "DATE") return { days: nearestDoubles(vector), times: doubles(vector.length).fill(0) };
  if (type.kind === "TIME") return { days: doubles(vector.length).fill(0), times: nearestDoubles(vector) };
  const zone = type.kind === "TIMESTAMPTZ" ? zoneOf(type) : UTC;
  return zone === UTC ? splitAtMidnight(vector) : toLocalTimes(splitAtMidnight(vector), vector.valid, zone);
}

/** Changes the arrays that it is given. */
function toLocalTimes({ days, times }: DaysAndTimes, valid: Validity, zone: TimeZone): LocalTimes {
  const offsets = doubles(days.length);
  for (let i = 0; i < days.length; i++) {
    const offset = isValidAt(valid, i) ? zone.offsetWithinDay(days[i], times[i]) : 0;
    const time = times[i] + offset;
    const carry = +(time >= MICROS_PER_DAY) - +(time < 0);
    days[i] += carry;
    times[i] = time - carry * MICROS_PER_DAY;
    offsets[i] = offset;
  }
  return { days, times, offsets };
}

/** The local dates of instants, in one pass, since reports group by them. */
export function localDates(instants: Vector, zone: TimeZone): Vector {
  const { length, valid } = instants;
  if (instants.kind !== "int53")
    return fromSafeIntegers(toLocalTimes(splitAtMidnight(instants), valid, zone).days, valid);
  const { values } = instants;
  const dates = int32s(length);
  for (let i = 0; i < length; i++) {
    const instant = isNullAt(valid, i) ? instants.min : values[i];
    const day = Math.floor(instant / MICROS_PER_DAY) | 0;
    const time = instant - day * MICROS_PER_DAY;
    const local = time + zone.offsetWithinDay(day, time);
    dates[i] = day + +(local >= MICROS_PER_DAY) - +(local < 0);
  }
  return fromInt32s(dates, valid);
}

export function localTimestamps(instants: Vector, zone: TimeZone): Vector {
  const { length, valid } = instants;
  if (instants.kind !== "int53" || !fitsInt53(instants.min - MICROS_PER_DAY, instants.max + MICROS_PER_DAY))
    return joinTimestamps(toLocalTimes(splitAtMidnight(instants), valid, zone), valid);
  const { values, min, max } = instants;
  const out = doubles(length);
  for (let i = 0; i < length; i++) {
    const instant = isNullAt(valid, i) ? min : values[i];
    const day = Math.floor(instant / MICROS_PER_DAY) | 0;
    out[i] = instant + zone.offsetWithinDay(day, instant - day * MICROS_PER_DAY);
  }
  return int53Vector(out, valid, min - MICROS_PER_DAY, max + MICROS_PER_DAY);
}

function splitAtMidnight(vector: Vector): DaysAndTimes {
  const [days, times] = [doubles(vector.length), doubles(vector.length)];
  const timestamps = narrowed(vector as ExactVector);
  if (isWide(timestamps)) {
    const words = asInt64s(timestamps);
    for (let i = 0; i < days.length; i++) {
      // A day has 24 significant bits, so any timestamp's midnight is exact as a double. The estimate may be a day off.
      const day = Math.floor(nearestAt(words, 2 * i) / MICROS_PER_DAY);
      const time = words[2 * i + 1] * WORD - day * MICROS_PER_DAY + (words[2 * i] >>> 0);
      days[i] = day + Math.floor(time / MICROS_PER_DAY);
      times[i] = time - (days[i] - day) * MICROS_PER_DAY;
    }
    return { days, times };
  }
  const values = asDoubles(timestamps);
  for (let i = 0; i < days.length; i++) {
    days[i] = Math.floor(values[i] / MICROS_PER_DAY);
    times[i] = values[i] - days[i] * MICROS_PER_DAY;
  }
  return { days, times };
}

/** The value, or an error if it lies outside DATE or TIMESTAMP. */
export function checkMoment<T extends Exact>(value: T, type: SqlType): T {
  if (fitsType(value, type)) return value;
  throw new PairqlError("EXECUTION", `The ${type === DATE ? "date" : "timestamp"} is out of range`);
}

/** Timestamps from days and times, which may be negative or longer than a day. */
export function joinTimestamps({ days, times }: DaysAndTimes, valid: Validity): Vector {
  const out = new Float64Array(days.length);
  for (let i = 0; i < out.length; i++) out[i] = days[i] * MICROS_PER_DAY + times[i];
  const bounds = measure(out, valid);
  if (fitsInt53(bounds.min, bounds.max)) return fromSafeIntegers(out, valid, bounds);
  const builder = new ExactBuilder(days.length);
  for (let i = 0; i < days.length; i++) {
    if (isValidAt(valid, i)) builder.set(i, checkMoment(timestampAt(days[i], times[i]), TIMESTAMP));
  }
  return builder.finish(valid);
}

/** Instants from local days and times. It changes the times. */
export function joinInstants({ days, times }: DaysAndTimes, valid: Validity, zone: TimeZone): Vector {
  for (let i = 0; i < days.length; i++) if (isValidAt(valid, i)) times[i] -= zone.offsetAtLocal(days[i], times[i]);
  return joinTimestamps({ days, times }, valid);
}

/** Adds or subtracts intervals: first the months, then the days, then the time. */
export function shiftTimestamps(instants: Vector, type: SqlType, intervals: Vector, sign: 1 | -1): Vector {
  const valid = bothValid(instants.valid, intervals.valid);
  const spans = splitIntervals(intervals as ExactVector);
  if (!spans) {
    return valueKernel(TIMESTAMP, (instant, packed) => {
      const { months, days, micros } = unpackInterval(packed);
      const [day, time] = type.kind === "DATE" ? [instant as number, 0] : [dayOf(instant), timeOf(instant)];
      const shifted = timestampAt(addMonths(day, sign * months) + sign * days, time);
      return checkMoment(BigInt(shifted) + BigInt(sign) * micros, TIMESTAMP);
    })([instants, intervals]);
  }
  const start = splitTimestamps(instants, type);
  const { times } = start;
  const days = new Float64Array(times.length);
  for (let i = 0; i < days.length; i++) {
    const months = sign * spans.months[i];
    days[i] = (months === 0 ? start.days[i] : addMonths(start.days[i], months)) + sign * spans.days[i];
    times[i] += sign * spans.micros[i];
  }
  return joinTimestamps({ days, times }, valid);
}

/** The intervals from `b` to `a`, in days and a time of the same sign. */
export function subtractTimestamps(a: Vector, b: Vector): Vector {
  const [later, earlier] = [splitTimestamps(a, TIMESTAMP), splitTimestamps(b, TIMESTAMP)];
  const spans = zeroIntervals(a.length);
  for (let i = 0; i < a.length; i++) {
    const wholeDays = later.days[i] - earlier.days[i];
    const rest = later.times[i] - earlier.times[i];
    const carry = wholeDays * rest < 0 ? Math.sign(wholeDays) : 0;
    spans.days[i] = wholeDays - carry;
    spans.micros[i] = rest + carry * MICROS_PER_DAY;
  }
  return joinIntervals(spans, bothValid(a.valid, b.valid));
}
