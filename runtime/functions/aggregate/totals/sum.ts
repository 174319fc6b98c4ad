/** count, sum and avg of numbers. */
import { FLOAT_POWERS_OF_TEN, fitsType, powerOfTen } from "../../../../core/exact.ts";
import type { AggregateCall, Expr } from "../../../../core/expr.ts";
import { isFloat, type SqlType, scaleOf, typeName } from "../../../../core/types.ts";
import { asDoubles, exactAt } from "../../../vector/exact.ts";
import {
  type ExactVector,
  type FloatVector,
  floatVector,
  type NarrowVector,
  type Vector,
} from "../../../vector/vector.ts";
import { type Fold, plainFold } from "../fold.ts";
import { argument, tuple } from "../input.ts";
import { Count } from "./count.ts";
import { ExactSum, FloatSum, sumOverflow } from "./sum-accumulators.ts";

const summer = (type: SqlType) => () => (isFloat(type) ? new FloatSum() : new ExactSum());

/** Counts the rows in which no argument is NULL. */
export const countFold = ({ args }: AggregateCall): Fold => ({
  ...plainFold(args.length === 1 ? argument(args[0]) : tuple(args.map(argument)), () => new Count()),
  shape: { kind: "totals", columns: ["count"] },
});

export function sumFold({ args: [value], type }: AggregateCall): Fold {
  return {
    input: argument(value),
    accumulators: [summer(value.type)],
    shape: { kind: "totals", columns: ["sum"] },
    finish([sums]) {
      if (sums.kind !== "int128" || type.kind !== "DECIMAL") return sums;
      for (let row = 0; row < sums.length; row++)
        if (sums.valid?.[row] !== 0 && !fitsType(exactAt(sums, row), type)) throw sumOverflow(typeName(type));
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

export function averageFold(value: Expr): Fold {
  return {
    input: argument(value),
    accumulators: [summer(value.type), () => new Count()],
    shape: { kind: "totals", columns: ["sum", "count"] },
    finish: ([sums, counts]) =>
      means(sums as ExactVector | FloatVector, asDoubles(counts as NarrowVector), scaleOf(value.type)),
  };
}
