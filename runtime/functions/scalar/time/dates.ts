/** Making dates and timestamps, and turning them into text and numbers. */
import {
  civilFromDays,
  dayOf,
  daysFromCivil,
  daysInMonth,
  isCivilDate,
  MICROS_PER_DAY,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  timeOf,
  timestampAt,
  WEEKDAY_NAMES,
  weekdayOf,
} from "../../../../core/calendar.ts";
import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { fitsType, roundHalfAway, roundHalfEven } from "../../../../core/exact.ts";
import type { Expr } from "../../../../core/expr.ts";
import { overloads, type Signature } from "../../../../core/functions.ts";
import { DAYS_PER_MONTH, packInterval, unpackInterval } from "../../../../core/interval.ts";
import { zoneNameOf, zoneOf } from "../../../../core/time-zone.ts";
import {
  BIGINT,
  DATE,
  DOUBLE,
  type Exact,
  INSTANT,
  INTEGER,
  INTERVAL,
  isTemporal,
  listOf,
  type SqlType,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
} from "../../../../core/types.ts";
import { DictionaryBuilder } from "../../../vector/dictionary.ts";
import { allValid, isNullAt } from "../../../vector/validity.ts";
import { utf8Vector } from "../../../vector/vector.ts";
import { constantOf, type ScalarFunction, valueFunction } from "../definition.ts";
import { type Kernel, rememberLast, valueKernel, valueReader } from "../kernel.ts";
import { overflow } from "../numbers/arithmetic-kernels.ts";
import { age } from "./date-part-kernels.ts";
import { dateOrTimestampType } from "./date-parts.ts";
import { formatMoment, parseFormat, readsInstants } from "./strftime.ts";
import { timestampReader } from "./strptime.ts";
import { checkMoment, splitTimestamps } from "./timestamp-kernels.ts";

/** A function of the day alone, which takes a timestamp too. */
function ofDay(name: string, returns: SqlType, compute: (days: number) => string | number): ScalarFunction {
  return {
    names: [name],
    signature(args) {
      const type = args.length === 1 ? dateOrTimestampType(args[0], false) : undefined;
      return type && { parameters: [type], returns };
    },
    compile: ({ args }) =>
      valueKernel(returns, args[0].type.kind === "DATE" ? compute : (value) => compute(dayOf(value))),
  };
}

function lastDay(days: number): number {
  const { year, month } = civilFromDays(days);
  return checkMoment(daysFromCivil(year, month, daysInMonth(year, month)), DATE);
}

function makeDate(...fields: Exact[]): number {
  const [year, month, day] = fields.map(Number);
  if (fields.length === 1) return checkMoment(year, DATE);
  if (!isCivilDate(year, month, day)) throw new PairqlError("EXECUTION", `There is no date ${fields.join("-")}`);
  return checkMoment(daysFromCivil(year, month, day), DATE);
}

export function makeTime(...fields: Exact[]): number {
  const [hour, minute, second] = fields.map(Number);
  const wholeSeconds = (hour * 60 + minute) * 60 + Math.trunc(second);
  const micros = wholeSeconds * MICROS_PER_SECOND + roundHalfAway((second % 1) * MICROS_PER_SECOND);
  if (Math.min(hour, minute, second) >= 0 && minute < 60 && second < 61 && micros <= MICROS_PER_DAY) return micros;
  throw new PairqlError("EXECUTION", `There is no time ${fields.join(":")}`);
}

function makeTimestamp(...fields: Exact[]): Exact {
  if (fields.length === 1) return checkMoment(fields[0], TIMESTAMP);
  const micros = makeTime(...fields.slice(3));
  return checkMoment(timestampAt(makeDate(...fields.slice(0, 3)), micros), TIMESTAMP);
}

function ageKernel(type: SqlType): Kernel {
  const zone = zoneOf(type);
  return valueKernel(INTERVAL, (...ends) => {
    const [to, from] = type.kind === "TIMESTAMPTZ" ? ends.map((instant) => zone.toLocal(instant)) : ends;
    return packInterval(age(dayOf(to), timeOf(to), dayOf(from), timeOf(from)));
  });
}

const SINCE_EPOCH = [TIMESTAMP, TIMESTAMPTZ, TIME, INTERVAL].map((type) => [[type], BIGINT] as const);

/** Counts units of so many microseconds, since 1970 or in an interval. */
function epochKernel(subject: SqlType, unit: bigint): Kernel {
  return valueKernel(BIGINT, (value) => {
    if (subject.kind !== "INTERVAL") return BigInt(value) / unit;
    const { months, days, micros } = unpackInterval(value);
    const count = (BigInt(months * DAYS_PER_MONTH + days) * BigInt(MICROS_PER_DAY)) / unit + micros / unit;
    if (!fitsType(count, BIGINT)) throw overflow("the length of the interval", BIGINT);
    return count;
  });
}

/** A constant format is checked before any row is read. */
function checkFormats(arg: Expr): void {
  for (const format of [constantOf(arg)].flat()) {
    if (typeof format === "string") parseFormat(format);
  }
}

