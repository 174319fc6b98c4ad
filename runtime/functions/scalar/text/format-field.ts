/** One value as a field of printf or format. DuckDB's are those of the library fmt, with separators of thousands. */
import { PairqlError, unsupported } from "../../../../core/errors.ts";
import { formatValue } from "../../../../core/format.ts";
import { DOUBLE, type Exact, type SqlType, typeName, type Value } from "../../../../core/types.ts";

export interface FieldFormat {
  readonly fill: string;
  /** One of `<`, `>`, `^`, and `=` for padding after the sign. Else the type decides. */
  readonly align?: string;
  /** What stands before a number that is not negative. */
  readonly sign: string;
  readonly isAlternate: boolean;
  readonly separator?: string;
  readonly width: number;
  readonly precision?: number;
  /** The letter that ends the field, or "". */
  readonly style: string;
}

export const wrongStyle = (style: string, type: SqlType): PairqlError =>
  new PairqlError("EXECUTION", `The format "${style}" does not take a value of type ${typeName(type)}`);

function padded(prefix: string, body: string, { fill, width, align }: FieldFormat, usual: string): string {
  const room = width === 0 ? 0 : Math.max(0, width - prefix.length - [...body].length);
  const side = align ?? usual;
  if (side === "=") return prefix + fill.repeat(room) + body;
  const before = side === ">" ? room : side === "^" ? room >> 1 : 0;
  return fill.repeat(before) + prefix + body + fill.repeat(room - before);
}

function grouped(digits: string, separator: string | undefined): string {
  if (!separator) return digits;
  let text = digits.slice(0, ((digits.length - 1) % 3) + 1);
  for (let at = digits.length - text.length; at > 0; at -= 3) text += separator + digits.slice(-at).slice(0, 3);
  return text;
}

const RADIXES: Record<string, number> = { x: 16, X: 16, o: 8, b: 2, B: 2 };

function integerField(value: Exact, type: SqlType, format: FieldFormat): string {
  const { style, separator, precision = 0 } = format;
  if (!separator && !/^[dxXobBnlL]?$/.test(style)) throw wrongStyle(style, type);
  const radix = separator ? 10 : (RADIXES[style] ?? 10);
  const digits = grouped((value < 0 ? -value : value).toString(radix), separator).padStart(precision, "0");
  const octalMark = digits.startsWith("0") ? "" : "0";
  const mark = !format.isAlternate || radix === 10 ? "" : radix === 8 ? octalMark : `0${style}`;
  return padded((value < 0 ? "-" : format.sign) + mark, style === "X" ? digits.toUpperCase() : digits, format, ">");
}

/** A double that is not negative is exactly `mantissa * 2 ** exponent`. */
function binaryParts(size: number): { mantissa: bigint; exponent: number } {
  const [bits] = new BigUint64Array(Float64Array.of(size).buffer);
  const [biased, fraction] = [Number(bits >> 52n), BigInt.asUintN(52, bits)];
  return { mantissa: biased === 0 ? fraction : fraction + 2n ** 52n, exponent: Math.max(biased, 1) - 1075 };
}

/** The digits of `size * 10 ** places`, rounded half to even. JavaScript's own methods round halves up. */
function scaledDigits(size: number, places: number): string {
  // No double has more places than this.
  if (places > 1074) return scaledDigits(size, 1074) + "0".repeat(places - 1074);
  const { mantissa, exponent } = binaryParts(size);
  const numerator = (mantissa << BigInt(Math.max(exponent, 0))) * 10n ** BigInt(Math.max(places, 0));
  const denominator = (10n ** BigInt(Math.max(-places, 0))) << BigInt(Math.max(-exponent, 0));
  const [whole, twiceRest] = [numerator / denominator, 2n * (numerator % denominator)];
  return String(twiceRest + (whole & 1n) > denominator ? whole + 1n : whole);
}

