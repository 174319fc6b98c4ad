import {
  clockMicros,
  daysFromCivil,
  fullYear,
  isCivilDate,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  mondayOf,
  startOfIsoYear,
  timestampAt,
  WEEKDAY_NAMES,
} from "../../../../core/calendar.ts";
import { parseTimestamp } from "../../../../core/parse-time.ts";
import { asTimestampOf, findZone, readOffset, type TimeZone } from "../../../../core/time-zone.ts";
import { type Exact, type SqlType, TIMESTAMP } from "../../../../core/types.ts";
import { type FormatPiece, specifierWidth } from "./strftime.ts";

/** What was read, by specifier. `%y`, `%b`, `%B`, `%I`, `%g` and `%n` are kept as `Y`, `m`, `H` and `f`. */
type Fields = Record<string, number | undefined>;

const RANGES: Readonly<Record<string, readonly [min: number, max: number]>> = {
  d: [1, 31],
  m: [1, 12],
  j: [1, 366],
  U: [0, 53],
  W: [0, 53],
  V: [1, 53],
  w: [0, 6],
  u: [1, 7],
  H: [0, 23],
  I: [1, 12],
  M: [0, 59],
  S: [0, 59],
};

const lowered = (names: readonly string[], length?: number) => names.map((name) => name.slice(0, length).toLowerCase());
const WORDS: Readonly<Record<string, readonly [field: string, words: readonly string[]]>> = {
  a: ["a", lowered(WEEKDAY_NAMES, 3)],
  A: ["a", lowered(WEEKDAY_NAMES)],
  b: ["m", lowered(MONTH_NAMES, 3)],
  B: ["m", lowered(MONTH_NAMES)],
  p: ["p", ["am", "pm"]],
};

const ZONE = /\s*([\w/+:-]+)/y;

const isSpace = (code: number): boolean => code === 32 || (code >= 9 && code <= 13);

/** Reads one text from left to right. Each `read` says whether it found what it wanted. */
class Reader {
  readonly fields: Fields = {};
  zone: TimeZone | undefined;
  private at = 0;

  constructor(private readonly text: string) {}

  /** Says whether text is left after the spaces. */
  skipSpaces(): boolean {
    while (isSpace(this.text.charCodeAt(this.at))) this.at++;
    return this.at < this.text.length;
  }

  /** A run of spaces matches any run of spaces. */
  readPlain(plain: string): boolean {
    for (let i = 0; i < plain.length; i++) {
      const code = plain.charCodeAt(i);
      if (!isSpace(code)) {
        if (this.text.charCodeAt(this.at++) !== code) return false;
      } else if (!isSpace(plain.charCodeAt(i - 1))) {
        if (!isSpace(this.text.charCodeAt(this.at))) return false;
        this.skipSpaces();
      }
    }
    return true;
  }

  readSpecifier(letter: string): boolean {
    if (letter === "z") return this.readOffset();
    if (letter === "Z") return this.readZone();
    return letter in WORDS ? this.readWord(...WORDS[letter]) : this.readNumber(letter);
  }

  private readNumber(letter: string): boolean {
    const { text, fields, at: start } = this;
    const end = start + specifierWidth(letter);
    let value = 0;
    for (; this.at < end && text[this.at] >= "0" && text[this.at] <= "9"; this.at++)
      value = 10 * value + text.charCodeAt(this.at) - 48;
    const range = RANGES[letter];
    if (this.at === start || (range && (value < range[0] || value > range[1]))) return false;
    if (letter === "y") fields.Y = fullYear(value);
    else if ("gfn".includes(letter)) fields.f = Math.floor((value * MICROS_PER_SECOND) / 10 ** (this.at - start));
    else fields[letter === "I" ? "H" : letter] = value;
    return true;
  }

  private readWord(field: string, words: readonly string[]): boolean {
    const ahead = this.text.slice(this.at, this.at + "September".length).toLowerCase();
    const index = words.findIndex((word) => ahead.startsWith(word));
    if (index < 0) return false;
    this.at += words[index].length;
    this.fields[field] = index + 1;
    return true;
  }

