/** The state and the last step of each aggregate, by the type of its argument. */
import { FLOAT_POWERS_OF_TEN, fitsType, powerOfTen } from "../../core/exact.ts";
import { isFloat, type SqlType, scaleOf, typeName } from "../../core/types.ts";
import { asDoubles, exactAt } from "../vector/exact.ts";
import { type ExactVector, type FloatVector, floatVector, type NarrowVector, type Vector } from "../vector/vector.ts";
import type { Accumulator, Fold } from "./accumulator.ts";
import { Count } from "./count.ts";
import { ExactExtreme, FloatExtreme, type Sign } from "./extreme.ts";
import { ExactSum, FloatSum, sumOverflow } from "./sum.ts";
import { TextExtreme } from "./text-extreme.ts";

/** An aggregate whose state is its value. */
const plain = (create: () => Accumulator): Fold => ({ accumulators: [create], finish: ([state]) => state });

const summer = (type: SqlType) => () => (isFloat(type) ? new FloatSum() : new ExactSum());

export const countFold = (): Fold => plain(() => new Count());

export function sumFold(type: SqlType, returns: SqlType): Fold {
  return {
    accumulators: [summer(type)],
    finish([sums]) {
      if (sums.kind !== "int128" || returns.kind !== "DECIMAL") return sums;
      for (let row = 0; row < sums.length; row++)
        if (sums.valid?.[row] !== 0 && !fitsType(exactAt(sums, row), returns)) throw sumOverflow(typeName(returns));
      return sums;
    },
  };
}

/** Divides the whole part exactly, so that a sum past 2^53 is not rounded before the division too. */
function divideWide(sum: bigint, divisor: bigint): number {
  return Number(sum / divisor) + Number(sum % divisor) / Number(divisor);
}

function means(sums: ExactVector | FloatVector, counts: Float64Array, scale: number): Vector {
  const values = new Float64Array(sums.length);
  const unit = FLOAT_POWERS_OF_TEN[scale];
  if (sums.kind === "int128") {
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

export function avgFold(type: SqlType): Fold {
  return {
    accumulators: [summer(type), () => new Count()],
    finish: ([sums, counts]) =>
      means(sums as ExactVector | FloatVector, asDoubles(counts as NarrowVector), scaleOf(type)),
  };
}

export function extremeFold(type: SqlType, sign: Sign): Fold {
  if (type.kind === "VARCHAR") return plain(() => new TextExtreme(sign));
  return plain(() => (isFloat(type) ? new FloatExtreme(sign) : new ExactExtreme(sign)));
}
