/** The functions that take the name of a part: date_part and its shorthands, date_trunc, date_diff and date_sub. */

import { MICROS_PER_DAY, MICROS_PER_HOUR } from "../../../../core/calendar.ts";
import { coercesTo, isBareText } from "../../../../core/coercion.ts";
import { type DatePart, findDatePart, lookUpPart } from "../../../../core/date-parts.ts";
import { fitsType } from "../../../../core/exact.ts";
import type { Expr } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import { packInterval, unpackInterval } from "../../../../core/interval.ts";
import { zoneOf } from "../../../../core/time-zone.ts";
import {
  BIGINT,
  DATE,
  DOUBLE,
  type Exact,
  INTERVAL,
  type SqlType,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
} from "../../../../core/types.ts";
import { ExactBuilder, exactAt, fromSafeIntegers } from "../../../vector/exact.ts";
import { splitIntervals } from "../../../vector/interval-fields.ts";
import { allValid, isNullAt, isValidAt } from "../../../vector/validity.ts";
import { type ExactVector, floatVector, type Validity, type Vector } from "../../../vector/vector.ts";
import { constantOf, type ScalarFunction } from "../definition.ts";
import { type Kernel, rememberLast, valueKernel, valueReader } from "../kernel.ts";
import { overflow } from "../numbers/arithmetic-kernels.ts";
import { extractingClock, truncatingClock } from "./clock-kernels.ts";
import {
  BOUNDARY_COUNTS,
  DATE_PARTS,
  DAY_PARTS,
  type Distance,
  INTERVAL_PARTS,
  INTERVAL_TRUNCATIONS,
  type PartTable,
  TIME_PARTS,
  TIMESTAMP_PARTS,
  TRUNCATIONS,
  type Truncation,
  WHOLE_COUNTS,
  WHOLE_LOCAL_COUNTS,
  withinDay,
} from "./date-part-kernels.ts";
import { joinTimestamps, splitTimestamps } from "./timestamp-kernels.ts";

/** DATE if one is a date and all can be, and else the narrower kind of timestamp that all can be. */
export function temporalType(args: readonly Expr[]): SqlType | undefined {
  if (args.some((arg) => arg.type.kind === "DATE") && args.every((arg) => coercesTo(arg, DATE))) return DATE;
  return [TIMESTAMP, TIMESTAMPTZ].find((type) => args.every((arg) => coercesTo(arg, type)));
}

const timeType = (args: readonly Expr[]): SqlType | undefined =>
  args.every((arg) => coercesTo(arg, TIME)) ? TIME : undefined;

/**
 * Where the time does not matter, a timestamp is taken as its date: days repeat, so results can be looked up. Not text
 * with a UTC offset, which a cast to DATE would drop.
 */
export function dateOrTimestampType(subject: Expr, needsTime: boolean): SqlType | undefined {
  const type = temporalType([subject]);
  const hasOffset = isBareText(subject) && /:[\d.]+ ?[+-]\d/.test(String(constantOf(subject)));
  return needsTime || hasOffset ? type : type && DATE;
}

const subjectType = (subject: Expr, needsTime: boolean): SqlType | undefined =>
  subject.type.kind === "INTERVAL" ? INTERVAL : dateOrTimestampType(subject, needsTime);

function partOf(arg: Expr): DatePart | undefined {
  const name = constantOf(arg);
  return typeof name === "string" ? findDatePart(name) : undefined;
}

/** Gives for each row the table's entry for the part that the row names. */
function entryReader<T>(table: PartTable<T>, subject: string, names: Vector | DatePart): (row: number) => T {
  const entryOf = rememberLast((name) => lookUpPart(table, name, subject));
  if (typeof names === "string") return () => entryOf(names);
  const nameAt = valueReader(names);
  return (row) => entryOf(nameAt(row) as string);
}

function extractSignature(subject: Expr, part: DatePart | undefined): Signature | undefined {
  const type =
    subjectType(subject, !(part && part in DAY_PARTS)) ??
    (!part || part in TIME_PARTS ? timeType([subject]) : undefined);
  return type && { parameters: [type], returns: part === "epoch" || part === "julian" ? DOUBLE : BIGINT };
}

type Extractor = (vector: Vector, valid: Validity, names: Vector | DatePart, out: Float64Array) => void;

