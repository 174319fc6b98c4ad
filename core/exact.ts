import type { Exact, SqlType } from "./types.ts";

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** The canonical form of an integer. */
export function toExact(value: bigint): Exact {
  return value <= MAX_SAFE && value >= -MAX_SAFE ? Number(value) : value;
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

/** The least and the greatest value, both included. */
export type Limits = readonly [min: Exact, max: Exact];

const signed = (bits: bigint): Limits => [toExact(-(1n << (bits - 1n))), toExact((1n << (bits - 1n)) - 1n)];
const symmetric = (max: bigint): Limits => [toExact(-max), toExact(max)];

const DECIMAL_LIMITS = POWERS_OF_TEN.map((power) => symmetric(power - 1n));
const WIDEST = signed(128n);
const LIMITS: Partial<Record<SqlType["kind"], Limits>> = {
  BOOLEAN: [0, 1],
  TINYINT: signed(8n),
  SMALLINT: signed(16n),
  INTEGER: signed(32n),
  BIGINT: signed(64n),
  // DuckDB keeps the outermost values for its infinities.
  DATE: symmetric(2n ** 31n - 2n),
  TIMESTAMP: symmetric(2n ** 63n - 2n),
};

/** The range of a type that is held as an integer. */
export function limitsOf(type: SqlType): Limits {
  return type.kind === "DECIMAL" ? DECIMAL_LIMITS[type.precision] : (LIMITS[type.kind] ?? WIDEST);
}

export function fitsType(value: Exact, type: SqlType): boolean {
  const [min, max] = limitsOf(type);
  return value >= min && value <= max;
}

/** Whether a float is exactly this integer. */
export const isHeldBy = (float: number, integer: bigint): boolean =>
  Number.isFinite(float) && BigInt(float) === integer;
