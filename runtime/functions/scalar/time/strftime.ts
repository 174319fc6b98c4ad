/** The formats of strftime and strptime, and the writing half. */
import {
  type CivilDate,
  civilFromDays,
  dayOfYear,
  isoWeekdayOf,
  isoWeekOf,
  isoYearOf,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  WEEKDAY_NAMES,
  weekdayOf,
} from "../../../../core/calendar.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { formatOffset } from "../../../../core/format.ts";

/** Plain text, or a specifier such as `%d` or, not padded, `%-d`. */
export type FormatPiece = string | { readonly letter: string; readonly padded: boolean };

const SHORTHANDS: Readonly<Record<string, string>> = {
  c: "%Y-%m-%d %H:%M:%S",
  x: "%Y-%m-%d",
  X: "%H:%M:%S",
  T: "%H:%M:%S",
  h: "%b",
};

export function parseFormat(format: string): FormatPiece[] {
  return format.split(/(%-?.?)/s).flatMap((piece, i): FormatPiece[] => {
    if (i % 2 === 0) return piece === "" ? [] : [piece];
    if (piece === "%%") return ["%"];
    if (/^%-[dmyHIMSj]$/.test(piece)) return [{ letter: piece[2], padded: false }];
    const letter = piece.slice(1);
    if (letter in SHORTHANDS) return parseFormat(SHORTHANDS[letter]);
    if (letter in WRITERS) return [{ letter, padded: true }];
    throw new PairqlError("EXECUTION", `The format '${format}' has the unknown specifier '${piece}'`);
  });
}

/** Whether the format has a UTC offset or the name of a zone, so that what it reads is an instant. */
export const readsInstants = (format: string): boolean =>
  parseFormat(format).some((piece) => typeof piece !== "string" && "zZ".includes(piece.letter));

type Writer = (date: CivilDate, days: number, time: number, offset: number, zone: string) => string | number;

const hourOf = (time: number): number => Math.floor(time / MICROS_PER_HOUR);
const weekOfYear = (days: number, daysIntoWeek: number): number => Math.floor((dayOfYear(days) + 6 - daysIntoWeek) / 7);

const WRITERS: Readonly<Record<string, Writer>> = {
  a: (_, days) => WEEKDAY_NAMES[weekdayOf(days)].slice(0, 3),
  A: (_, days) => WEEKDAY_NAMES[weekdayOf(days)],
  w: (_, days) => weekdayOf(days),
  u: (_, days) => isoWeekdayOf(days),
  d: (date) => date.day,
  b: (date) => MONTH_NAMES[date.month - 1].slice(0, 3),
  B: (date) => MONTH_NAMES[date.month - 1],
  m: (date) => date.month,
  y: (date) => Math.abs(date.year) % 100,
  Y: (date) => (date.year < 0 ? String(date.year) : date.year),
  G: (_, days) => (isoYearOf(days) < 0 ? String(isoYearOf(days)) : isoYearOf(days)),
  j: (_, days) => dayOfYear(days),
  U: (_, days) => weekOfYear(days, weekdayOf(days)),
  W: (_, days) => weekOfYear(days, isoWeekdayOf(days) - 1),
  V: (_, days) => isoWeekOf(days),
  H: (_date, _days, time) => hourOf(time),
  I: (_date, _days, time) => hourOf(time) % 12 || 12,
  p: (_date, _days, time) => (hourOf(time) < 12 ? "AM" : "PM"),
  M: (_date, _days, time) => Math.floor(time / MICROS_PER_MINUTE) % 60,
  S: (_date, _days, time) => Math.floor(time / MICROS_PER_SECOND) % 60,
  g: (_date, _days, time) => Math.floor(time / 1000) % 1000,
  f: (_date, _days, time) => time % MICROS_PER_SECOND,
  n: (_date, _days, time) => (time % MICROS_PER_SECOND) * 1000,
  z: (_date, _days, _time, offset) => formatOffset(offset, true),
  Z: (_date, _days, _time, _offset, zone) => zone,
};

const WIDTHS: Readonly<Record<string, number>> = { w: 1, u: 1, j: 3, g: 3, Y: 4, G: 4, f: 6, n: 9 };

/** The digits of a specifier that stands for a number. */
export const specifierWidth = (letter: string): number => WIDTHS[letter] ?? 2;

export function formatMoment(
  format: readonly FormatPiece[],
  days: number,
  time: number,
  offset: number,
  zone: string,
): string {
  const date = civilFromDays(days);
  let text = "";
  for (const piece of format) {
    if (typeof piece === "string") text += piece;
    else {
      const value = WRITERS[piece.letter](date, days, time, offset, zone);
      text +=
        typeof value === "number" && piece.padded ? String(value).padStart(specifierWidth(piece.letter), "0") : value;
    }
  }
  return text;
}
