import { clockMicros, daysFromCivil, isCivilDate, MICROS_PER_DAY, timeOf, timestampAt } from "./calendar.ts";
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
import { asTimestampOf, findZone, readOffset } from "./time-zone.ts";
import { DATE, type Exact, type SqlType, TIMESTAMP } from "./types.ts";

const DAY = /^(-?\d+)([-/\\ ])(\d\d?)\2(\d\d?)(?!\d)( \(BC\))?/i;
const TIME_OF_DAY = /^(\d{1,9}):(?:(\d\d?)(?::(?:(\d\d?)(?:\.(\d*))?)?)?)?/;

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

/**
 * One text is one instant, so its UTC offset is applied, as a file's reader applies it. But a cast that is written out
 * has DuckDB's meaning: an offset must follow the seconds at once, and a TIMESTAMP keeps the clock time as written.
 */
export function parseTimestamp(text: string, type: SqlType, isExplicit = false): Exact | undefined {
  const date = parseDate(text);
  if (!date || !fitsType(date.days, DATE)) return undefined;
  if (/^epoch$/i.test(text)) return 0;
  if (date.rest === "") return asTimestampOf(type, timestampAt(date.days, 0), false);
  const clock = /^[T\s]/.test(date.rest) ? readClock(date.rest.slice(1).trimStart()) : undefined;
  if (!clock) return undefined;
  const written = timestampAt(date.days, clock.micros);
  if (clock.rest === "") return asTimestampOf(type, written, false);
  if (isExplicit && !clock.hasSeconds) return undefined;
  const offset = offsetIn(isExplicit ? clock.rest : clock.rest.replace(/^ (?=[+-])/, ""));
  if (isExplicit && type.kind === "TIMESTAMP") return offset === undefined ? undefined : written;
  if (offset !== undefined) return asTimestampOf(type, timestampAt(date.days, clock.micros - offset), true);
  const zone = clock.rest[0] === " " ? findZone(clock.rest.slice(1)) : undefined;
  return zone && asTimestampOf(type, zone.toInstant(written), true);
}

function offsetIn(text: string): number | undefined {
  if (text === "Z" || text.toUpperCase() === " UTC") return 0;
  const found = readOffset(text);
  return found?.length === text.length ? found.offset : undefined;
}

/** A time of day, or that of a timestamp. As in DuckDB, what follows the seconds is passed over. */
export function parseTime(text: string): number | undefined {
  const clock = readClock(text);
  if (clock && /^\s*[ap]\.?m\b/i.test(clock.rest))
    throw unsupported("A cast of AM or PM, for which there is strptime,");
  if (clock && (clock.hasSeconds || clock.rest === "")) return clock.micros;
  const timestamp = /inf/i.test(text) ? undefined : parseTimestamp(text, TIMESTAMP, true);
  return timestamp === undefined ? undefined : timeOf(timestamp);
}

const millionths = (digits: string): number => Number(digits.padEnd(6, "0").slice(0, 6));

const writtenMicros = (hour: string, minute = "0", second = "0", fraction = ""): number =>
  clockMicros(Number(hour), Number(minute), Number(second)) + millionths(fraction);

/** Reads the time of day that a text starts with. */
function readClock(text: string): { micros: number; hasSeconds: boolean; rest: string } | undefined {
  const time = TIME_OF_DAY.exec(text);
  if (!time) return undefined;
  const [matched, hour, minute = "0", second, fraction] = time;
  const micros = writtenMicros(hour, minute, second, fraction);
  if (Number(minute) >= 60 || Number(second) >= 60 || micros > MICROS_PER_DAY) return undefined;
  return { micros, hasSeconds: second !== undefined, rest: text.slice(matched.length) };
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