  private readOffset(): boolean {
    const found = readOffset(this.text.slice(this.at));
    this.at += found?.length ?? 0;
    this.fields.z = found?.offset;
    return found !== undefined;
  }

  private readZone(): boolean {
    ZONE.lastIndex = this.at;
    const [matched = "", name] = ZONE.exec(this.text) ?? [];
    this.at += matched.length;
    this.zone = name === undefined ? undefined : findZone(name);
    return this.zone !== undefined;
  }
}

/** What fixes the day. "none" and "year" leave it to be fixed by a later specifier. */
type Calendar = "none" | "year" | "month" | "iso" | "j" | "U" | "W";

/** Month and day win over the other ways to name a day; two of those others conflict, which gives undefined. */
function calendarOf(format: readonly FormatPiece[]): Calendar | undefined {
  let calendar: Calendar = "none";
  let isoLetters = "";
  for (const piece of format) {
    if (typeof piece === "string") continue;
    const { letter } = piece;
    if ("GVu".includes(letter) && isoLetters.includes(letter) && (letter === "u" || calendar === "iso"))
      return undefined;
    isoLetters += letter;
    if (letter === "d" || letter === "m") calendar = "month";
    else if (calendar === "month") continue;
    else if (letter === "y" || letter === "Y") calendar = calendar === "none" || calendar === "iso" ? "year" : calendar;
    else if (letter === "j" || letter === "U" || letter === "W") {
      if (calendar !== "none" && calendar !== "year") return undefined;
      calendar = letter;
    } else if (letter === "V" || (letter === "G" && calendar !== "year")) {
      if (calendar !== "none" && calendar !== "iso") return undefined;
      calendar = "iso";
    }
  }
  return calendar;
}

function dayFrom(fields: Fields, calendar: Calendar): number | undefined {
  const { Y: year = 1900, m: month = 1, d: day = 1 } = fields;
  const newYear = daysFromCivil(year, 1, 1);
  switch (calendar) {
    case "iso":
      return startOfIsoYear(fields.G ?? 1900) + 7 * ((fields.V ?? 1) - 1) + (fields.u ?? 1) - 1;
    case "j":
      return newYear + (fields.j ?? 1) - 1;
    case "U":
    case "W": {
      const firstWeekday = calendar === "U" ? 0 : 1;
      const weekStart = mondayOf(newYear) - 1 + firstWeekday;
      const weekZero = weekStart < newYear ? weekStart : weekStart - 7;
      return weekZero + 7 * (fields[calendar] ?? 0) + (((fields.w ?? firstWeekday) + 7 - firstWeekday) % 7);
    }
    default:
      return isCivilDate(year, month, day) ? daysFromCivil(year, month, day) : undefined;
  }
}

/** A function that reads a timestamp in the format, or gives undefined. A UTC offset or a zone is applied. */
export function timestampReader(
  format: readonly FormatPiece[],
  type: SqlType = TIMESTAMP,
): (text: string) => Exact | undefined {
  const calendar = calendarOf(format);
  return (text) => {
    if (/^\s*(epoch|-?infinity)\s*$/i.test(text)) return parseTimestamp(text.trim(), type);
    const reader = new Reader(text);
    reader.skipSpaces();
    for (const piece of format) {
      if (!(typeof piece === "string" ? reader.readPlain(piece) : reader.readSpecifier(piece.letter))) return undefined;
    }
    const days = calendar && dayFrom(reader.fields, calendar);
    const { H = 0, M = 0, S = 0, f = 0, z, p } = reader.fields;
    if (days === undefined || reader.skipSpaces() || (p && H > 12)) return undefined;
    const hour = p ? (H % 12) + 12 * (p - 1) : H;
    const written = timestampAt(days, clockMicros(hour, M, S) + f - (z ?? 0));
    if (z === undefined && reader.zone) return asTimestampOf(type, reader.zone.toInstant(written), true);
    return asTimestampOf(type, written, z !== undefined);
  };
}
