/** Making intervals, and the arithmetic of dates, timestamps and intervals. */

import { MICROS_PER_DAY, timeOf, timestampAt } from "../../../../core/calendar.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { roundHalfEven } from "../../../../core/exact.ts";
import type { Call } from "../../../../core/expr.ts";
import { overloads } from "../../../../core/functions.ts";
import {
  addIntervals,
  INTERVAL_UNITS,
  type IntervalUnit,
  intervalOf,
  multiplyInterval,
  packInterval,
  scaleInterval,
  unpackInterval,
} from "../../../../core/interval.ts";
import { zoneOf } from "../../../../core/time-zone.ts";
import {
  BIGINT,
  DATE,
  DOUBLE,
  type Exact,
  INTEGER,
  INTERVAL,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
} from "../../../../core/types.ts";
import { asDoubles, fitsInt32, fitsInt53 } from "../../../vector/exact.ts";
import { joinIntervals, zeroIntervals } from "../../../vector/interval-fields.ts";
import { isNarrow } from "../../../vector/vector.ts";
import { type ScalarFunction, valueFunction } from "../definition.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { checkMoment, shiftTimestamps, subtractTimestamps } from "./timestamp-kernels.ts";
import { shiftInstants, subtractInstants } from "./zoned-arithmetic.ts";

/** The overloads of the operators where a side is a date, a timestamp or an interval. */
export const TIME_SIGNATURES = {
  "+": overloads(
    [[DATE, INTEGER], DATE],
    [[INTEGER, DATE], DATE],
    [[DATE, INTERVAL], TIMESTAMP],
    [[TIMESTAMP, INTERVAL], TIMESTAMP],
    [[INTERVAL, INTERVAL], INTERVAL],
    [[INTERVAL, DATE], TIMESTAMP],
    [[INTERVAL, TIMESTAMP], TIMESTAMP],
    [[TIMESTAMPTZ, INTERVAL], TIMESTAMPTZ],
    [[INTERVAL, TIMESTAMPTZ], TIMESTAMPTZ],
    [[TIME, INTERVAL], TIME],
    [[INTERVAL, TIME], TIME],
    [[DATE, TIME], TIMESTAMP],
    [[TIME, DATE], TIMESTAMP],
  ),
  "-": overloads(
    [[INTERVAL], INTERVAL],
    [[DATE, INTEGER], DATE],
    [[DATE, DATE], BIGINT],
    [[DATE, INTERVAL], TIMESTAMP],
    [[TIMESTAMP, INTERVAL], TIMESTAMP],
    [[TIMESTAMP, TIMESTAMP], INTERVAL],
    [[INTERVAL, INTERVAL], INTERVAL],
    [[TIMESTAMPTZ, INTERVAL], TIMESTAMPTZ],
    [[TIMESTAMPTZ, TIMESTAMPTZ], INTERVAL],
    [[TIME, INTERVAL], TIME],
  ),
  "*": overloads(
    [[INTERVAL, BIGINT], INTERVAL],
    [[BIGINT, INTERVAL], INTERVAL],
    [[INTERVAL, DOUBLE], INTERVAL],
    [[DOUBLE, INTERVAL], INTERVAL],
  ),
  "/": overloads([[INTERVAL, DOUBLE], INTERVAL]),
};

/** A time goes round the clock, so an interval's months and days make no difference. */
const shiftTime = (time: Exact, packed: Exact, sign: number): number =>
  timeOf(Number(time) + sign * Number(unpackInterval(packed).micros % BigInt(MICROS_PER_DAY)));

/** The difference of two timestamps, or the sum of a date and a time. */
function withoutInterval([first, second]: Call["args"]): Kernel {
  if (first.type.kind === "TIMESTAMP") return ([a, b]) => subtractTimestamps(a, b);
  const zone = zoneOf(first.type);
  if (first.type.kind === "TIMESTAMPTZ") return valueKernel(INTERVAL, (a, b) => subtractInstants(zone, a, b));
  const date = second.type.kind === "DATE" ? 1 : 0;
  return valueKernel(TIMESTAMP, (...sides: number[]) =>
    checkMoment(timestampAt(sides[date], sides[1 - date]), TIMESTAMP),
  );
}

/** The kernel of an operator that takes or gives an interval or a time. */
export function intervalOperator({ name, args, type }: Call): Kernel {
  const side = args.findLastIndex((arg) => arg.type.kind === "INTERVAL");
  const sign = name === "-" ? -1 : 1;
  if (side < 0) return withoutInterval(args);
  if (type.kind === "TIME") return valueKernel(TIME, (...sides) => shiftTime(sides[1 - side], sides[side], sign));
  if (type.kind === "TIMESTAMPTZ") return (sides) => shiftInstants(sides[1 - side], zoneOf(type), sides[side], sign);
  if (type.kind === "TIMESTAMP")
    return (sides) => shiftTimestamps(sides[1 - side], args[1 - side].type, sides[side], sign);
  return valueKernel(INTERVAL, (...sides) => {
    const [interval, other] = [unpackInterval(sides[side]), sides[1 - side]];
    if (name === "/") return other === 0 ? null : packInterval(scaleInterval(interval, 1 / Number(other)));
    if (name !== "*")
      return packInterval(addIntervals(unpackInterval(other ?? 0), multiplyInterval(interval, BigInt(sign))));
    if (args[1 - side].type.kind === "BIGINT") return packInterval(multiplyInterval(interval, BigInt(other)));
    return packInterval(scaleInterval(interval, Number(other)));
  });
}

function wholeUnits(name: string, unit: IntervalUnit): ScalarFunction {
  const [field, size] = INTERVAL_UNITS[unit];
  const fits = field === "micros" ? fitsInt53 : fitsInt32;
  const oneByOne = valueKernel(INTERVAL, (count) => packInterval(intervalOf(BigInt(count), unit)));
  const kernel: Kernel = ([counts], length) => {
    if (!isNarrow(counts) || !fits(counts.min * size, counts.max * size)) return oneByOne([counts]);
    const spans = zeroIntervals(length);
    spans[field].set(asDoubles(counts).map((count) => count * size));
    return joinIntervals(spans, counts.valid);
  };
  return { names: [name], signature: overloads([[BIGINT], INTERVAL]), compile: () => kernel };
}

const fractionalUnits = (name: string, unit: IntervalUnit): ScalarFunction =>
  valueFunction([name], [DOUBLE], INTERVAL, (count: number) => {
    const micros = roundHalfEven(count * INTERVAL_UNITS[unit][1]);
    if (!Number.isFinite(micros)) throw new PairqlError("EXECUTION", `${name} needs a finite number`);
    return packInterval(intervalOf(BigInt(micros), "microsecond"));
  });

export const INTERVAL_FUNCTIONS: readonly ScalarFunction[] = [
  wholeUnits("to_millennia", "millennium"),
  wholeUnits("to_centuries", "century"),
  wholeUnits("to_decades", "decade"),
  wholeUnits("to_years", "year"),
  wholeUnits("to_quarters", "quarter"),
  wholeUnits("to_months", "month"),
  wholeUnits("to_weeks", "week"),
  wholeUnits("to_days", "day"),
  wholeUnits("to_hours", "hour"),
  wholeUnits("to_minutes", "minute"),
  fractionalUnits("to_seconds", "second"),
  fractionalUnits("to_milliseconds", "millisecond"),
  wholeUnits("to_microseconds", "microsecond"),
];
