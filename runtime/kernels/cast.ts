import { MICROS_PER_DAY } from "../../core/calendar.ts";
import { PairqlError, unsupported } from "../../core/errors.ts";
import { FLOAT_POWERS_OF_TEN } from "../../core/exact.ts";
import { formatLiteral, literal } from "../../core/expr.ts";
import {
  isExactNumber,
  isInteger,
  isNested,
  type SqlType,
  sameType,
  scaleOf,
  typeName,
  type Value,
} from "../../core/types.ts";
import { asDoubles, fitsInt32, fromSafeIntegers, measure } from "../vector/exact.ts";
import { constantVector, valueAt, vectorOf } from "../vector/values.ts";
import {
  type FloatVector,
  floatVector,
  int32Vector,
  isNarrow,
  type NarrowVector,
  type Vector,
} from "../vector/vector.ts";
import { boundsFit } from "./arithmetic.ts";
import { type Converter, converter, isNumberLike, roundHalfEven } from "./cast-value.ts";

/** Casts every row. A value that the type cannot hold is an error, or NULL if `orNull` is set. */
export function castVector(vector: Vector, from: SqlType, to: SqlType, orNull = false): Vector {
  if (sameType(from, to)) return vector;
  if (from.kind === "NULL") return constantVector(to, null, vector.length);
  if (isNested(to)) throw unsupported(`A cast from ${typeName(from)} to ${typeName(to)}`);
  const whole = isNarrow(vector) ? castNarrow(vector, from, to) : vector.kind === "float" && castFloat(vector, to);
  if (whole) return whole;

  const convert = converter(from, to);
  return castEach(vector, to, (value) => {
    const result = convert(value);
    if (result !== undefined || orNull) return result;
    const shown = formatLiteral(literal(value, from));
    throw new PairqlError(
      "EXECUTION",
      `Cannot cast ${shown.length > 80 ? `${shown.slice(0, 80)}…` : shown} to ${typeName(to)}`,
    );
  });
}

function castEach(vector: Vector, to: SqlType, convert: Converter): Vector {
  const results = new Array<Value>(vector.length);
  const codes = vector.kind === "text" && vector.dictionary.length < vector.length ? vector.codes : undefined;
  const byCode = new Array<Value | undefined>(codes ? vector.length : 0);
  for (let i = 0; i < results.length; i++) {
    if (vector.valid?.[i] === 0) results[i] = null;
    else if (codes) results[i] = byCode[codes[i]] ??= convert(valueAt(vector, i)) ?? null;
    else results[i] = convert(valueAt(vector, i)) ?? null;
  }
  return vectorOf(to, results);
}

/** The casts that one loop can do for the whole vector; undefined for the rest. */
function castNarrow(vector: NarrowVector, from: SqlType, to: SqlType): Vector | undefined {
  if (from.kind === "DATE" && to.kind === "TIMESTAMP") return scaleUp(vector, MICROS_PER_DAY, to);
  if (!isNumberLike(from)) return undefined;
  if (to.kind === "DOUBLE") {
    const values = asDoubles(vector);
    return floatVector(scaleOf(from) === 0 ? values : divide(values, FLOAT_POWERS_OF_TEN[scaleOf(from)]), vector.valid);
  }
  const shift = scaleOf(to) - scaleOf(from);
  return isExactNumber(to) && shift >= 0 ? scaleUp(vector, FLOAT_POWERS_OF_TEN[shift], to) : undefined;
}

function divide(values: Float64Array, divisor: number): Float64Array {
  const out = new Float64Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] / divisor;
  return out;
}

function scaleUp(vector: NarrowVector, factor: number, to: SqlType): Vector | undefined {
  const bounds = { min: vector.min * factor, max: vector.max * factor };
  const isSafe = boundsFit(bounds, to);
  if (isSafe && factor === 1) return vector;
  if (isSafe && vector.kind === "int32" && fitsInt32(bounds.min, bounds.max)) {
    const out = new Int32Array(vector.length);
    for (let i = 0; i < out.length; i++) out[i] = Math.imul(vector.values[i], factor);
    return int32Vector(out, vector.valid, bounds.min, bounds.max);
  }
  const values = asDoubles(vector);
  const out = new Float64Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] * factor;
  const actual = isSafe ? bounds : measure(out, vector.valid);
  return boundsFit(actual, to) ? fromSafeIntegers(out, vector.valid, actual) : undefined;
}

function castFloat(vector: FloatVector, to: SqlType): Vector | undefined {
  if (to.kind === "DOUBLE") return vector;
  if (!isInteger(to)) return undefined;
  const out = new Float64Array(vector.length);
  // `measure` passes over NaN, which must not fit.
  for (let i = 0; i < out.length; i++)
    out[i] = Number.isNaN(vector.values[i]) ? Infinity : roundHalfEven(vector.values[i]);
  const bounds = measure(out, vector.valid);
  return boundsFit(bounds, to) ? fromSafeIntegers(out, vector.valid, bounds) : undefined;
}
