/** Reads dates and timestamps in their common spellings, straight from UTF-8 bytes. */
import {
  clockMicros,
  dayOf,
  daysFromCivil,
  fullYear,
  isCivilDate,
  MONTH_NAMES,
  timestampAt,
} from "../../core/calendar.ts";
import { asTimestampOf } from "../../core/time-zone.ts";
import type { Exact, SqlType } from "../../core/types.ts";
import { decodeText } from "../../runtime/vector/dictionary.ts";
import { COMMA, MINUS, POINT, SPACE, utf8, ZERO } from "./characters.ts";

/** The two ways to read 03/04/2024, as bits. A spelling that leaves no doubt fits both. */
export const DAY_FIRST = 1;
export const MONTH_FIRST = 2;
export const EITHER_ORDER = DAY_FIRST | MONTH_FIRST;

const [PLUS, SLASH, COLON, LETTER_T, LETTER_Z] = utf8("+/:TZ");
const MONTHS = MONTH_NAMES.map((name) => name.toLowerCase());
const WEEKDAY = /^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?$/;

const isLetter = (byte: number): boolean => (byte | 32) >= 97 && (byte | 32) <= 122;

/** Their value, or -1. */
function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >>> 0 < 10 && ones >>> 0 < 10 ? 10 * tens + ones : -1;
}

/** Holds the parts of the text that it read last, so that a column is read without an object per cell. */
export class DateReader {
  hasTime = false;
  /** Whether the time has a UTC offset, or says that it is in UTC. */
  hasOffset = false;
  hasShortYear = false;
  /** Whether the two orders give different days. */
  orderMatters = false;
  /** Whether points part the numbers, as in 25.03.2024. */
  isDotted = false;
  /** Since the day's midnight in UTC: an offset can take it below zero, or past a day. */
  micros = 0;
  private year = 0;
  private month = 0;
  private day = 0;
  private bytes: Uint8Array = new Uint8Array(0);
  private position = 0;
  private end = 0;
  /** How many digits the last number had. 0 after a month's name. */
  private digits = 0;

  /** The orders in which the text is a date: 0 if it is none. */
  read(bytes: Uint8Array, start: number, end: number): number {
    this.bytes = bytes;
    this.position = start;
    this.end = end;
    this.hasOffset = this.hasShortYear = this.orderMatters = false;
    this.micros = 0;
    if (!this.readIsoDay() && !this.readDay()) return 0;
    this.hasTime = this.position < end;
    if (this.hasTime && !this.readTime()) return 0;
    const { year, month, day } = this;
    if (!this.orderMatters) return isCivilDate(year, month, day) ? EITHER_ORDER : 0;
    return (isCivilDate(year, month, day) ? DAY_FIRST : 0) | (isCivilDate(year, day, month) ? MONTH_FIRST : 0);
  }

  /** Days since 1970. */
  days(order: number): number {
    const { year, month, day } = this;
    return this.orderMatters && order === MONTH_FIRST
      ? daysFromCivil(year, day, month)
      : daysFromCivil(year, month, day);
  }

  /** As a value of a temporal type. */
  valueAs(type: SqlType, order: number): Exact {
    const timestamp = timestampAt(this.days(order), this.micros);
    return type.kind === "DATE" ? dayOf(timestamp) : asTimestampOf(type, timestamp, this.hasOffset);
  }

  /** A short way for the usual spelling, 2024-03-25. */
  private readIsoDay(): boolean {
    const { bytes, position: at, end } = this;
    if (end - at < 10 || bytes[at + 4] !== MINUS || bytes[at + 7] !== MINUS) return false;
    if (end - at > 10 && bytes[at + 10] !== SPACE && bytes[at + 10] !== LETTER_T) return false;
    const century = twoDigits(bytes, at);
    const year = twoDigits(bytes, at + 2);
    const month = twoDigits(bytes, at + 5);
    const day = twoDigits(bytes, at + 8);
    if ((century | year | month | day) < 0) return false;
    this.position = at + 10;
    this.isDotted = false;
    return this.setDay(100 * century + year, month, day);
  }

  private readDay(): boolean {
    if (isLetter(this.peek())) this.skipWeekday();
    const first = this.readPart();
    const firstDigits = this.digits;
    const separator = this.readSeparator();
    const second = this.readPart();
    const secondDigits = this.digits;
    const isSameSeparator = this.readSeparator() === separator;
    const third = this.readNumber();
    const thirdDigits = this.digits;
    if (first < 0 || second < 0 || third < 0 || secondDigits > 2) return false;
    const hasName = firstDigits === 0 || secondDigits === 0;
    if (!hasName && !(isSameSeparator && (separator === MINUS || separator === SLASH || separator === POINT)))
      return false;
    this.isDotted = separator === POINT;
    // Versions such as 2024.1.5 and 1.2.10 are told from dates by their missing zeros.
    const mayBeVersion = this.isDotted && !hasName && Math.min(firstDigits, secondDigits, thirdDigits) < 2;
    if (firstDigits === 4) return thirdDigits <= 2 && !mayBeVersion && this.setDay(first, second, third);
    if (firstDigits > 2) return false;
    if (firstDigits === 0) return secondDigits > 0 && thirdDigits === 4 && this.setDay(third, first, second);
    this.orderMatters = !hasName && first !== second;
    if (thirdDigits === 4) return this.setDay(third, second, first);
    // 24-03-25 is as likely to start with the year.
    if (thirdDigits !== 2 || mayBeVersion || (separator === MINUS && !hasName)) return false;
    this.hasShortYear = true;
    return this.setDay(fullYear(third), second, first);
  }