/** The format may come first or second. */
function strftimeSignature(args: readonly Expr[]): Signature | undefined {
  if (args.length !== 2) return undefined;
  const isSwapped = isTemporal(args[1].type);
  const [instant, format] = isSwapped ? [args[1], args[0]] : args;
  const pattern = constantOf(format);
  const needsTime = typeof pattern !== "string" || /%-?[HIMSpfgncXTzZ]/.test(pattern);
  const type = coercesTo(format, VARCHAR) ? dateOrTimestampType(instant, needsTime) : undefined;
  if (!type) return undefined;
  checkFormats(format);
  const parameters = [type, VARCHAR];
  return { parameters: isSwapped ? parameters.reverse() : parameters, returns: VARCHAR };
}

function strftimeKernel(types: readonly SqlType[]): Kernel {
  const subject = types.findIndex(isTemporal);
  const formatOf = rememberLast(parseFormat);
  const zone = types[subject].kind === "TIMESTAMPTZ" ? zoneNameOf(types[subject]) : "";
  return (args) => {
    const valid = allValid(args);
    const formatAt = valueReader(args[1 - subject]);
    const { days, times, offsets } = splitTimestamps(args[subject], types[subject]);
    const out = new DictionaryBuilder(days.length, 16 * days.length);
    for (let i = 0; i < days.length; i++)
      out.addString(
        isNullAt(valid, i)
          ? ""
          : formatMoment(formatOf(formatAt(i) as string), days[i], times[i], offsets?.[i] ?? 0, zone),
      );
    return utf8Vector(out.finish(), valid, days.length);
  };
}

const textAndFormats = overloads([[VARCHAR, VARCHAR], TIMESTAMP], [[VARCHAR, listOf(VARCHAR)], TIMESTAMP]);

function strptime(name: "strptime" | "try_strptime"): ScalarFunction {
  return {
    names: [name],
    readsConstants: true,
    signature(args) {
      const signature = textAndFormats(args);
      if (!signature) return undefined;
      const formats = constantOf(args[1]);
      if (
        formats === undefined ||
        formats === "" ||
        (Array.isArray(formats) && (formats.length === 0 || formats.includes(null)))
      )
        throw new PairqlError(
          "BIND",
          `The format of ${name} must be a constant text, or a list of them, and not empty`,
        );
      checkFormats(args[1]);
      const isInstant = [formats].flat().some((format) => typeof format === "string" && readsInstants(format));
      return isInstant ? { ...signature, returns: INSTANT } : signature;
    },
    compile({ args, type }) {
      const formats = [constantOf(args[1]) ?? []].flat() as string[];
      const readers = formats.map((format) => timestampReader(parseFormat(format), type));
      return valueKernel(type, (text: string) => {
        for (const read of readers) {
          const timestamp = read(text);
          if (timestamp !== undefined) return timestamp;
        }
        if (name === "try_strptime") return null;
        throw new PairqlError(
          "EXECUTION",
          `Cannot read '${text.slice(0, 80)}' in the format '${formats.join("' or '")}'`,
        );
      });
    },
  };
}

export const DATE_FUNCTIONS: readonly ScalarFunction[] = [
  ofDay("date", DATE, (days) => days),
  ofDay("dayname", VARCHAR, (days) => WEEKDAY_NAMES[weekdayOf(days)]),
  ofDay("monthname", VARCHAR, (days) => MONTH_NAMES[civilFromDays(days).month - 1]),
  ofDay("last_day", DATE, lastDay),
  {
    names: ["make_date"],
    signature: overloads([[BIGINT, BIGINT, BIGINT], DATE], [[INTEGER], DATE]),
    compile: () => valueKernel(DATE, makeDate),
  },
  {
    names: ["make_timestamp"],
    signature: overloads([[BIGINT, BIGINT, BIGINT, BIGINT, BIGINT, DOUBLE], TIMESTAMP], [[BIGINT], TIMESTAMP]),
    compile: () => valueKernel(TIMESTAMP, makeTimestamp),
  },
  valueFunction(["to_timestamp"], [DOUBLE], INSTANT, (seconds: number) =>
    BigInt(checkMoment(roundHalfEven(seconds * MICROS_PER_SECOND), TIMESTAMP)),
  ),
  {
    names: ["epoch_ms"],
    signature: overloads(...SINCE_EPOCH, [[BIGINT], TIMESTAMP]),
    compile: ({ args, type }) =>
      type.kind === "TIMESTAMP"
        ? valueKernel(type, (millis) => checkMoment(BigInt(millis) * 1000n, TIMESTAMP))
        : epochKernel(args[0].type, 1000n),
  },
  {
    names: ["epoch_us"],
    signature: overloads(...SINCE_EPOCH),
    compile: ({ args }) => epochKernel(args[0].type, 1n),
  },
  {
    names: ["age"],
    signature: overloads([[TIMESTAMP, TIMESTAMP], INTERVAL], [[TIMESTAMPTZ, TIMESTAMPTZ], INTERVAL]),
    compile: ({ args }) => ageKernel(args[0].type),
  },
  {
    names: ["strftime"],
    signature: strftimeSignature,
    compile: ({ args }) => strftimeKernel(args.map((arg) => arg.type)),
  },
  strptime("strptime"),
  strptime("try_strptime"),
];
