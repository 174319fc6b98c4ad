/** What each part means: as a number, as a step to round down to, and as a unit to count in. */
import {
  addMonths,
  civilFromDays,
  dayOf,
  dayOfYear,
  daysFromCivil,
  daysInMonth,
  isoWeekdayOf,
  isoWeekOf,
  isoYearOf,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  mondayOf,
  startOfIsoYear,
  timestampAt,
  weekdayOf,
} from "../../../../core/calendar.ts";
import type { DatePart } from "../../../../core/date-parts.ts";
import { toExact } from "../../../../core/exact.ts";
import { DAYS_PER_MONTH, INTERVAL_UNITS, type Interval } from "../../../../core/interval.ts";
import type { TimeZone } from "../../../../core/time-zone.ts";
import type { Exact } from "../../../../core/types.ts";
import { wholeLocalUnits } from "./zoned-arithmetic.ts";

export type PartTable<T> = Partial<Record<DatePart, T>>;

const yearOf = (days: number): number => civilFromDays(days).year;
const monthOf = (days: number): number => civilFromDays(days).month;

/** Centuries and millennia count from 1, and back from -1. */
const ordinal = (year: number, span: number): number =>
  year > 0 ? Math.ceil(year / span) : Math.trunc(year / span) - 1;

/** The parts that the day alone decides. */
export const DAY_PARTS = {
  millennium: (days) => ordinal(yearOf(days), 1000),
  century: (days) => ordinal(yearOf(days), 100),
  decade: (days) => Math.trunc(yearOf(days) / 10),
  year: yearOf,
  quarter: (days) => Math.ceil(monthOf(days) / 3),
  month: monthOf,
  week: isoWeekOf,
  day: (days) => civilFromDays(days).day,
  dow: weekdayOf,
  isodow: isoWeekdayOf,
  doy: dayOfYear,
  isoyear: isoYearOf,
  yearweek: (days) => isoYearOf(days) * 100 + (isoYearOf(days) > 0 ? 1 : -1) * isoWeekOf(days),
  era: (days) => +(yearOf(days) > 0),
} satisfies PartTable<(days: number) => number>;

const JULIAN_DAY_OF_1970 = 2_440_588;

/** The day and the time are local, and `offset` is theirs from UTC. */
type Parts = PartTable<(days: number, time: number, offset: number) => number>;

const CLOCK_PARTS: Parts = {
  hour: (_, time) => Math.floor(time / MICROS_PER_HOUR),
  minute: (_, time) => Math.floor(time / MICROS_PER_MINUTE) % 60,
  second: (_, time) => Math.floor(time / MICROS_PER_SECOND) % 60,
  millisecond: (_, time) => Math.floor(time / 1000) % 60_000,
  microsecond: (_, time) => time % MICROS_PER_MINUTE,
  epoch: (days, time, offset) => Number(timestampAt(days, time - offset)) / MICROS_PER_SECOND,
};

const OFFSET_PARTS: Parts = {
  timezone: (_days, _time, offset) => offset / MICROS_PER_SECOND,
  timezone_hour: (_days, _time, offset) => Math.trunc(offset / MICROS_PER_HOUR),
  timezone_minute: (_days, _time, offset) => Math.trunc(offset / MICROS_PER_MINUTE) % 60,
};

export const DATE_PARTS: Parts = {
  ...DAY_PARTS,
  ...CLOCK_PARTS,
  julian: (days, time) => time / MICROS_PER_DAY + (days + JULIAN_DAY_OF_1970),
};
export const TIMESTAMP_PARTS: Parts = { ...DATE_PARTS, ...OFFSET_PARTS };
export const TIME_PARTS: Parts = { ...CLOCK_PARTS, ...OFFSET_PARTS };

/** The time is split at the hour, so that both its halves are exact. */
export const INTERVAL_PARTS: PartTable<(months: number, days: number, hours: number, micros: number) => number> = {
  millennium: (months) => Math.trunc(months / 12_000),
  century: (months) => Math.trunc(months / 1200),
  decade: (months) => Math.trunc(months / 120),
  year: (months) => Math.trunc(months / 12),
  quarter: (months) => Math.trunc((months % 12) / 3) + 1,
  month: (months) => months % 12,
  day: (_months, days) => days,
  hour: (_months, _days, hours) => hours,
  minute: (_months, _days, _hours, micros) => Math.trunc(micros / MICROS_PER_MINUTE),
  second: (_months, _days, _hours, micros) => Math.trunc(micros / MICROS_PER_SECOND) % 60,
  millisecond: (_months, _days, _hours, micros) => Math.trunc(micros / 1000) % 60_000,
  microsecond: (_months, _days, _hours, micros) => micros % MICROS_PER_MINUTE,
  epoch: (months, days, hours, micros) =>
    (Math.trunc(months / 12) * 365.25 + (months % 12) * DAYS_PER_MONTH + days) * 86_400 +
    (hours * MICROS_PER_HOUR + micros) / MICROS_PER_SECOND,
};

/** The unit that a part stands for where a length of time is wanted. */
const UNITS = {
  ...INTERVAL_UNITS,
  isoyear: INTERVAL_UNITS.year,
  yearweek: INTERVAL_UNITS.week,
  dow: INTERVAL_UNITS.day,
  isodow: INTERVAL_UNITS.day,
  doy: INTERVAL_UNITS.day,
  julian: INTERVAL_UNITS.day,
  epoch: INTERVAL_UNITS.second,
};

type Unit = (typeof UNITS)[keyof typeof UNITS];

const forEachUnit = <T>(make: (...unit: [field: Unit[0], size: number]) => T): PartTable<T> =>
  Object.fromEntries(Object.entries(UNITS).map(([part, [field, size]]) => [part, make(field, size)]));

