import { type Exact, type Limits, type SqlType, typeProperties } from "./types.ts";

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** The canonical form of an integer. */
export function toExact(value: bigint): Exact {
  return value <= MAX_SAFE && value >= -MAX_SAFE ? Number(value) : value;
}

export function addExact(a: Exact, b: Exact): Exact {
  const sum = typeof a === "number" && typeof b === "number" ? a + b : Infinity;
  return Number.isSafeInteger(sum) ? sum : toExact(BigInt(a) + BigInt(b));
}

const POWERS_OF_TEN = Array.from({ length: 78 }, (_, exponent) => 10n ** BigInt(exponent));

export const powerOfTen = (exponent: number): bigint => POWERS_OF_TEN[exponent];

/** The nearest doubles, which `10 ** exponent` does not always give. */
export const FLOAT_POWERS_OF_TEN: readonly number[] = POWERS_OF_TEN.map(Number);
/** Doubles hold the powers of ten up to this one exactly, so that scaling by one rounds only once. */
export const MAX_EXACT_POWER = 22;

/** Divides by a positive number, rounding halves away from zero. */
export function divideRounded(value: bigint, divisor: bigint): bigint {
  return (value < 0n ? value - divisor / 2n : value + divisor / 2n) / divisor;
}

// These give integers, so never -0.

export const roundHalfAway = (value: number): number => (value < 0 ? 0 - Math.round(-value) : Math.round(value) + 0);

export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return (rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded) + 0;
}

const DECIMAL_LIMITS = POWERS_OF_TEN.map((power): Limits => [toExact(1n - power), toExact(power - 1n)]);
const UNBOUNDED: Limits = [-Infinity, Infinity];

export function limitsOf(type: SqlType): Limits {
  return type.kind === "DECIMAL" ? DECIMAL_LIMITS[type.precision] : (typeProperties(type).limits ?? UNBOUNDED);
}

export function fitsType(value: Exact, type: SqlType): boolean {
  const [min, max] = limitsOf(type);
  return value >= min && value <= max;
}

/** Whether a float is exactly this integer. */
export const isHeldBy = (float: number, integer: bigint): boolean =>
  Number.isFinite(float) && BigInt(float) === integer;
