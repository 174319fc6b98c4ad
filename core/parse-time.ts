import { daysFromCivil, isCivilDate, MICROS_PER_DAY, MICROS_PER_SECOND } from "./calendar.ts";
import { findDatePart } from "./date-parts.ts";
import { unsupported } from "./errors.ts";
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

const DAY = /^(-?\d+)([-/\\ ])(\d\d?)\2(\d\d?)( \([Bb][Cc]\))?(?:(?:T|\s)\s*(\S.*))?$/s;
const TIME = /^(\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d*))?(?:Z| UTC|[+-]\d\d(?::?\d\d){0,2})?)?$/i;

/** As in DuckDB, a UTC offset is accepted and the clock time is kept as written. */
export function parseTimestamp(text: string): { days: number; micros: number } | undefined {
  if (/^-?inf(inity)?$/i.test(text)) throw unsupported("An infinite date or timestamp");
  if (/^epoch$/i.test(text)) return { days: 0, micros: 0 };
  const date = DAY.exec(text);
  if (!date || (date[5] && Number(date[1]) <= 0)) return undefined;
  const [year, month, day] = [date[5] ? 1 - Number(date[1]) : Number(date[1]), Number(date[3]), Number(date[4])];
  const micros = date[6] === undefined ? 0 : parseTime(date[6]);
  return isCivilDate(year, month, day) && micros !== undefined
    ? { days: daysFromCivil(year, month, day), micros }
    : undefined;
}

const clockMicros = (minute: string, second = "0", fraction = ""): number =>
  (Number(minute) * 60 + Number(second)) * MICROS_PER_SECOND + Number(fraction.padEnd(6, "0").slice(0, 6));

function parseTime(text: string): number | undefined {
  const time = TIME.exec(text);
  if (!time) return undefined;
  const [, hour, minute, second = "0", fraction] = time;
  const micros = Number(hour) * 3600 * MICROS_PER_SECOND + clockMicros(minute, second, fraction);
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
        intervalOf(BigInt(clock[2]), "hour").micros + BigInt(clockMicros(clock[3] ?? "0", clock[4], clock[5]));
      return inRange({ ...total, micros: total.micros + (clock[1] ? -micros : micros) });
    }
    AMOUNT.lastIndex = at;
    const amount = AMOUNT.exec(text);
    if (!amount) return undefined;
    const [matched, sign, whole, fraction = "", name] = amount;
    const isBareNumber = name === "" && matched.length === text.length - start;
    const unit = isBareNumber ? "second" : findDatePart(name);
    if (!unit || !isUnit(unit)) return undefined;
    const part = addIntervals(intervalOf(BigInt(whole), unit), fractionOf(Number(`0.${fraction.slice(0, 6)}`), unit));
    total = addIntervals(total, sign ? multiplyInterval(part, -1n) : part);
    at += matched.length;
  } while (at < text.length);
  return inRange(total);
}

const isUnit = (name: string): name is IntervalUnit => name in INTERVAL_UNITS;
const inRange = (interval: Interval): Interval | undefined => (isInterval(interval) ? interval : undefined);

/** What is left over goes one field down, but of a year or more only whole months count. */
function fractionOf(fraction: number, unit: IntervalUnit): Interval {
  const [field, size] = INTERVAL_UNITS[unit];
  const amount = fraction * size;
  const whole = Math.trunc(amount);
  if (field === "micros") return { months: 0, days: 0, micros: BigInt(Math.round(amount)) };
  if (field === "days")
    return { months: 0, days: whole, micros: BigInt(Math.round((amount - whole) * MICROS_PER_DAY)) };
  return { months: whole, days: size < 12 ? Math.trunc((amount - whole) * DAYS_PER_MONTH) : 0, micros: 0n };
}