/** The number of the month, quarter, year or longer span that a day is in. */
function spanOf(days: number, months: number): number {
  const { year, month } = civilFromDays(days);
  return months > 12 ? Math.trunc(year / (months / 12)) : Math.floor((12 * year + month - 1) / months);
}

/** Where date_trunc moves the day, and the microseconds that the time becomes a multiple of. */
export interface Truncation {
  day(days: number): number;
  readonly step: number;
}

export const TRUNCATIONS: PartTable<Truncation> = {
  ...forEachUnit<Truncation>((field, size) => {
    if (field === "micros") return { day: (days) => days, step: size };
    if (field === "days") return { day: size === 7 ? mondayOf : (days) => days, step: MICROS_PER_DAY };
    const firstDay = (month: number) => daysFromCivil(Math.floor(month / 12), (((month % 12) + 12) % 12) + 1, 1);
    return { day: (days) => firstDay(spanOf(days, size) * size), step: MICROS_PER_DAY };
  }),
  isoyear: { day: (days) => startOfIsoYear(isoYearOf(days)), step: MICROS_PER_DAY },
};

export const INTERVAL_TRUNCATIONS = forEachUnit((field, size) => ({ months, days, micros }: Interval): Interval => {
  if (field === "months") return { months: months - (months % size), days: 0, micros: 0n };
  if (field === "days") return { months, days: days - (days % size), micros: 0n };
  return { months, days, micros: micros - (micros % BigInt(size)) };
});

/** Counts from one day and time to another. */
export type Distance = (fromDay: number, fromTime: number, toDay: number, toTime: number) => Exact;

/** How often `size` microseconds go into the sum of the days and microseconds. */
function timesInto(days: number, micros: number, size: number): Exact {
  const total = timestampAt(days, micros);
  return typeof total === "number" ? Math.trunc(total / size) : toExact(total / BigInt(size));
}

/** For date_diff: how many boundaries of the unit are crossed. Weeks are whole sevens of days. */
export const BOUNDARY_COUNTS: PartTable<Distance> = {
  ...forEachUnit<Distance>((field, size) => {
    if (field === "months") return (from, _, to) => spanOf(to, size) - spanOf(from, size);
    if (field === "days") return (from, _, to) => Math.trunc((to - from) / size);
    return (from, fromTime, to, toTime) =>
      timesInto(to - from, (Math.floor(toTime / size) - Math.floor(fromTime / size)) * size, size);
  }),
  quarter: (from, _, to) => Math.trunc(spanOf(to, 1) / 3) - Math.trunc(spanOf(from, 1) / 3),
  isoyear: (from, _, to) => isoYearOf(to) - isoYearOf(from),
};

function wholeMonths(fromDay: number, fromTime: number, toDay: number, toTime: number): number {
  if (fromDay > toDay) return -wholeMonths(toDay, toTime, fromDay, fromTime);
  const months = spanOf(toDay, 1) - spanOf(fromDay, 1);
  const reached = addMonths(fromDay, months);
  return months > 0 && (reached > toDay || (reached === toDay && fromTime > toTime)) ? months - 1 : months;
}

/** For date_sub: how many whole units have passed. */
export const WHOLE_COUNTS = forEachUnit<Distance>((field, size) => {
  if (field === "months") return (...instants) => Math.trunc(wholeMonths(...instants) / size);
  const micros = field === "days" ? size * MICROS_PER_DAY : size;
  return (from, fromTime, to, toTime) => timesInto(to - from, toTime - fromTime, micros);
});

type LocalDistance = (zone: TimeZone, from: Exact, to: Exact) => Exact;

const wholeIsoYears: LocalDistance = (zone, ...instants) => {
  const [from, to] = instants.map((instant) => {
    const local = zone.toLocal(instant);
    const year = isoYearOf(dayOf(local));
    return { year, elapsed: Number(local) - startOfIsoYear(year) * MICROS_PER_DAY };
  });
  const years = to.year - from.year;
  return years * (to.elapsed - from.elapsed) < 0 ? years - Math.sign(years) : years;
};

/** The same between instants. */
export const WHOLE_LOCAL_COUNTS: PartTable<LocalDistance> = {
  ...forEachUnit<LocalDistance>((field, size) => (zone, from, to) => {
    if (field === "micros") return toExact((BigInt(to) - BigInt(from)) / BigInt(size));
    return Math.trunc(wholeLocalUnits(zone, field, from, to) / size) + 0;
  }),
  isoyear: wholeIsoYears,
};

/** What a table has for the parts of a TIME. */
export const withinDay = <T>(table: PartTable<T>): PartTable<T> =>
  Object.fromEntries(Object.entries(table).filter(([part]) => part in CLOCK_PARTS));

/** The difference field by field. A month that is borrowed has the length of the earlier date's month. */
export function age(toDay: number, toTime: number, fromDay: number, fromTime: number): Interval {
  if ((toDay - fromDay || toTime - fromTime) < 0) {
    const { months, days, micros } = age(fromDay, fromTime, toDay, toTime);
    return { months: -months, days: -days, micros: -micros };
  }
  const [from, to] = [civilFromDays(fromDay), civilFromDays(toDay)];
  const borrowsDay = +(toTime < fromTime);
  const days = to.day - from.day - borrowsDay;
  return {
    months: spanOf(toDay, 1) - spanOf(fromDay, 1) - +(days < 0),
    days: days < 0 ? days + daysInMonth(from.year, from.month) : days,
    micros: BigInt(toTime - fromTime + borrowsDay * MICROS_PER_DAY),
  };
}
