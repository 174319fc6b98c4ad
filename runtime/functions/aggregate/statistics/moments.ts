/**
 * Variance and its kin. The state holds means and sums of squared deviations from them, updated as Welford does and
 * merged as Chan does, so that no two large sums are ever subtracted.
 */
import { PairqlError } from "../../../../core/errors.ts";
import type { Steps } from "../../../../core/steps.ts";
import { grow, growAhead } from "../../../vector/grow.ts";
import { validWhere } from "../../../vector/validity.ts";
import { type FloatVector, floatVector, structVector, type Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import type { Fold } from "../fold.ts";
import { type AggregateInput, membersOf } from "../input.ts";

export const doublesOf = (tuples: Vector): Float64Array[] =>
  membersOf(tuples).map((field) => (field as FloatVector).values);

/** A group's numbers lie side by side, in one cache line. The state has a column for each. */
export function toColumns(slots: Float64Array, width: number, groupCount: number): Vector {
  const columns = Array.from({ length: width }, (_, c) => {
    const column = new Float64Array(groupCount);
    for (let group = 0; group < groupCount; group++) column[group] = slots[width * group + c];
    return floatVector(column, null);
  });
  return structVector(groupCount, null, columns);
}

/** Per group: count, mean, squared deviations. */
class Moments implements Accumulator {
  private slots: Float64Array = new Float64Array(0);

  *expect(groupCount: number): Steps<void> {
    this.slots = yield* growAhead(this.slots, 3 * groupCount);
  }

  reserve(groupCount: number): void {
    this.slots = grow(this.slots, 3 * groupCount);
  }

  add(groups: Int32Array, vector: Vector): void {
    const { slots } = this;
    const { values } = vector as FloatVector;
    for (let i = 0; i < groups.length; i++) {
      const at = 3 * groups[i];
      const count = ++slots[at];
      const delta = values[i] - slots[at + 1];
      const mean = slots[at + 1] + delta / count;
      slots[at + 1] = mean;
      slots[at + 2] += delta * (values[i] - mean);
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    const { slots } = this;
    const [counts, means, squares] = doublesOf(state);
    for (let i = 0; i < groups.length; i++) {
      if (counts[i] === 0) continue;
      const at = 3 * groups[i];
      const share = counts[i] / (slots[at] + counts[i]);
      const delta = means[i] - slots[at + 1];
      slots[at + 2] += squares[i] + slots[at] * share * delta * delta;
      slots[at + 1] += delta * share;
      slots[at] += counts[i];
    }
  }

  state(start: number, end: number): Vector {
    return toColumns(this.slots.subarray(3 * start), 3, end - start);
  }
}

/** Per group: count, the means of y and x, the squared deviations of y and x, and the products of the deviations. */
class Comoments implements Accumulator {
  private slots: Float64Array = new Float64Array(0);

  *expect(groupCount: number): Steps<void> {
    this.slots = yield* growAhead(this.slots, 6 * groupCount);
  }

  reserve(groupCount: number): void {
    this.slots = grow(this.slots, 6 * groupCount);
  }

  add(groups: Int32Array, pairs: Vector): void {
    const { slots } = this;
    const [ys, xs] = doublesOf(pairs);
    for (let i = 0; i < groups.length; i++) {
      const at = 6 * groups[i];
      const share = 1 / ++slots[at];
      const deltaY = ys[i] - slots[at + 1];
      const deltaX = xs[i] - slots[at + 2];
      const meanY = slots[at + 1] + deltaY * share;
      const meanX = slots[at + 2] + deltaX * share;
      slots[at + 1] = meanY;
      slots[at + 2] = meanX;
      slots[at + 3] += deltaY * (ys[i] - meanY);
      slots[at + 4] += deltaX * (xs[i] - meanX);
      slots[at + 5] += deltaX * (ys[i] - meanY);
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    const { slots } = this;
    const [counts, meansY, meansX, squaresY, squaresX, products] = doublesOf(state);
    for (let i = 0; i < groups.length; i++) {
      if (counts[i] === 0) continue;
      const at = 6 * groups[i];
      const share = counts[i] / (slots[at] + counts[i]);
      const weight = slots[at] * share;
      const deltaY = meansY[i] - slots[at + 1];
      const deltaX = meansX[i] - slots[at + 2];
      slots[at] += counts[i];
      slots[at + 1] += deltaY * share;
      slots[at + 2] += deltaX * share;
      slots[at + 3] += squaresY[i] + weight * deltaY * deltaY;
      slots[at + 4] += squaresX[i] + weight * deltaX * deltaX;
      slots[at + 5] += products[i] + weight * deltaX * deltaY;
    }
  }

  state(start: number, end: number): Vector {
    return toColumns(this.slots.subarray(6 * start), 6, end - start);
  }
}

/** Sums of squared deviations and of their products are named as in `regr_sxx`. */
export interface MomentSums {
  count: number;
  meanY: number;
  meanX: number;
  syy: number;
  sxx: number;
  sxy: number;
}

/** A statistic of a group that has at least one row. Of a single column, only `count`, `meanY` and `syy` are set. */
export type Statistic = (summary: Readonly<MomentSums>) => number | null;

/** The sum of squared deviations over a divisor. Infinities and NaN have no variance. */
export function variance(squares: number, count: number, divisor: number): number {
  if (count === 1) return 0;
  if (!Number.isFinite(squares)) throw new PairqlError("EXECUTION", "The variance is out of range");
  return squares / divisor;
}

function summarize(
  counts: Float64Array,
  statistic: Statistic,
  load: (summary: MomentSums, row: number) => void,
): Vector {
  const values = new Float64Array(counts.length);
  const valid = new Uint8Array(counts.length);
  const summary: MomentSums = { count: 0, meanY: 0, meanX: 0, syy: 0, sxx: 0, sxy: 0 };
  for (let row = 0; row < counts.length; row++) {
    if (counts[row] === 0) continue;
    summary.count = counts[row];
    load(summary, row);
    const value = statistic(summary);
    if (value === null) continue;
    values[row] = value;
    valid[row] = 1;
  }
  return floatVector(values, validWhere(valid));
}

export const momentsFold = (input: AggregateInput, statistic: Statistic): Fold => ({
  input,
  accumulators: [() => new Moments()],
  finish([state]) {
    const [counts, means, squares] = doublesOf(state);
    return summarize(counts, statistic, (summary, row) => {
      summary.meanY = means[row];
      summary.syy = squares[row];
    });
  },
});

/** The input is pairs of y and x. */
export const comomentsFold = (input: AggregateInput, statistic: Statistic): Fold => ({
  input,
  accumulators: [() => new Comoments()],
  finish([state]) {
    const [counts, meansY, meansX, squaresY, squaresX, products] = doublesOf(state);
    return summarize(counts, statistic, (summary, row) => {
      summary.meanY = meansY[row];
      summary.meanX = meansX[row];
      summary.syy = squaresY[row];
      summary.sxx = squaresX[row];
      summary.sxy = products[row];
    });
  },
});