  private setDay(year: number, month: number, day: number): true {
    this.year = year;
    this.month = month;
    this.day = day;
    return true;
  }

  private readTime(): boolean {
    if (!this.skip(LETTER_T) && this.readSeparator() === 0) return false;
    let hour = this.readNumber();
    if (hour < 0 || this.digits > 2 || !this.skip(COLON)) return false;
    const minute = this.readSixtieths();
    const second = this.skip(COLON) ? this.readSixtieths() : 0;
    const fraction = this.skip(POINT) || this.skip(COMMA) ? this.readFraction() : 0;
    let offset = 0;
    this.hasOffset = this.skip(LETTER_Z);
    if (this.position < this.end && !this.hasOffset) {
      let word = this.readWord();
      if (word === "am" || word === "pm") {
        if (hour < 1 || hour > 12) return false;
        hour = (hour % 12) + (word === "pm" ? 12 : 0);
        word = this.readWord();
      }
      if (word !== "" && word !== "z" && word !== "utc" && word !== "gmt") return false;
      this.hasOffset = word !== "" || this.position < this.end;
      if (this.position < this.end) offset = this.readOffset();
    }
    this.micros = clockMicros(hour, minute - offset, second) + fraction;
    return hour < 24 && !Number.isNaN(this.micros) && this.position === this.end;
  }

  /** Minutes or seconds, or NaN. */
  private readSixtieths(): number {
    const count = this.readNumber();
    return this.digits === 2 && count < 60 ? count : Number.NaN;
  }

  /** In whole microseconds, or NaN. */
  private readFraction(): number {
    const start = this.position;
    if (this.readNumber() < 0) return Number.NaN;
    let micros = 0;
    for (let i = 0; i < 6; i++) micros = 10 * micros + (i < this.digits ? this.bytes[start + i] - ZERO : 0);
    return micros;
  }

  /** Minutes east of UTC, or NaN. */
  private readOffset(): number {
    const sign = this.skip(MINUS) ? -1 : 1;
    if (sign > 0 && !this.skip(PLUS)) return Number.NaN;
    const count = this.readNumber();
    if (this.digits !== 2 && this.digits !== 4) return Number.NaN;
    const hours = this.digits === 4 ? Math.floor(count / 100) : count;
    let minutes = this.digits === 4 ? count % 100 : 0;
    if (this.skip(COLON)) minutes = this.readSixtieths();
    return hours < 24 && minutes < 60 ? sign * (60 * hours + minutes) : Number.NaN;
  }

  private skipWeekday(): void {
    const start = this.position;
    if (WEEKDAY.test(this.readWord())) this.readSeparator();
    else this.position = start;
  }

  /** A number, or the number of a named month, or -1. */
  private readPart(): number {
    if (!isLetter(this.peek())) return this.readNumber();
    const word = this.readWord();
    this.digits = 0;
    return (word.length >= 3 && MONTHS.findIndex((name) => name.startsWith(word)) + 1) || -1;
  }

  private readNumber(): number {
    const { bytes, position, end } = this;
    let value = 0;
    let i = position;
    for (; i < end && bytes[i] >= ZERO && bytes[i] <= ZERO + 9; i++) value = 10 * value + bytes[i] - ZERO;
    this.position = i;
    this.digits = i - position;
    return i > position ? value : -1;
  }

  /** The letters after any spaces, in lower case. */
  private readWord(): string {
    this.skipSpaces();
    const start = this.position;
    while (isLetter(this.peek())) this.position++;
    return decodeText(this.bytes, start, this.position).toLowerCase();
  }

  /** Passes what parts two numbers, and gives its first byte, or 0. */
  private readSeparator(): number {
    const separator = this.peek();
    if (separator !== SPACE && (separator < COMMA || separator > SLASH)) return 0;
    this.position++;
    this.skipSpaces();
    return separator;
  }

  private skipSpaces(): void {
    while (this.peek() === SPACE) this.position++;
  }

  private skip(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.position++;
    return true;
  }

  private peek(): number {
    return this.position < this.end ? this.bytes[this.position] : 0;
  }
}
