import { PairqlError } from "../../../../core/errors.ts";
import { fitsType, limitsOf } from "../../../../core/exact.ts";
import { formatValue } from "../../../../core/format.ts";
import { isInteger, type SqlType, typeName } from "../../../../core/types.ts";
import { doubles, int32s } from "../../../vector/arena.ts";
import { clearBit } from "../../../vector/bitmap.ts";
import {
  asDoubles,
  asInt64s,
  ExactBuilder,
  exactAt,
  firstOutOfRange,
  fitsInt32,
  fitsInt53,
  fromInt64s,
  fromSafeIntegers,
  measure,
  narrowed,
  nearestDoubles,
  roughDoubles,
} from "../../../vector/exact.ts";
import { bothValid, isNullAt, trimValidity, writableValidity } from "../../../vector/validity.ts";
import {
  type Bounds,
  type ExactVector,
  type FloatVector,
  floatVector,
  int32Vector,
  isNarrow,
  type NarrowVector,
  type Validity,
} from "../../../vector/vector.ts";
import type { Kernel } from "../kernel.ts";
import * as loops from "./arithmetic-loops.ts";
import * as int64Loops from "./int64-loops.ts";

/** An operator on integers, in each width. */
export interface ExactOperator {
  readonly symbol: string;
  /** Set where a right side of zero gives NULL. */
  readonly divides?: boolean;
  bounds(a: Bounds, b: Bounds): Bounds;
  int32(a: Int32Array, b: Int32Array, out: Int32Array): void;
  int53(a: Float64Array, b: Float64Array, out: Float64Array): void;
  /** Spares two conversions, for an operator whose results often outgrow 32 bits. */
  widening?(a: Int32Array, b: Int32Array, out: Float64Array): void;
  int64: int64Loops.Int64Loop;
  wide(a: bigint, b: bigint): bigint;
}

export const ADD: ExactOperator = {
  symbol: "+",
  bounds: (a, b) => ({ min: a.min + b.min, max: a.max + b.max }),
  int32: loops.addInt32,
  int53: loops.addDoubles,
  int64: int64Loops.addInt64,
  wide: (a, b) => a + b,
};

export const SUBTRACT: ExactOperator = {
  symbol: "-",
  bounds: (a, b) => ({ min: a.min - b.max, max: a.max - b.min }),
  int32: loops.subtractInt32,
  int53: loops.subtractDoubles,
  int64: int64Loops.subtractInt64,
  wide: (a, b) => a - b,
};

export const MULTIPLY: ExactOperator = {
  symbol: "*",
  bounds(a, b) {
    const corners = [a.min * b.min, a.min * b.max, a.max * b.min, a.max * b.max];
    return { min: Math.min(...corners) + 0, max: Math.max(...corners) + 0 };
  },
  int32: loops.multiplyInt32,
  int53: loops.multiplyInt53,
  widening: loops.multiplyInt32ToInt53,
  int64: int64Loops.multiplyInt64,
  wide: (a, b) => a * b,
};

const magnitude = ({ min, max }: Bounds): number => Math.max(Math.abs(min), Math.abs(max));

export const QUOTIENT: ExactOperator = {
  symbol: "//",
  divides: true,
  bounds(a, b) {
    const most = Math.trunc(magnitude(a) / Math.max(b.min, 1));
    return { min: a.min >= 0 && b.min >= 0 ? 0 : 0 - most, max: most };
  },
  int32: loops.quotientInt32,
  int53: loops.quotientInt53,
  int64: int64Loops.quotientInt64,
  wide: (a, b) => a / b,
};

export const REMAINDER: ExactOperator = {
  symbol: "%",
  divides: true,
  bounds(a, b) {
    const most = Math.min(magnitude(a), Math.max(magnitude(b) - 1, 0));
    return { min: a.min < 0 ? 0 - most : 0, max: most };
  },
  int32: loops.remainderInt32,
  int53: loops.remainderInt53,
  int64: int64Loops.remainderInt64,
  wide: (a, b) => a % b,
};

/** Whether all values within the bounds are exact as doubles and in the range of the type. */
export const boundsFit = ({ min, max }: Bounds, type: SqlType): boolean =>
  fitsInt53(min, max) && fitsType(min, type) && fitsType(max, type);

