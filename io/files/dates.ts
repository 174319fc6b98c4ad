/** Finds text columns that hold only dates or timestamps. Each dictionary entry is parsed once. */
import { dayOf, daysFromCivil, isCivilDate, MICROS_PER_MINUTE, timestampAt } from "../../core/calendar.ts";
import { DATE, TIMESTAMP } from "../../core/types.ts";
import { entryText } from "../../runtime/vector/dictionary.ts";
import { ExactBuilder } from "../../runtime/vector/exact.ts";
import { gather } from "../../runtime/vector/gather.ts";
import type { TextVector } from "../../runtime/vector/vector.ts";
import type { TypedColumn } from "../values/infer.ts";

/** Where a spelling's pattern captures the year, the month and the day. The time of day follows them. */
interface Spelling {
  readonly pattern: RegExp;
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

const TIME = String.raw`(?:[T ](\d\d?):(\d\d)(?::(\d\d)(?:\.(\d+))?)?(?: ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?))?)?`;
const MONTHS = "january february march april may june july august september october november december".split(" ");

const spelling = (date: string, year: number, month: number, day: number): Spelling => ({
  pattern: new RegExp(`^ *${date}${TIME} *$`, "i"),
  year,
  month,
  day,
});

const YEAR_LAST = String.raw`(\d\d?)[-/.](\d\d?)[-/.](\d{4})`;
const DAY_FIRST = spelling(YEAR_LAST, 3, 2, 1);
const MONTH_FIRST = spelling(YEAR_LAST, 3, 1, 2);
const UNAMBIGUOUS = [
  spelling(String.raw`(\d{4})-(\d\d?)-(\d\d?)`, 1, 2, 3),
  spelling(String.raw`(\d{4})/(\d\d?)/(\d\d?)`, 1, 2, 3),
  spelling(String.raw`([a-z]{3,9}) (\d\d?),? (\d{4})`, 3, 1, 2),
  spelling(String.raw`(\d\d?)[- ]([a-z]{3,9})[- ](\d{4})`, 3, 2, 1),
];

/**
 * The column as DATE or TIMESTAMP, if all values are spelled one way and leave no doubt which number is the day.
 * Times with an offset become UTC.
 */
export function asDates(text: TextVector): TypedColumn | "ambiguous" | undefined {
  for (const candidate of UNAMBIGUOUS) {
    const column = readAs(text, candidate);
    if (column) return column;
  }
  const [dayFirst, monthFirst] = [readAs(text, DAY_FIRST), readAs(text, MONTH_FIRST)];
  return dayFirst && monthFirst ? "ambiguous" : (dayFirst ?? monthFirst);
}

/** Whether the text has the shape of a date. */
export const looksLikeDate = (text: string): boolean =>
  [...UNAMBIGUOUS, DAY_FIRST].some(({ pattern }) => pattern.test(text));

function readAs({ dictionary, codes, valid }: TextVector, { pattern, ...at }: Spelling): TypedColumn | undefined {
  if (!pattern.test(entryText(dictionary, 0))) return undefined;
  const [dates, timestamps] = [new ExactBuilder(dictionary.length), new ExactBuilder(dictionary.length)];
  let hasTime = false;
  for (let code = 0; code < dictionary.length; code++) {
    const match = pattern.exec(entryText(dictionary, code));
    if (!match) return undefined;
    const [year, month, day] = [Number(match[at.year]), monthNumber(match[at.month]), Number(match[at.day])];
    const micros = match[4] === undefined ? 0 : microsAfterUtcMidnight(match);
    if (!isCivilDate(year, month, day) || micros === undefined) return undefined;
    hasTime ||= match[4] !== undefined;
    const timestamp = timestampAt(daysFromCivil(year, month, day), micros);
    timestamps.set(code, timestamp);
    if (!hasTime) dates.set(code, dayOf(timestamp));
  }
  const entries = (hasTime ? timestamps : dates).finish(null);
  return { type: hasTime ? TIMESTAMP : DATE, vector: { ...gather(entries, codes), valid } };
}

function monthNumber(text: string): number {
  return text.length <= 2 ? Number(text) : MONTHS.findIndex((name) => name.startsWith(text.toLowerCase())) + 1;
}

function microsAfterUtcMidnight(match: RegExpExecArray): number | undefined {
  const [hour, minute, second] = [Number(match[4]), Number(match[5]), Number(match[6] ?? 0)];
  const [offsetHour, offsetMinute] = [Number(match[9] ?? 0), Number(match[10] ?? 0)];
  if (hour > 23 || minute > 59 || second > 59 || offsetHour > 23 || offsetMinute > 59) return undefined;
  const offset = (match[8] === "-" ? -1 : 1) * (60 * offsetHour + offsetMinute);
  const fraction = match[7] === undefined ? 0 : Number(match[7].padEnd(6, "0").slice(0, 6));
  return (60 * hour + minute - offset) * MICROS_PER_MINUTE + second * 1e6 + fraction;
}
