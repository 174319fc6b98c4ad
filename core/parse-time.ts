import { clockMicros, daysFromCivil, isCivilDate, MICROS_PER_DAY, timestampAt } from "./calendar.ts";
import { findDatePart } from "./date-parts.ts";
import { unsupported } from "./errors.ts";
import { divideRounded, fitsType } from "./exact.ts";
import {
  addIntervals,
  DAYS_PER_MONTH,
  INTERVAL_UNITS,
  type Interval,
  type IntervalUnit,
  intervalOf,
  isInterval,
  multiplyInterval,
} from "./interval.ts";
import { DATE, type Exact } from "./types.ts";

const DAY = /^(-?\d+)([-/\\ ])(\d\d?)\2(\d\d?)(?!\d)( \(BC\))?/i;
const TIME = /^[T\s]\s*(\d\d?):(?:(\d\d?)(?::(?:(\d\d?)(?:\.(\d*))?(?:Z| UTC|[+-]\d\d(?::?\d\d){0,2})?)?)?)?$/;

/** Reads the date that a text starts with, and gives the text after it too. */
export function parseDate(text: string): { days: number; rest: string } | undefined {
  const date = DAY.exec(text);
  if (!date) {
    if (/^-?inf(inity)?$/i.test(text)) throw unsupported("An infinite date or timestamp");
    return /^epoch$/i.test(text) ? { days: 0, rest: "" } : undefined;
  }
  const [matched, written, , month, day, isBeforeChrist] = date;
  const year = isBeforeChrist ? 1 - Number(written) : Number(written);
  if ((isBeforeChrist && year > 0) || !isCivilDate(year, Number(month), Number(day))) return undefined;
  return { days: daysFromCivil(year, Number(month), Number(day)), rest: text.slice(matched.length) };
}

/** As in DuckDB, a UTC offset is accepted and the clock time is kept as written. */
export function parseTimestamp(text: string): Exact | undefined {
  const date = parseDate(text);
  if (!date || !fitsType(date.days, DATE)) return undefined;
  const micros = date.rest === "" ? 0 : parseTime(date.rest);
  return micros === undefined ? undefined : timestampAt(date.days, micros);
}

const millionths = (digits: string): number => Number(digits.padEnd(6, "0").slice(0, 6));

const writtenMicros = (hour: string, minute = "0", second = "0", fraction = ""): number =>
  clockMicros(Number(hour), Number(minute), Number(second)) + millionths(fraction);

function parseTime(text: string): number | undefined {
  const time = TIME.exec(text);
  if (!time) return undefined;
  const [, hour, minute = "0", second = "0", fraction] = time;
  const micros = writtenMicros(hour, minute, second, fraction);
  return Number(minute) < 60 && Number(second) < 60 && micros <= MICROS_PER_DAY ? micros : undefined;
}

const AMOUNT = /\s*(-?)(\d{1,19})(?:\.(\d*))?\s*([a-z]*)/iy;
const CLOCK = /^\s*(-?)(\d{1,9}):(?:([0-5]?\d)(?::(?:([0-5]?\d)(?:\.(\d*))?)?)?)?$/;

/** Reads amounts with their units, then perhaps a time or "ago": `1 year 2.5 days 03:04:05`. */
export function parseInterval(text: string): Interval | undefined {
  let total = intervalOf(0n, "day");
  const start = text.startsWith("@") ? 1 : 0;
  let at = start;
  do {
    const rest = text.slice(at);
    if (at > start && /^\s+ago$/i.test(rest)) return inRange(multiplyInterval(total, -1n));
    const clock = CLOCK.exec(rest);
    if (clock) {
      const micros =
        intervalOf(BigInt(clock[2]), "hour").micros + BigInt(writtenMicros("0", clock[3], clock[4], clock[5]));
      return inRange({ ...total, micros: total.micros + (clock[1] ? -micros : micros) });
    }
    AMOUNT.lastIndex = at;
    const amount = AMOUNT.exec(text);
    if (!amount) return undefined;
    const [matched, sign, whole, fraction = "", name] = amount;
    const isBareNumber = name === "" && matched.length === text.length - start;
    const unit = isBareNumber ? "second" : findDatePart(name);
    if (!unit || !isUnit(unit)) return undefined;
    const part = addIntervals(intervalOf(BigInt(whole), unit), fractionOf(millionths(fraction), unit));
    total = addIntervals(total, sign ? multiplyInterval(part, -1n) : part);
    at += matched.length;
  } while (at < text.length);
  return inRange(total);
}

const isUnit = (name: string): name is IntervalUnit => name in INTERVAL_UNITS;
const inRange = (interval: Interval): Interval | undefined => (isInterval(interval) ? interval : undefined);

const MILLION = 1_000_000n;

/** What is left over goes one field down, but of a year or more only whole months count. */
function fractionOf(millionthsOfUnit: number, unit: IntervalUnit): Interval {
  const [field, size] = INTERVAL_UNITS[unit];
  const amount = BigInt(millionthsOfUnit) * BigInt(size);
  const [whole, rest] = [amount / MILLION, amount % MILLION];
  if (field === "micros") return { months: 0, days: 0, micros: size === 1 ? divideRounded(amount, MILLION) : whole };
  if (field === "days") return { months: 0, days: Number(whole), micros: (rest * BigInt(MICROS_PER_DAY)) / MILLION };
  return { months: Number(whole), days: size < 12 ? Number((rest * BigInt(DAYS_PER_MONTH)) / MILLION) : 0, micros: 0n };
}
