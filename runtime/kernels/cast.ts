import { dayOf, timestampAt } from "../../core/calendar.ts";
import { PairqlError, unsupported } from "../../core/errors.ts";
import { divideRounded, FLOAT_POWERS_OF_TEN, fitsType, powerOfTen, toExact } from "../../core/exact.ts";
import { formatValue } from "../../core/format.ts";
import { parseValue } from "../../core/parse.ts";
import {
  type Exact,
  isExactNumber,
  isFloat,
  isNested,
  isNumeric,
  isTemporal,
  type SqlType,
  sameType,
  scaleOf,
  typeName,
  type Value,
} from "../../core/types.ts";
import { asDoubles, fitsInt53, fromSafeIntegers } from "../vector/exact.ts";
import { constantVector, valueAt, vectorOf } from "../vector/values.ts";
import { floatVector, isNarrow, type Vector } from "../vector/vector.ts";

/** With `isTry`, a value that the type cannot hold becomes NULL instead of an error. */
export function castVector(vector: Vector, from: SqlType, to: SqlType, isTry = false): Vector {
  if (sameType(from, to) || (from.kind === "FLOAT" && to.kind === "DOUBLE")) return vector;
  if (from.kind === "NULL") return constantVector(to, null, vector.length);
  if (isNested(to) || (isNested(from) && to.kind !== "VARCHAR"))
    throw unsupported(`A cast from ${typeName(from)} to ${typeName(to)}`);
  const widened = isExactNumber(from) ? widen(vector, scaleOf(from), to) : undefined;
  if (widened) return widened;
  const values = Array.from({ length: vector.length }, (_, row) => {
    const value = valueAt(vector, row);
    const result = value === null ? null : castValue(value, from, to);
    if (result === undefined && !isTry)
      throw new PairqlError(
        "EXECUTION",
        `Cannot cast the ${typeName(from)} ${JSON.stringify(formatValue(value, from).slice(0, 80))} to ${typeName(to)}`,
      );
    return result ?? null;
  });
  return vectorOf(to, values);
}

/** The casts that a vector's bounds prove to be safe. */
function widen(vector: Vector, scale: number, to: SqlType): Vector | undefined {
  if (!isNarrow(vector)) return undefined;
  if (to.kind === "DOUBLE") return floatVector(scaled(asDoubles(vector), 1, FLOAT_POWERS_OF_TEN[scale]), vector.valid);
  if (!isExactNumber(to) || scaleOf(to) < scale) return undefined;
  const factor = FLOAT_POWERS_OF_TEN[scaleOf(to) - scale];
  const [min, max] = [vector.min * factor, vector.max * factor];
  if (!fitsInt53(min, max) || !fitsType(min, to) || !fitsType(max, to)) return undefined;
  return factor === 1 ? vector : fromSafeIntegers(scaled(asDoubles(vector), factor, 1), vector.valid, { min, max });
}

function scaled(values: Float64Array, factor: number, divisor: number): Float64Array {
  if (factor === divisor) return values;
  const out = new Float64Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = (values[i] * factor) / divisor;
  return out;
}

function castValue(value: Value, from: SqlType, to: SqlType): Value | undefined {
  if (to.kind === "VARCHAR") return formatValue(value, from);
  if (from.kind === "VARCHAR") return parseValue(value as string, to);
  const inRange = (result: Exact) => (fitsType(result, to) ? result : undefined);
  if (isTemporal(from) && isTemporal(to))
    return inRange(to.kind === "DATE" ? dayOf(value as Exact) : timestampAt(value as number, 0));
  if (![from, to].every((type) => isNumeric(type) || type.kind === "BOOLEAN")) return undefined;
  if (to.kind === "BOOLEAN") return value === 0 ? 0 : 1;
  if (isFloat(to)) {
    const double = isFloat(from) ? (value as number) : toDouble(value as Exact, scaleOf(from));
    if (to.kind === "DOUBLE") return double;
    return Number.isFinite(double) && !Number.isFinite(Math.fround(double)) ? undefined : Math.fround(double);
  }
  if (isFloat(from)) {
    const exact = (value as number) * FLOAT_POWERS_OF_TEN[scaleOf(to)];
    const away = Math.sign(exact) * Math.round(Math.abs(exact));
    const rounded = to.kind !== "DECIMAL" && Math.abs(exact % 1) === 0.5 ? 2 * Math.round(exact / 2) : away;
    return Number.isFinite(rounded) ? inRange(toExact(BigInt(rounded))) : undefined;
  }
  const [unscaled, shift] = [BigInt(value as Exact), scaleOf(to) - scaleOf(from)];
  return inRange(toExact(shift >= 0 ? unscaled * powerOfTen(shift) : divideRounded(unscaled, powerOfTen(-shift))));
}

function toDouble(unscaled: Exact, scale: number): number {
  if (typeof unscaled === "number") return unscaled / FLOAT_POWERS_OF_TEN[scale];
  return Number(unscaled / powerOfTen(scale)) + Number(unscaled % powerOfTen(scale)) / FLOAT_POWERS_OF_TEN[scale];
}
