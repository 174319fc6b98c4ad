/** avg of timestamps and intervals, in exact arithmetic. */
import { MICROS_PER_DAY } from "../../../../core/calendar.ts";
import type { Expr } from "../../../../core/expr.ts";
import { type Interval, packInterval, unpackInterval } from "../../../../core/interval.ts";
import type { Exact } from "../../../../core/types.ts";
import { ExactBuilder, exactAt } from "../../../vector/exact.ts";
import type { ExactVector, Vector } from "../../../vector/vector.ts";
import type { Fold } from "../fold.ts";
import { argument } from "../input.ts";
import { Count } from "./count.ts";
import { ExactSum } from "./sum-accumulators.ts";

/** The state is the count and then sums. `divide` gets one group's numbers in that order. */
function meansOf(state: readonly Vector[], divide: (numbers: bigint[]) => Exact): Vector {
  const { length, valid } = state[1];
  const builder = new ExactBuilder(length);
  for (let row = 0; row < length; row++)
    if (valid?.[row] !== 0)
      builder.set(row, divide(state.map((column) => BigInt(exactAt(column as ExactVector, row)))));
  return builder.finish(valid);
}

export const timestampAverageFold = (value: Expr): Fold => ({
  input: argument(value),
  accumulators: [() => new Count(), () => new ExactSum()],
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

export const intervalAverageFold = (value: Expr): Fold => ({
  input: argument(value),
  accumulators: [
    () => new Count(),
    () => new PartSum("months"),
    () => new PartSum("days"),
    () => new PartSum("micros"),
  ],
  finish: (state) => meansOf(state, divideInterval),
});
