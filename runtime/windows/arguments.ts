import type { Expr } from "../../core/expr.ts";
import { compileExpr } from "../expressions/compile.ts";
import { asDoubles, exactAt } from "../vector/exact.ts";
import type { Batch, ExactVector, Validity } from "../vector/vector.ts";

/** An integer argument as doubles, with 0 for NULL. What is too large to be exact lies outside any partition anyway. */
export function readIntegers(expr: Expr, batch: Batch): { values: Float64Array; valid: Validity } {
  const vector = compileExpr(expr)(batch) as ExactVector;
  const { valid, length } = vector;
  if (vector.kind !== "int128" && valid === null) return { values: asDoubles(vector), valid };
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) if (valid?.[row] !== 0) values[row] = Number(exactAt(vector, row));
  return { values, valid };
}