/** A column may name only the parts that are integers, since the result has one type. */
function partReader<T>(table: PartTable<T>, subject: SqlType, names: Vector | DatePart): (row: number) => T {
  if (typeof names === "string") return entryReader(table, `The type ${subject.kind}`, names);
  return entryReader(
    { ...table, epoch: undefined, julian: undefined },
    "Where a column names the part, date_part",
    names,
  );
}

const extractFromIntervals: Extractor = (vector, valid, names, out) => {
  const partAt = partReader(INTERVAL_PARTS, INTERVAL, names);
  const fields = splitIntervals(vector as ExactVector);
  for (let i = 0; i < out.length; i++) {
    if (isNullAt(valid, i)) continue;
    if (fields) {
      const hours = Math.trunc(fields.micros[i] / MICROS_PER_HOUR);
      out[i] = partAt(i)(fields.months[i], fields.days[i], hours, fields.micros[i] - hours * MICROS_PER_HOUR);
    } else {
      const { months, days, micros } = unpackInterval(exactAt(vector as ExactVector, i));
      out[i] = partAt(i)(
        months,
        days,
        Number(micros / BigInt(MICROS_PER_HOUR)),
        Number(micros % BigInt(MICROS_PER_HOUR)),
      );
    }
  }
};

const extractFromDaysAndTimes =
  (subject: SqlType): Extractor =>
  (vector, valid, names, out) => {
    const parts = subject.kind === "DATE" ? DATE_PARTS : subject.kind === "TIME" ? TIME_PARTS : TIMESTAMP_PARTS;
    const partAt = partReader(parts, subject, names);
    const { days, times, offsets } = splitTimestamps(vector, subject);
    for (let i = 0; i < out.length; i++)
      if (isValidAt(valid, i)) out[i] = partAt(i)(days[i], times[i], offsets ? offsets[i] : 0);
  };

/** The subject is the last argument. Without `part`, the first names it. */
function extractKernel(subject: SqlType, returns: SqlType, part?: DatePart): Kernel {
  const extract = subject.kind === "INTERVAL" ? extractFromIntervals : extractFromDaysAndTimes(subject);
  const general: Kernel = (args, length) => {
    const valid = allValid(args);
    const out = new Float64Array(length);
    extract(args[args.length - 1], valid, part ?? args[0], out);
    // Turns -0 into 0.
    for (let i = 0; i < length; i++) out[i] += 0;
    return returns.kind === "DOUBLE" ? floatVector(out, valid) : fromSafeIntegers(out, valid);
  };
  return subject.kind === "TIMESTAMP" ? extractingClock(part, general) : general;
}

/** Each of these is a function that gives the part of its first name. */
const SHORTHANDS = [
  ...["millennium", "century", "decade", "year", "quarter", "month", "hour", "minute", "second"].map((name) => [name]),
  ...["millisecond", "microsecond", "isodow", "isoyear", "yearweek", "era", "epoch", "julian"].map((name) => [name]),
  ["week", "weekofyear"],
  ["day", "dayofmonth"],
  ["dayofweek", "weekday"],
  ["dayofyear"],
  ["timezone_hour"],
  ["timezone_minute"],
];

export function shorthand(names: readonly string[]): ScalarFunction {
  const part = findDatePart(names[0]);
  return {
    names,
    signature: (args) => (args.length === 1 ? extractSignature(args[0], part) : undefined),
    compile: ({ args, type }) => extractKernel(args[0].type, type, part),
  };
}

function truncateKernel(subject: SqlType, returns: SqlType, table: PartTable<Truncation>, caller: string): Kernel {
  if (subject.kind === "INTERVAL") {
    return valueKernel(INTERVAL, (name: string, packed: Exact) =>
      packInterval(lookUpPart(INTERVAL_TRUNCATIONS, name, caller)(unpackInterval(packed))),
    );
  }
  const zone = returns.kind === "TIMESTAMPTZ" ? zoneOf(returns) : undefined;
  return (args) => {
    const valid = allValid(args);
    const truncationAt = entryReader(table, caller, args[0]);
    const { days, times, offsets } = splitTimestamps(args[1], subject);
    const firstDays = new Float64Array(days.length);
    for (let i = 0; i < days.length; i++) {
      if (isNullAt(valid, i)) continue;
      const { day, step } = truncationAt(i);
      firstDays[i] = day(days[i]);
      times[i] = Math.floor(times[i] / step) * step;
      // As in DuckDB, only units below the hour keep their offset when the clock goes back.
      if (zone) times[i] -= offsets && step < MICROS_PER_HOUR ? offsets[i] : zone.offsetAtLocal(firstDays[i], times[i]);
    }
    return joinTimestamps({ days: firstDays, times }, valid);
  };
}

