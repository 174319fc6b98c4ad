/** avg of numbers, and in exact arithmetic of timestamps and intervals. */

import { MICROS_PER_DAY } from "../../../../core/calendar.ts";
import { FLOAT_POWERS_OF_TEN, powerOfTen } from "../../../../core/exact.ts";
import type { AggregateCall, Expr } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import { type Interval, packInterval, unpackInterval } from "../../../../core/interval.ts";
import { DOUBLE, type Exact, isNumeric, isTimestamp, scaleOf, TIMESTAMP } from "../../../../core/types.ts";
import { asDoubles, ExactBuilder, exactAt } from "../../../vector/exact.ts";
import { isValidAt } from "../../../vector/validity.ts";
import {
  type ExactVector,
  type FloatVector,
  floatVector,
  isWide,
  type NarrowVector,
  type Vector,
} from "../../../vector/vector.ts";
import { ratiosOf } from "../../scalar/numbers/int64-loops.ts";
import type { AggregateFunction } from "../definition.ts";
import type { Fold } from "../fold.ts";
import { argument } from "../input.ts";
import { Count } from "./count.ts";
import { sumAccumulator } from "./sum.ts";
import { ExactSum } from "./sum-accumulators.ts";

/** Divides the whole part exactly, so that a sum past 2^53 is not rounded before the division too. */
function divideWide(sum: bigint, divisor: bigint): number {
  return Number(sum / divisor) + Number(sum % divisor) / Number(divisor);
}

function means(sums: ExactVector | FloatVector, counts: Float64Array, scale: number): Vector {
  const unit = FLOAT_POWERS_OF_TEN[scale];
  if (sums.kind === "int64") {
    const ratios = ratiosOf(
      sums.words,
      counts.map((count) => count * unit),
      sums.valid,
      Number.MAX_SAFE_INTEGER,
    );
    if (ratios) return floatVector(ratios, sums.valid);
  }
  const values = new Float64Array(sums.length);
  if (isWide(sums)) {
    for (let row = 0; row < values.length; row++) {
      if (counts[row] === 0) continue;
      const sum = exactAt(sums, row);
      values[row] =
        typeof sum === "number" ? sum / (counts[row] * unit) : divideWide(sum, BigInt(counts[row]) * powerOfTen(scale));
    }
  } else {
    const totals = asDoubles(sums);
    for (let row = 0; row < values.length; row++) values[row] = totals[row] / (counts[row] * unit);
  }
  return floatVector(values, sums.valid);
}

function numberAverageFold(value: Expr): Fold {
  return {
    input: argument(value),
    accumulators: [sumAccumulator(value.type), (allocator) => new Count(allocator)],
    shape: { kind: "totals", columns: ["sum", "count"] },
    finish: ([sums, counts]) =>
      means(sums as ExactVector | FloatVector, asDoubles(counts as NarrowVector), scaleOf(value.type)),
  };
}

/** The state is the count and then sums. `divide` gets one group's numbers in that order. */
function meansOf(state: readonly Vector[], divide: (numbers: bigint[]) => Exact): Vector {
  const { length, valid } = state[1];
  const builder = new ExactBuilder(length);
  for (let row = 0; row < length; row++)
    if (isValidAt(valid, row))
      builder.set(row, divide(state.map((column) => BigInt(exactAt(column as ExactVector, row)))));
  return builder.finish(valid);
}

const timestampAverageFold = (value: Expr): Fold => ({
  input: argument(value),
  accumulators: [(allocator) => new Count(allocator), (allocator) => new ExactSum(allocator)],
  finish: (state) => meansOf(state, ([count, sum]) => sum / count + (sum % count > count / 2n ? 1n : 0n)),
});

/** Sums one part of intervals. Summed while packed, a part could overflow into the next. */
class PartSum extends ExactSum {
  constructor(private readonly part: keyof Interval) {
    super();
  }

  override add(groups: Int32Array, intervals: Vector): void {
    const parts = new ExactBuilder(groups.length);
    for (let row = 0; row < groups.length; row++)
      parts.set(row, unpackInterval(exactAt(intervals as ExactVector, row))[this.part]);
    super.add(groups, parts.finish(null));
  }

  override merge(groups: Int32Array, state: Vector): void {
    super.add(groups, state);
  }
}

/** What is left of the months goes to the days, and what is left of the days to the time. */
function divideInterval([count, months, days, micros]: bigint[]): Exact {
  const spareDays = (months % count) * 30n;
  const spareMicros = ((days % count) + (spareDays % count)) * BigInt(MICROS_PER_DAY);
  return packInterval({
    months: Number(months / count),
    days: Number(days / count + spareDays / count),
    micros: (micros + spareMicros) / count,
  });
}

const intervalAverageFold = (value: Expr): Fold => ({
  input: argument(value),
  accumulators: [
    (allocator) => new Count(allocator),
    () => new PartSum("months"),
    () => new PartSum("days"),
    () => new PartSum("micros"),
  ],
  finish: (state) => meansOf(state, divideInterval),
});

function averageSignature(args: readonly Expr[]): Signature | undefined {
  if (args.length !== 1) return undefined;
  const [{ type }] = args;
  if (type.kind === "DATE") return { parameters: [TIMESTAMP], returns: TIMESTAMP };
  if (isTimestamp(type) || type.kind === "TIME" || type.kind === "INTERVAL")
    return { parameters: [type], returns: type };
  return isNumeric(type) || type.kind === "NULL" ? { parameters: [type], returns: DOUBLE } : undefined;
}

function average({ args: [value], type }: AggregateCall): Fold {
  if (isTimestamp(type) || type.kind === "TIME") return timestampAverageFold(value);
  return type.kind === "INTERVAL" ? intervalAverageFold(value) : numberAverageFold(value);
}

export const AVG: AggregateFunction = {
  names: ["avg", "mean"],
  nullOnEmpty: true,
  quotientOf: ["sum", "count"],
  signature: averageSignature,
  fold: average,
};
