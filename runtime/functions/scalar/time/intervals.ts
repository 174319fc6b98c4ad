/** Making intervals, and the arithmetic of dates, timestamps and intervals. */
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
import { BIGINT, DATE, DOUBLE, INTEGER, INTERVAL, TIMESTAMP } from "../../../../core/types.ts";
import { asDoubles, fitsInt32, fitsInt53 } from "../../../vector/exact.ts";
import { joinIntervals, zeroIntervals } from "../../../vector/interval-fields.ts";
import { isNarrow } from "../../../vector/vector.ts";
import { type ScalarFunction, valueFunction } from "../definition.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { shiftTimestamps, subtractTimestamps } from "./timestamp-kernels.ts";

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
  ),
  "-": overloads(
    [[INTERVAL], INTERVAL],
    [[DATE, INTEGER], DATE],
    [[DATE, DATE], BIGINT],
    [[DATE, INTERVAL], TIMESTAMP],
    [[TIMESTAMP, INTERVAL], TIMESTAMP],
    [[TIMESTAMP, TIMESTAMP], INTERVAL],
    [[INTERVAL, INTERVAL], INTERVAL],
  ),
  "*": overloads(
    [[INTERVAL, BIGINT], INTERVAL],
    [[BIGINT, INTERVAL], INTERVAL],
    [[INTERVAL, DOUBLE], INTERVAL],
    [[DOUBLE, INTERVAL], INTERVAL],
  ),
  "/": overloads([[INTERVAL, DOUBLE], INTERVAL]),
};

/** The kernel of an operator that takes or gives an interval. */
export function intervalOperator({ name, args, type }: Call): Kernel {
  const side = args.findLastIndex((arg) => arg.type.kind === "INTERVAL");
  const sign = name === "-" ? -1 : 1;
  if (side < 0) return ([a, b]) => subtractTimestamps(a, b);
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
