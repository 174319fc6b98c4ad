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
  const dayOfYear = elapsed - daysBeforeYear(year);
  const monthsFromMarch = Math.floor((5 * dayOfYear + 2) / 153);
  const month = ((monthsFromMarch + 2) % 12) + 1;
  return { year: month > 2 ? year : year + 1, month, day: dayOfYear - daysBeforeMonth(monthsFromMarch) + 1 };
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export function isCivilDate(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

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