/** So many significant digits, and the power of ten of the first. */
function significant(size: number, count: number): { digits: string; power: number } {
  if (size === 0) return { digits: "0".repeat(count), power: 0 };
  const power = Number(size.toExponential(30).split("e")[1]);
  const digits = scaledDigits(size, count - 1 - power);
  return { digits: digits.slice(0, count), power: power + digits.length - count };
}

function withPoint(digits: string, places: number): string {
  const all = digits.padStart(places + 1, "0");
  return places > 0 ? `${all.slice(0, -places)}.${all.slice(-places)}` : all + "0".repeat(-places);
}

const scientific = (digits: string, power: number): string =>
  `${withPoint(digits, digits.length - 1)}e${power < 0 ? "-" : "+"}${String(Math.abs(power)).padStart(2, "0")}`;

const trimZeros = (digits: string): string => digits.replace(/(?<=.)0+$/, "");

/** Whichever notation suits the size. With `keepsZeros`, it is a float on sight. */
function general(size: number, precision: number, keepsZeros: boolean): string {
  const rounded = significant(size, Math.max(1, precision));
  const { power } = rounded;
  const isFixed = power >= -4 && power < (precision || 16);
  const digits = keepsZeros && !(isFixed && power < 0) ? rounded.digits : trimZeros(rounded.digits);
  if (!isFixed) return scientific(digits, power);
  const text = withPoint(digits, digits.length - 1 - power);
  return keepsZeros && precision > 0 && !text.includes(".") ? `${text}.0` : text;
}

function hexadecimal(size: number, precision: number | undefined): string {
  if (precision !== undefined) throw unsupported("A precision with the format a");
  const { mantissa, exponent } = binaryParts(size);
  const digits = trimZeros(mantissa.toString(16).padStart(14, "0"));
  const power = size === 0 ? 0 : exponent + 52;
  return `0x${withPoint(digits, digits.length - 1)}p${power < 0 ? "" : "+"}${power}`;
}

function floatText(size: number, { style, precision, isAlternate }: FieldFormat): string {
  if (!Number.isFinite(size)) return formatValue(size, DOUBLE);
  switch (style.toLowerCase()) {
    case "f":
      return (
        withPoint(scaledDigits(size, precision ?? 6), precision ?? 6) + (isAlternate && precision === 0 ? "." : "")
      );
    case "e": {
      const { digits, power } = significant(size, (precision ?? 6) + 1);
      return scientific(digits, power);
    }
    case "a":
      return hexadecimal(size, precision);
    case "":
      return precision === undefined ? formatValue(size, DOUBLE) : general(size, precision, true);
    default:
      return general(size, precision ?? 6, isAlternate);
  }
}

function floatField(value: number, type: SqlType, format: FieldFormat): string {
  const { style, separator } = format;
  if (!/^[fegaFEGAnlL]?$/.test(style)) throw wrongStyle(style, type);
  const sign = value < 0 || Object.is(value, -0) ? "-" : format.sign;
  const plain = floatText(Math.abs(value), format);
  const pointed = separator === "." ? plain.replace(".", ",") : plain;
  const text = (/[FEGA]/.test(style) ? pointed.toUpperCase() : pointed).replace(/^\d+/, (whole) =>
    grouped(whole, separator),
  );
  if (Number.isFinite(value)) return padded(sign, text, format, ">");
  return padded(sign, text, { ...format, align: format.align === "=" ? "<" : format.align }, "<");
}

/** The type is BOOLEAN, BIGINT, HUGEINT, DOUBLE or VARCHAR. */
export function formatField(value: Value, type: SqlType, format: FieldFormat): string {
  if (type.kind === "DOUBLE") return floatField(value as number, type, format);
  if (type.kind !== "VARCHAR" && (type.kind !== "BOOLEAN" || format.style !== ""))
    return integerField(value as Exact, type, format);
  if (format.style !== "" && format.style !== "s") throw wrongStyle(format.style, type);
  const text = formatValue(value, type);
  return padded("", format.precision === undefined ? text : [...text].slice(0, format.precision).join(""), format, "<");
}
