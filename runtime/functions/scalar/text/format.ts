/** The templates of printf and format. */
import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { toExact } from "../../../../core/exact.ts";
import {
  BIGINT,
  DOUBLE,
  type Exact,
  isInteger,
  isNumeric,
  type SqlType,
  VARCHAR,
  type Value,
} from "../../../../core/types.ts";
import type { ScalarFunction } from "../definition.ts";
import { rememberLast, valueKernel } from "../kernel.ts";
import { type FieldFormat, formatField, wrongStyle } from "./format-field.ts";

const MAX_WIDTH = 2 ** 20;

const badTemplate = (reason: string): PairqlError => new PairqlError("EXECUTION", `Invalid format: ${reason}`);

/** Hands out a row's values in turn, or by their numbers. */
class Arguments {
  private next = 0;
  private isNumbered = false;

  constructor(
    private readonly values: readonly Value[],
    private readonly types: readonly SqlType[],
  ) {}

  take(index?: number): { value: Value; type: SqlType } {
    this.isNumbered ||= index !== undefined;
    const at = index ?? this.next++;
    if (this.isNumbered && this.next > 0) throw badTemplate("number all of the fields, or none");
    if (!(at in this.values)) throw badTemplate("a field has no value");
    return { value: this.values[at], type: this.types[at] };
  }

  /** A width or a precision that is a value of its own. */
  takeCount(index?: number): number {
    const { value, type } = this.take(index);
    if (!isInteger(type)) throw badTemplate("a width or a precision must be an integer");
    return Number(value);
  }
}

function checkedWidth(count: number): number {
  if (count < 0) throw badTemplate("a width or a precision cannot be negative");
  if (count > MAX_WIDTH) throw new PairqlError("LIMIT", `A width or a precision may be at most ${MAX_WIDTH}`);
  return count;
}

type Parts = readonly (string | undefined)[];

/** A pattern that matches each field and each escaped mark, and what to put in their place. */
interface Syntax {
  readonly pattern: RegExp;
  fill(parts: Parts, args: Arguments): string;
}

const signIn = (flags: string): string => (flags.includes("+") ? "+" : flags.includes(" ") ? " " : "");

/** As in C, an integer is cut to the size that the field names, and only some styles have a sign. */
function asInC(value: Value, type: SqlType, size: string | undefined, style: string): Value {
  if (!isInteger(type)) return value;
  const bits = size === "hh" ? 8 : size === "h" ? 16 : type.kind === "HUGEINT" ? 128 : 64;
  return toExact(BigInt[style === "d" || style === "i" ? "asIntN" : "asUintN"](bits, BigInt(value as Exact)));
}

const PRINTF: Syntax = {
  pattern: /%%|%(?:(\d+)\$)?([-+ 0#,_']*)(\d+|\*)?(?:\.(\d+|\*|))?(hh|h|ll|[ljztL])?(.?)/gs,
  fill([whole, position, flags = "", givenWidth = "0", givenPrecision, size, letter = ""], args) {
    if (whole === "%%") return "%";
    const count = (text: string) => (text === "*" ? args.takeCount() : Number(text));
    const width = count(givenWidth);
    const precision = givenPrecision === undefined ? undefined : checkedWidth(count(givenPrecision));
    const { value, type } = args.take(position ? Number(position) - 1 : undefined);
    if (letter === "") throw badTemplate("the last field has no end");
    const isText = type.kind === "VARCHAR" || (type.kind === "BOOLEAN" && letter === "s");
    const hasZeros = flags.includes("0") && !isText;
    const format: FieldFormat = {
      fill: hasZeros ? "0" : " ",
      align: width < 0 ? "<" : hasZeros ? "=" : flags.includes("-") ? "<" : ">",
      sign: signIn(flags),
      isAlternate: flags.includes("#") && value !== 0,
      // A point with no precision after it separates the thousands of an integer.
      separator: givenPrecision === "" && isInteger(type) ? "." : flags.match(/[,_']/g)?.pop(),
      width: checkedWidth(Math.abs(width)),
      precision,
      style: isText && letter === "s" ? "" : letter.replace(/[iu]/, "d"),
    };
    if (letter !== "c") return formatField(asInC(value, type, size, letter), type, format);
    if (!isInteger(type)) throw wrongStyle(letter, type);
    const byte = Number(BigInt.asUintN(8, BigInt(value as Exact)));
    if (byte > 127) throw badTemplate("%c takes only ASCII. Use %s and chr");
    return formatField(String.fromCharCode(byte), VARCHAR, { ...format, precision: undefined, style: "" });
  },
};

const FORMAT: Syntax = {
  pattern:
    /\{\{|\}\}|\{(\d*)(?::(?:([^{}]?)([<>=^]))?([-+ ]?)(#?)([,_']|t[^{}])?(0?)(\d+|\{\d*\})?(?:\.(\d+|\{\d*\}))?([^{}]?))?\}|[{}]/gs,
  fill(
    [whole = "", position, fill, align, sign = "", alternate, separator, zero, width = "0", precision, style = ""],
    args,
  ) {
    if (whole === "{{" || whole === "}}") return whole[0];
    if (whole.length === 1) throw badTemplate(`a "${whole}" is part of no field. Write it twice for the brace itself`);
    const indexIn = (text: string | undefined) => (text ? Number(text) : undefined);
    const count = (text: string) =>
      checkedWidth(text[0] === "{" ? args.takeCount(indexIn(text.slice(1, -1))) : Number(text));
    const { value, type } = args.take(indexIn(position));
    if (type.kind === "VARCHAR" && (sign || alternate || zero || align === "=")) throw wrongStyle(whole, type);
    if (precision && type.kind !== "VARCHAR" && type.kind !== "DOUBLE") throw wrongStyle(whole, type);
    return formatField(value, type, {
      fill: zero ? "0" : fill || " ",
      align: zero ? "=" : align,
      sign: signIn(sign),
      isAlternate: Boolean(alternate),
      separator: separator?.at(-1),
      width: count(width),
      precision: precision === undefined ? undefined : count(precision),
      style,
    });
  },
};

function parameterFor({ type }: { type: SqlType }): SqlType {
  if (type.kind === "BOOLEAN" || type.kind === "HUGEINT") return type;
  return isInteger(type) ? BIGINT : isNumeric(type) ? DOUBLE : VARCHAR;
}

const formatting = (name: string, { pattern, fill }: Syntax): ScalarFunction => ({
  names: [name],
  slow: true,
  signature: (args) =>
    args.length > 0 && coercesTo(args[0], VARCHAR)
      ? { parameters: [VARCHAR, ...args.slice(1).map(parameterFor)], returns: VARCHAR }
      : undefined,
  compile(call) {
    const types = call.args.slice(1).map(({ type }) => type);
    const fieldsIn = rememberLast((template) => [...template.matchAll(pattern)]);
    return valueKernel(VARCHAR, (template: string, ...values: Value[]) => {
      const args = new Arguments(values, types);
      let [text, copied] = ["", 0];
      for (const field of fieldsIn(template)) {
        text += template.slice(copied, field.index) + fill(field, args);
        copied = field.index + field[0].length;
      }
      return text + template.slice(copied);
    });
  },
});

export const FORMAT_FUNCTIONS = [formatting("printf", PRINTF), formatting("format", FORMAT)];