/** Applies the operator in the narrowest width that is exact. A result outside `type` is an error. */
export function exactKernel(operator: ExactOperator, operands: readonly SqlType[], type: SqlType): Kernel {
  // The least integer has no opposite, so DuckDB refuses to divide it by -1 even for the remainder.
  const undividable = operator.divides && isInteger(type) ? limitsOf(type)[0] : undefined;
  return (args) => {
    const [a, b] = args as readonly ExactVector[];
    const valid = bothValid(a.valid, operator.divides ? validUnlessZero(b) : b.valid);
    if (
      a.kind !== "int128" &&
      b.kind !== "int128" &&
      !(undividable !== undefined && a.min <= undividable && b.min < 0)
    ) {
      const result =
        (isNarrow(a) && isNarrow(b) && applyNarrow(operator, a, b, valid, type)) ||
        computeInt64s((out) => operator.int64(asInt64s(a), asInt64s(b), out, valid), a.length, valid, type);
      if (result) return result;
    }
    const builder = new ExactBuilder(a.length);
    const [min, max] = limitsOf(type).map(BigInt);
    for (let i = 0; i < a.length; i++) {
      if (isNullAt(valid, i)) continue;
      const left = exactAt(a, i);
      const right = exactAt(b, i);
      const result = operator.wide(BigInt(left), BigInt(right));
      if (result < min || result > max || (right === -1 && left === undividable))
        throw overflow(`${formatValue(left, operands[0])} ${operator.symbol} ${formatValue(right, operands[1])}`, type);
      builder.set(i, result);
    }
    return builder.finish(valid);
  };
}

export const overflow = (computation: string, type: SqlType): PairqlError =>
  new PairqlError("EXECUTION", `Overflow: ${computation} is out of range for ${typeName(type)}`);

/** Undefined if some result is past 2^53 or outside the type. */
function applyNarrow(
  operator: ExactOperator,
  a: NarrowVector,
  b: NarrowVector,
  valid: Validity,
  type: SqlType,
): NarrowVector | undefined {
  const bounds = operator.bounds(a, b);
  const isSafe = boundsFit(bounds, type);
  if (isSafe && a.kind === "int32" && b.kind === "int32" && fitsInt32(bounds.min, bounds.max)) {
    const out = int32s(a.length);
    operator.int32(a.values, b.values, out);
    return int32Vector(out, valid, bounds.min, bounds.max);
  }
  const out = doubles(a.length);
  if (operator.widening && a.kind === "int32" && b.kind === "int32") operator.widening(a.values, b.values, out);
  else operator.int53(asDoubles(a), asDoubles(b), out);
  const actual = isSafe ? bounds : measure(out, valid);
  return boundsFit(actual, type) ? fromSafeIntegers(out, valid, actual) : undefined;
}

/** The vector of what a loop writes. Undefined if the loop gives up, or a result is outside the type. */
export function computeInt64s(
  loop: (out: Int32Array) => boolean,
  length: number,
  valid: Validity,
  type: SqlType,
): ExactVector | undefined {
  const out = int32s(2 * length);
  if (!loop(out)) return undefined;
  const result = narrowed(fromInt64s(out, valid));
  return firstOutOfRange(result, type) === undefined ? result : undefined;
}

/** The vector's validity, with NULL also where it holds zero. */
function validUnlessZero(vector: ExactVector | FloatVector): Validity {
  if ("min" in vector && (vector.min > 0 || vector.max < 0)) return vector.valid;
  const valid = writableValidity(vector.valid, vector.length);
  const values = vector.kind === "int128" ? roughDoubles(vector.words) : nearestDoubles(vector);
  for (let i = 0; i < vector.length; i++) if (values[i] === 0) clearBit(valid, i);
  return trimValidity(valid, vector.length);
}

export type FloatLoop = typeof loops.addDoubles;

/** Applies the loop to FLOAT or DOUBLE vectors. */
export function floatKernel(loop: FloatLoop, type: SqlType, zeroGivesNull = false): Kernel {
  return (args) => {
    const [a, b] = args as readonly FloatVector[];
    const out = doubles(a.length);
    loop(a.values, b.values, out);
    if (type.kind === "FLOAT") for (let i = 0; i < out.length; i++) out[i] = Math.fround(out[i]);
    return floatVector(out, bothValid(a.valid, zeroGivesNull ? validUnlessZero(b) : b.valid));
  };
}
