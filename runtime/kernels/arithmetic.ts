import { PairqlError } from "../../core/errors.ts";
import { fitsType } from "../../core/exact.ts";
import { isFloat, type SqlType, typeName } from "../../core/types.ts";
import { asDoubles, ExactBuilder, exactAt, fitsInt53, fromSafeIntegers, measure } from "../vector/exact.ts";
import { bothValid, trimValidity, writableValidity } from "../vector/validity.ts";
import {
  type ExactVector,
  type FloatVector,
  floatVector,
  isNarrow,
  type Validity,
  type Vector,
} from "../vector/vector.ts";

export type Arithmetic = "+" | "-" | "*" | "/" | "//" | "%" | "**";

/** One loop per operator, so that none calls a function per row. */
function onDoubles(operator: Arithmetic, a: Float64Array, b: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  if (operator === "+") for (let i = 0; i < out.length; i++) out[i] = a[i] + b[i];
  else if (operator === "-") for (let i = 0; i < out.length; i++) out[i] = a[i] - b[i];
  else if (operator === "*") for (let i = 0; i < out.length; i++) out[i] = a[i] * b[i];
  else if (operator === "%") for (let i = 0; i < out.length; i++) out[i] = a[i] % b[i];
  else if (operator === "**")
    for (let i = 0; i < out.length; i++)
      out[i] = a[i] === 1 || (a[i] === -1 && Math.abs(b[i]) === Infinity) ? 1 : a[i] ** b[i];
  else for (let i = 0; i < out.length; i++) out[i] = a[i] / b[i];
  return out;
}

function nullWhereZero(divisor: Vector, valid: Validity): Validity {
  const result = writableValidity(valid, divisor.length);
  for (let i = 0; i < result.length; i++)
    if ((divisor.kind === "float" ? divisor.values[i] : exactAt(divisor as ExactVector, i)) === 0) result[i] = 0;
  return trimValidity(result);
}

function onBigInts(operator: Arithmetic, a: bigint, b: bigint): bigint {
  if (operator === "+" || operator === "-") return operator === "+" ? a + b : a - b;
  return operator === "*" ? a * b : operator === "%" ? a % b : a / b;
}

/** Exact types are computed in doubles, and again in BigInts if a result leaves the range where those are exact. */
export function arithmetic(operator: Arithmetic, a: Vector, b: Vector, type: SqlType): Vector {
  const dividesExactly = operator === "//" || (operator === "%" && !isFloat(type));
  const valid = dividesExactly ? nullWhereZero(b, bothValid(a.valid, b.valid)) : bothValid(a.valid, b.valid);
  if (isFloat(type)) {
    const values = onDoubles(operator, (a as FloatVector).values, (b as FloatVector).values);
    return floatVector(type.kind === "FLOAT" ? new Float64Array(new Float32Array(values)) : values, valid);
  }
  // The least integer divided by -1 overflows, and DuckDB refuses its remainder too.
  if (isNarrow(a) && isNarrow(b) && (operator !== "%" || fitsType(-a.min, type))) {
    const values = onDoubles(operator, asDoubles(a), asDoubles(b));
    for (let i = 0; i < values.length; i++)
      values[i] = valid !== null && valid[i] === 0 ? 0 : Math.trunc(values[i]) + 0;
    const bounds = measure(values, valid);
    if (fitsInt53(bounds.min, bounds.max) && fitsType(bounds.min, type) && fitsType(bounds.max, type))
      return fromSafeIntegers(values, valid, bounds);
  }
  const builder = new ExactBuilder(a.length);
  for (let i = 0; i < a.length; i++) {
    if (valid?.[i] === 0) continue;
    const [x, y] = [BigInt(exactAt(a as ExactVector, i)), BigInt(exactAt(b as ExactVector, i))];
    const result = onBigInts(operator, x, y);
    if (!fitsType(operator === "%" ? x / y : result, type))
      throw new PairqlError("EXECUTION", `Overflow: a result of "${operator}" is out of range for ${typeName(type)}`);
    builder.set(i, result);
  }
  return builder.finish(valid);
}
