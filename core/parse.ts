import { dayOf, daysFromCivil, isCivilDate, MICROS_PER_SECOND, timestampAt } from "./calendar.ts";
import { unsupported } from "./errors.ts";
import { divideRounded, fitsType, toExact } from "./exact.ts";
import { type Exact, isInteger, type SqlType, scaleOf, typeName, type Value } from "./types.ts";

/** Reads text as `CAST(text AS type)` does; undefined if it is no value of that type. */
export function parseValue(text: string, type: SqlType): Value | undefined {
  const inRange = (value: Exact | undefined) => (value !== undefined && fitsType(value, type) ? value : undefined);
  if (type.kind === "VARCHAR") return text;
  if (type.kind === "BOOLEAN") return BOOLEANS.get(text.toLowerCase());
  const trimmed = trimAsciiSpace(text);
  if (isInteger(type) && /^0(x[\da-f]+|b[01]+)$/i.test(trimmed)) return inRange(toExact(BigInt(trimmed)));
  if (isInteger(type) || type.kind === "DECIMAL") return inRange(parseScaled(trimmed, scaleOf(type)));
  switch (type.kind) {
    case "DOUBLE":
      return parseDouble(trimmed);
    case "FLOAT": {
      const value = parseDouble(trimmed);
      return value && Math.fround(value);
    }
    case "DATE": {
      const timestamp = parseTimestamp(trimmed);
      return inRange(timestamp?.days);
    }
    case "TIMESTAMP": {
      const timestamp = parseTimestamp(trimmed);
      return inRange(timestamp && timestampAt(timestamp.days, timestamp.micros));
    }
    default:
      throw unsupported(`A cast from VARCHAR to ${typeName(type)}`);
  }
}

const BOOLEANS = new Map([
  ...["true", "t", "yes", "y", "1"].map((word) => [word, 1] as const),
  ...["false", "f", "no", "n", "0"].map((word) => [word, 0] as const),
]);

function trimAsciiSpace(text: string): string {
  const isSpace = (code: number) => code === 32 || (code >= 9 && code <= 13);
  let [start, end] = [0, text.length];
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const withoutSeparators = (text: string): string => (text.includes("_") ? text.replace(/(?<=\d)_(?=\d)/g, "") : text);

/** A number in decimal notation times 10^scale, rounded. */
function parseScaled(text: string, scale: number): Exact | undefined {
  const match = NUMBER.exec(withoutSeparators(text));
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const shift = scale + Number(exponent) - fraction.length;
  if (shift === 0 && whole.length + fraction.length <= 15) return Number(sign + whole + fraction) + 0;
  const digits = BigInt(sign + whole + fraction);
  if (digits === 0n || -shift > whole.length + fraction.length) return 0;
  if (shift > 40) return undefined;
  return toExact(shift >= 0 ? digits * 10n ** BigInt(shift) : divideRounded(digits, 10n ** BigInt(-shift)));
}

function parseDouble(text: string): number | undefined {
  const plain = withoutSeparators(text);
  if (NUMBER.test(plain)) return Number(plain);
  if (/^[+-]?nan$/i.test(text)) return Number.NaN;
  if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  return undefined;
}

const DAY = /^(-?\d{2,7})([-/\\ ])(\d\d?)\2(\d\d?)( \(BC\))?(?:(?:T|\s+)(.*))?$/is;
const TIME = /^(\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d*))?)?(?:Z| UTC|[+-]\d\d(?::?\d\d){0,2})?$/i;

/** As in DuckDB, a UTC offset is accepted and the clock time is kept as written. */
function parseTimestamp(text: string): { days: number; micros: number } | undefined {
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

function parseTime(text: string): number | undefined {
  const time = TIME.exec(text);
  if (!time) return undefined;
  const [hour, minute, second] = [Number(time[1]), Number(time[2]), Number(time[3] ?? 0)];
  const micros =
    ((hour * 60 + minute) * 60 + second) * MICROS_PER_SECOND + Number((time[4] ?? "").padEnd(6, "0").slice(0, 6));
  return minute < 60 && second < 60 && dayOf(micros - 1) < 1 ? micros : undefined;
}
