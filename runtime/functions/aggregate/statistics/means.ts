/** The geometric and the weighted mean. */

import { call, literal } from "../../../../core/expr.ts";
import type { Steps } from "../../../../core/steps.ts";
import { DOUBLE, isNumeric } from "../../../../core/types.ts";
import { grow, growAhead } from "../../../vector/grow.ts";
import { validWhere } from "../../../vector/validity.ts";
import { floatVector, type Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import { type AggregateFunction, uniformArguments } from "../definition.ts";
import type { Fold } from "../fold.ts";
import { type AggregateInput, argument, tuple } from "../input.ts";
import { doublesOf, toColumns } from "./moments.ts";

/** Gives the values of the rows, and their weights. */
type Weigh = (input: Vector) => readonly Float64Array[];

/** Per group: count, the sum of the weighted values, and the sum of the weights. */
class WeightedSums implements Accumulator {
  private slots: Float64Array = new Float64Array(0);

  constructor(private readonly weigh: Weigh) {}

  *expect(groupCount: number): Steps<void> {
    this.slots = yield* growAhead(this.slots, 3 * groupCount);
  }

  reserve(groupCount: number): void {
    this.slots = grow(this.slots, 3 * groupCount);
  }

  add(groups: Int32Array, input: Vector): void {
    const { slots } = this;
    const [values, weights] = this.weigh(input);
    for (let i = 0; i < groups.length; i++) {
      const at = 3 * groups[i];
      slots[at]++;
      slots[at + 1] += values[i] * weights[i];
      slots[at + 2] += weights[i];
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    for (const [c, column] of doublesOf(state).entries())
      for (let i = 0; i < groups.length; i++) this.slots[3 * groups[i] + c] += column[i];
  }

  state(start: number, end: number): Vector {
    return toColumns(this.slots.subarray(3 * start), 3, end - start);
  }
}

/** `result` is given the weighted mean, the sum of the weights and the count. It is not asked about an empty group. */
export const weightedFold = (
  input: AggregateInput,
  weigh: Weigh,
  result: (mean: number, weight: number, count: number) => number,
): Fold => ({
  input,
  accumulators: [() => new WeightedSums(weigh)],
  finish([state]) {
    const [counts, sums, weights] = doublesOf(state);
    const results = counts.map((count, row) => (count > 0 ? result(sums[row] / weights[row], weights[row], count) : 0));
    return floatVector(results, validWhere(Uint8Array.from(counts, Math.sign)));
  },
});

export const MEANS: readonly AggregateFunction[] = [
  {
    names: ["geomean", "geometric_mean"],
    nullOnEmpty: true,
    signature: uniformArguments(1, isNumeric, DOUBLE, DOUBLE),
    fold: ({ args }) =>
      weightedFold(tuple([call("ln", args, DOUBLE), literal(1, DOUBLE)].map(argument)), doublesOf, Math.exp),
  },
  {
    names: ["weighted_avg", "wavg"],
    nullOnEmpty: true,
    signature: uniformArguments(2, isNumeric, DOUBLE, DOUBLE),
    fold: ({ args }) => weightedFold(tuple(args.map(argument)), doublesOf, (mean) => mean),
  },
];
