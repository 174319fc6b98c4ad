/** Skewness and kurtosis, from sums of the powers of the deviations, which are merged as Pébay does. */
import { PairqlError } from "../../../../core/errors.ts";
import type { Steps } from "../../../../core/steps.ts";
import { DOUBLE, isNumeric } from "../../../../core/types.ts";
import { grow, growAhead } from "../../../vector/grow.ts";
import { vectorOf } from "../../../vector/values.ts";
import type { FloatVector, Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import { type AggregateFunction, uniformArguments } from "../definition.ts";
import { argument } from "../input.ts";
import { doublesOf, toColumns } from "./moments.ts";

/** Per group: count, mean, and the sums of the deviations' squares, cubes and fourth powers. */
const WIDTH = 5;

function absorb(slots: Float64Array, at: number, count: number, mean: number, m2: number, m3: number, m4: number) {
  const own = slots[at];
  const a = own / (own + count);
  const b = count / (own + count);
  const delta = mean - slots[at + 1];
  const spread = own * b * delta * delta;
  slots[at + 4] +=
    m4 +
    delta *
      (delta * (spread * (a * a - a * b + b * b) + 6 * (a * a * m2 + b * b * slots[at + 2])) +
        4 * (a * m3 - b * slots[at + 3]));
  slots[at + 3] += m3 + delta * (spread * (a - b) + 3 * (a * m2 - b * slots[at + 2]));
  slots[at + 2] += m2 + spread;
  slots[at + 1] += delta * b;
  slots[at] += count;
}

class HigherMoments implements Accumulator {
  private slots: Float64Array = new Float64Array(0);

  *expect(groupCount: number): Steps<void> {
    this.slots = yield* growAhead(this.slots, WIDTH * groupCount);
  }

  reserve(groupCount: number): void {
    this.slots = grow(this.slots, WIDTH * groupCount);
  }

  add(groups: Int32Array, vector: Vector): void {
    const { values } = vector as FloatVector;
    for (let i = 0; i < groups.length; i++) absorb(this.slots, WIDTH * groups[i], 1, values[i], 0, 0, 0);
  }

  merge(groups: Int32Array, state: Vector): void {
    const [counts, means, m2, m3, m4] = doublesOf(state);
    for (let i = 0; i < groups.length; i++)
      if (counts[i] > 0) absorb(this.slots, WIDTH * groups[i], counts[i], means[i], m2[i], m3[i], m4[i]);
  }

  state(start: number, end: number): Vector {
    return toColumns(this.slots.subarray(WIDTH * start), WIDTH, end - start);
  }
}

/** It takes as many values as its power. `statistic` is given their count, and the standardized moment. */
function ofMoment(
  name: string,
  power: 3 | 4,
  ofEqualValues: number | null,
  statistic: (count: number, moment: number) => number,
): AggregateFunction {
  function finish([state]: readonly Vector[]): Vector {
    const { 0: counts, 2: squares, [power]: powers } = doublesOf(state);
    const results = Array.from(counts, (count, row) => {
      if (count < power) return null;
      if (squares[row] === 0) return ofEqualValues;
      const result = statistic(count, powers[row] / count / (squares[row] / count) ** (power / 2));
      if (!Number.isFinite(result)) throw new PairqlError("EXECUTION", `The ${name} is out of range`);
      return result;
    });
    return vectorOf(DOUBLE, results);
  }
  return {
    names: [name],
    nullOnEmpty: true,
    signature: uniformArguments(1, isNumeric, DOUBLE, DOUBLE),
    fold: ({ args }) => ({ input: argument(args[0]), accumulators: [() => new HigherMoments()], finish }),
  };
}

export const HIGHER_MOMENTS = [
  ofMoment("skewness", 3, Number.NaN, (n, moment) => (Math.sqrt(n * (n - 1)) / (n - 2)) * moment),
  ofMoment("kurtosis", 4, null, (n, moment) => ((n - 1) * ((n + 1) * moment - 3 * (n - 1))) / ((n - 2) * (n - 3))),
];
