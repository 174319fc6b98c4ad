/** Dropping digits: round, trunc, floor and ceil, and the casts that lose scale. */
import { divideRounded, FLOAT_POWERS_OF_TEN } from "../../../../core/exact.ts";
import { asDoubles, fitsInt53, fromSafeIntegers } from "../../../vector/exact.ts";
import { isNarrow, type NarrowVector, type Vector } from "../../../vector/vector.ts";

/** A way to pick a whole number. */
export interface Rounding {
  /** Keeps the sign of zero. */
  float(value: number): number;
  divide(value: bigint, divisor: bigint): bigint;
  /** Divides safe integers, none of which is within `divisor` of 2^53. */
  divideAll(values: Float64Array, divisor: number, out: Float64Array): void;
}

export const ROUND: Rounding = {
  float: (value) => (value < 0 ? -Math.round(-value) : Math.round(value)),
  divide: divideRounded,
  divideAll(values, divisor, out) {
    for (let i = 0; i < out.length; i++)
      out[i] = Math.trunc((values[i] + Math.sign(values[i]) * (divisor / 2)) / divisor) + 0;
  },
};

export const TRUNC: Rounding = {
  float: Math.trunc,
  divide: (value, divisor) => value / divisor,
  divideAll(values, divisor, out) {
    for (let i = 0; i < out.length; i++) out[i] = Math.trunc(values[i] / divisor) + 0;
  },
};

export const FLOOR: Rounding = {
  float: Math.floor,
  divide: (value, divisor) => (value < 0n ? value - divisor + 1n : value) / divisor,
  divideAll(values, divisor, out) {
    for (let i = 0; i < out.length; i++) out[i] = Math.floor(values[i] / divisor);
  },
};

export const CEIL: Rounding = {
  float: Math.ceil,
  divide: (value, divisor) => (value > 0n ? value + divisor - 1n : value) / divisor,
  divideAll(values, divisor, out) {
    for (let i = 0; i < out.length; i++) out[i] = Math.ceil(values[i] / divisor) + 0;
  },
};

/** Divides integers by 10^digits, for `digits` above 0; undefined where doubles cannot do that exactly. */
export function dropDigits(vector: Vector, digits: number, rounding: Rounding): NarrowVector | undefined {
  const divisor = FLOAT_POWERS_OF_TEN[digits];
  if (!isNarrow(vector) || !fitsInt53(vector.min - divisor, vector.max + divisor)) return undefined;
  const out = new Float64Array(vector.length);
  rounding.divideAll(asDoubles(vector), divisor, out);
  return fromSafeIntegers(out, vector.valid);
}

/** Keeps so many digits after the point, or for a negative count clears so many before it. */
export function roundFloat(value: number, digits: number, rounding: Rounding): number {
  const factor = FLOAT_POWERS_OF_TEN[Math.abs(digits)] ?? Number(`1e${Math.abs(digits)}`);
  const result = digits < 0 ? rounding.float(value / factor) * factor : rounding.float(value * factor) / factor;
  if (Number.isFinite(result)) return result;
  return digits < 0 && rounding === ROUND ? 0 : value;
}
