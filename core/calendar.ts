import { toExact } from "./exact.ts";
import type { Exact } from "./types.ts";

export const MICROS_PER_SECOND = 1_000_000;
export const MICROS_PER_MINUTE = 60 * MICROS_PER_SECOND;
export const MICROS_PER_HOUR = 60 * MICROS_PER_MINUTE;
export const MICROS_PER_DAY = 24 * MICROS_PER_HOUR;

/** A day of the proleptic Gregorian calendar. Year 0 is 1 BC. */
export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

// Years are counted from 1 March here, which puts the leap day last.
const DAYS_PER_400_YEARS = 146_097;
const MARCH_OF_YEAR_0 = -719_468;

const daysBeforeYear = (year: number): number =>
  year * 365 + Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
const daysBeforeMonth = (monthsFromMarch: number): number => Math.floor((153 * monthsFromMarch + 2) / 5);

/** Days since 1970-01-01. */
export function daysFromCivil(year: number, month: number, day: number): number {
  return MARCH_OF_YEAR_0 + daysBeforeYear(month > 2 ? year : year - 1) + daysBeforeMonth((month + 9) % 12) + day - 1;
}

export function civilFromDays(days: number): CivilDate {
  const elapsed = days - MARCH_OF_YEAR_0;
  let year = Math.floor(((elapsed + 2) * 400) / DAYS_PER_400_YEARS);
  if (daysBeforeYear(year) > elapsed) year--;
  const sinceMarch = elapsed - daysBeforeYear(year);
  const monthsFromMarch = Math.floor((5 * sinceMarch + 2) / 153);
  const month = ((monthsFromMarch + 2) % 12) + 1;
  return { year: month > 2 ? year : year + 1, month, day: sinceMarch - daysBeforeMonth(monthsFromMarch) + 1 };
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export function isCivilDate(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

/** The same day of a later or earlier month, or that month's last day if it is shorter. */
export function addMonths(days: number, months: number): number {
  const date = civilFromDays(days);
  const total = date.year * 12 + date.month - 1 + months;
  const year = Math.floor(total / 12);
  const month = total - 12 * year + 1;
  return daysFromCivil(year, month, Math.min(date.day, daysInMonth(year, month)));
}

/** 0 for Sunday to 6 for Saturday. */
export const weekdayOf = (days: number): number => (((days + 4) % 7) + 7) % 7;

/** 1 for Monday to 7 for Sunday. */
export const isoWeekdayOf = (days: number): number => weekdayOf(days) || 7;

export const mondayOf = (days: number): number => days - isoWeekdayOf(days) + 1;

/** Counts from 1. */
export const dayOfYear = (days: number): number => days - daysFromCivil(civilFromDays(days).year, 1, 1) + 1;

// An ISO week belongs to the year that its Thursday is in.

export const isoYearOf = (days: number): number => civilFromDays(mondayOf(days) + 3).year;
export const isoWeekOf = (days: number): number => Math.ceil(dayOfYear(mondayOf(days) + 3) / 7);
export const startOfIsoYear = (year: number): number => mondayOf(daysFromCivil(year, 1, 4));

export const WEEKDAY_NAMES = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
export const MONTH_NAMES =
  "January February March April May June July August September October November December".split(" ");

/** The year that two digits stand for: 68 is 2068, and 69 is 1969. */
export const fullYear = (year: number): number => year + (year < 69 ? 2000 : 1900);

/** Microseconds since midnight. A field may lie outside its range, as after a UTC offset is taken off. */
export const clockMicros = (hour: number, minute: number, second: number): number =>
  ((hour * 60 + minute) * 60 + second) * MICROS_PER_SECOND;

/** The day that a timestamp falls on. */
export function dayOf(timestamp: Exact): number {
  if (typeof timestamp === "number") return (timestamp - timeOf(timestamp)) / MICROS_PER_DAY;
  return Number((timestamp - BigInt(timeOf(timestamp))) / BigInt(MICROS_PER_DAY));
}

/** Microseconds since the timestamp's midnight. */
export function timeOf(timestamp: Exact): number {
  const rest = typeof timestamp === "number" ? timestamp % MICROS_PER_DAY : Number(timestamp % BigInt(MICROS_PER_DAY));
  return rest < 0 ? rest + MICROS_PER_DAY : rest + 0;
}

export function timestampAt(days: number, micros: number): Exact {
  const midnight = days * MICROS_PER_DAY;
  if (Number.isSafeInteger(midnight) && Number.isSafeInteger(midnight + micros)) return midnight + micros;
  return toExact(BigInt(days) * BigInt(MICROS_PER_DAY) + BigInt(micros));
}
