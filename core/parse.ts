import { parseBlob } from "./blob.ts";
import { PairqlError } from "./errors.ts";
import { divideRounded, fitsType, toExact } from "./exact.ts";
import { packInterval } from "./interval.ts";
import { isJson } from "./json.ts";
import { parseDate, parseInterval, parseTime, parseTimestamp } from "./parse-time.ts";
import { type Exact, isInteger, type SqlType, scaleOf, typeName, type Value } from "./types.ts";
import { parseUuid } from "./uuid.ts";

/** Reads text as a cast does, lists and structs aside; undefined if it is no value of that type. */
export function parseValue(text: string, type: SqlType, isExplicit = false): Value | undefined {
  const inRange = (value: Exact | undefined) => (value !== undefined && fitsType(value, type) ? value : undefined);
  if (type.kind === "VARCHAR") return text;
  if (type.kind === "JSON") return isJson(text) ? text : undefined;
  if (type.kind === "BLOB") return parseBlob(text);
  if (type.kind === "UUID") return parseUuid(text);
  if (type.kind === "BOOLEAN") return BOOLEANS.get(text.toLowerCase());
  const trimmed = trimAsciiSpace(text);
  if (isInteger(type) && /^0(x[\da-f](_?[\da-f])*|b[01](_?[01])*)$/i.test(trimmed))
    return inRange(toExact(BigInt(trimmed.replaceAll("_", ""))));
  if (isInteger(type) || type.kind === "DECIMAL") return inRange(parseScaled(trimmed, type));
  switch (type.kind) {
    case "DOUBLE":
      return parseDouble(trimmed);
    case "FLOAT": {
      const value = parseDouble(trimmed);
      return value && Math.fround(value);
    }
    case "DATE":
      return inRange(parseDate(trimmed)?.days);
    case "TIMESTAMP":
    case "TIMESTAMPTZ":
      return inRange(parseTimestamp(trimmed, type, isExplicit));
    case "TIME":
      return parseTime(trimmed);
    case "INTERVAL": {
      const interval = parseInterval(trimmed);
      return interval && packInterval(interval);
    }
    case "NULL":
    case "LIST":
    case "STRUCT":
      return undefined;
  }
}

const BOOLEANS = new Map([
  ...["true", "t", "yes", "y", "1"].map((word) => [word, 1] as const),
  ...["false", "f", "no", "n", "0"].map((word) => [word, 0] as const),
]);

export function trimAsciiSpace(text: string): string {
  const isSpace = (code: number) => code === 32 || (code >= 9 && code <= 13);
  let [start, end] = [0, text.length];
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const MAX_EXPONENT = 2 ** 15 - 1;
const withoutSeparators = (text: string): string => (text.includes("_") ? text.replace(/(?<=\d)_(?=\d)/g, "") : text);

/** A number in decimal notation times 10^scale, rounded. */
function parseScaled(text: string, type: SqlType): Exact | undefined {
  const match = NUMBER.exec(withoutSeparators(text));
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  if (Math.abs(Number(exponent)) > MAX_EXPONENT) return undefined;
  const shift = scaleOf(type) + Number(exponent) - fraction.length;
  if (shift === 0 && whole.length + fraction.length <= 15) return Number(sign + whole + fraction) + 0;
  const digits = BigInt(sign + whole + fraction);
  const leading = (whole + fraction).search(/[1-9]/);
  if (leading < 0) return 0;
  if (-shift > whole.length + fraction.length - leading) {
    const isMisrounded =
      type.kind === "DECIMAL" &&
      Number(exponent) < 0 &&
      leading < whole.length + type.scale &&
      (whole + fraction)[leading] >= "5";
    if (isMisrounded) throw misrounded(text, type);
    return 0;
  }
  if (shift > 40) return undefined;
  return toExact(shift >= 0 ? digits * 10n ** BigInt(shift) : divideRounded(digits, 10n ** BigInt(-shift)));
}

/** DuckDB rounds such a number by its first digit, however far right that lies. Either answer would surprise someone. */
const misrounded = (text: string, type: SqlType): PairqlError =>
  new PairqlError(
    "UNSUPPORTED",
    `Casting '${text}' to ${typeName(type)} is not supported: it rounds to 0, but DuckDB rounds it away from 0. Cast it to DOUBLE first`,
  );

function parseDouble(text: string): number | undefined {
  const plain = withoutSeparators(text);
  if (NUMBER.test(plain)) return Number(plain);
  if (/^[+-]?nan$/i.test(text)) return Number.NaN;
  if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  return undefined;
}
