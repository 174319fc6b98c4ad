import { type Expr, literal } from "../../../core/expr.ts";
import type { Steps } from "../../../core/steps.ts";
import { BIGINT } from "../../../core/types.ts";
import type { WindowCall } from "../../../core/window.ts";
import { compileExpr } from "../../expressions/compile.ts";
import type { Candidates } from "../../functions/window/definition.ts";
import { nearestDoubles } from "../../vector/exact.ts";
import { computeInParts, rowRangeInParts, validRowsInParts } from "../../vector/in-parts.ts";
import { isValidAt } from "../../vector/validity.ts";
import { type Batch, type ExactVector, type FloatVector, floatVector } from "../../vector/vector.ts";

function toDoubles(vector: ExactVector): FloatVector {
  const { valid, length } = vector;
  const nearest = nearestDoubles(vector);
  if (valid === null) return floatVector(nearest, valid);
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) if (isValidAt(valid, row)) values[row] = nearest[row];
  return floatVector(values, valid);
}

/** An integer argument as doubles, with 0 for NULL. What is too large to be exact lies outside any partition anyway. */
export function integerArgument(expr: Expr, batch: Batch): Steps<FloatVector> {
  const compute = compileExpr(expr);
  return computeInParts((rows) => toDoubles(compute(rows) as ExactVector), batch) as Steps<FloatVector>;
}

export function* candidatesOf(batch: Batch, { args, ignoreNulls }: WindowCall): Steps<Candidates> {
  const values = yield* computeInParts(compileExpr(args[0]), batch);
  return {
    values,
    kept: yield* ignoreNulls && values.valid
      ? validRowsInParts(values.valid, values.length)
      : rowRangeInParts(0, batch.length),
  };
}

/** An argument that is left out is 1. */
export const integersOf = ({ args }: WindowCall, argument: number, batch: Batch): Steps<FloatVector> =>
  integerArgument(args[argument] ?? literal(1, BIGINT), batch);