function checkedCount(count: Exact, caller: string): Exact {
  if (typeof count === "bigint" && !fitsType(count, BIGINT)) throw overflow(caller, BIGINT);
  return count;
}

function distanceKernel(type: SqlType, table: PartTable<Distance>, caller: string): Kernel {
  return (args) => {
    const valid = allValid(args);
    const distanceAt = entryReader(table, caller, args[0]);
    const [from, to] = args.slice(1).map((instants) => splitTimestamps(instants, type));
    const builder = new ExactBuilder(args[0].length);
    for (let i = 0; i < args[0].length; i++) {
      if (isNullAt(valid, i)) continue;
      builder.set(i, checkedCount(distanceAt(i)(from.days[i], from.times[i], to.days[i], to.times[i]), caller));
    }
    return builder.finish(valid);
  };
}

/** Counts the whole units between two instants, after rounding both down if there are `truncations`. */
function localDistanceKernel(type: SqlType, truncations: PartTable<Truncation> | undefined, caller: string): Kernel {
  const zone = zoneOf(type);
  const truncate = truncations && truncateKernel(type, type, truncations, caller);
  const counterOf = rememberLast((name) => lookUpPart(WHOLE_LOCAL_COUNTS, name, caller));
  const count = valueKernel(BIGINT, (name: string, from: Exact, to: Exact) =>
    checkedCount(counterOf(name)(zone, from, to), caller),
  );
  return ([names, ...ends], length) => count([names, ...ends.map((end) => truncate?.([names, end], length) ?? end)]);
}

function distance(
  names: readonly string[],
  table: PartTable<Distance>,
  truncations?: PartTable<Truncation>,
): ScalarFunction {
  return {
    names,
    signature([part, ...ends]) {
      const type = ends.length === 2 && coercesTo(part, VARCHAR) ? (temporalType(ends) ?? timeType(ends)) : undefined;
      return type && { parameters: [VARCHAR, type, type], returns: BIGINT };
    },
    compile({ args: [, { type }] }) {
      if (type.kind === "TIMESTAMPTZ") return localDistanceKernel(type, truncations, names[0]);
      return distanceKernel(type, type.kind === "TIME" ? withinDay(table) : table, names[0]);
    },
  };
}

const namesPart = (args: readonly Expr[]): boolean => args.length === 2 && coercesTo(args[0], VARCHAR);

export const DATE_PART_FUNCTIONS: readonly ScalarFunction[] = [
  {
    names: ["date_part", "datepart"],
    readsConstants: true,
    signature(args) {
      if (!namesPart(args)) return undefined;
      const name = constantOf(args[0]);
      if (typeof name === "string") lookUpPart(TIMESTAMP_PARTS, name, "date_part");
      const signature = extractSignature(args[1], partOf(args[0]));
      return signature && { ...signature, parameters: [VARCHAR, ...signature.parameters] };
    },
    compile: ({ args, type }) => extractKernel(args[1].type, type, partOf(args[0])),
  },
  ...SHORTHANDS.map(shorthand),
  {
    names: ["date_trunc", "datetrunc"],
    signature(args) {
      if (!namesPart(args)) return undefined;
      const part = partOf(args[0]);
      const type = subjectType(args[1], !part || TRUNCATIONS[part]?.step !== MICROS_PER_DAY);
      const timestamp = args[1].type.kind === "TIMESTAMPTZ" ? TIMESTAMPTZ : TIMESTAMP;
      return type && { parameters: [VARCHAR, type], returns: type === INTERVAL ? INTERVAL : timestamp };
    },
    compile({ args, type }) {
      const general = truncateKernel(args[1].type, type, TRUNCATIONS, "date_trunc");
      return args[1].type.kind === "TIMESTAMP" && type.kind === "TIMESTAMP"
        ? truncatingClock(partOf(args[0]), general)
        : general;
    },
  },
  distance(["date_diff", "datediff"], BOUNDARY_COUNTS, { ...TRUNCATIONS, week: TRUNCATIONS.day }),
  distance(["date_sub", "datesub"], WHOLE_COUNTS),
];
