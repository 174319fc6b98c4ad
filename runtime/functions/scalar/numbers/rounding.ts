import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { fitsType, powerOfTen } from "../../../../core/exact.ts";
import type { Call, Expr } from "../../../../core/expr.ts";
import { formatValue } from "../../../../core/format.ts";
import type { Signature } from "../../../../core/functions.ts";
import {
  BIGINT,
  DOUBLE,
  decimal,
  type Exact,
  INTEGER,
  isFloat,
  isInteger,
  MAX_PRECISION,
  type SqlType,
  scaleOf,
} from "../../../../core/types.ts";
import { nearestDoubles } from "../../../vector/exact.ts";
import { allValid } from "../../../vector/validity.ts";
import { floatVector } from "../../../vector/vector.ts";
import { constantOf, type ScalarFunction } from "../definition.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { overflow } from "./arithmetic-kernels.ts";
import { CEIL, dropDigits, FLOOR, ROUND, type Rounding, roundFloat, TRUNC } from "./rounding-kernels.ts";

/** Of integers, round and trunc give integers, but floor and ceil give doubles. */
function roundingSignature(args: readonly Expr[], takesDigits: boolean): Signature | undefined {
  const [value, digits] = args;
  if (!value || args.length > (takesDigits ? 2 : 1) || (digits && !coercesTo(digits, INTEGER))) return undefined;
  const withValue = (type: SqlType, returns = type) => ({ parameters: digits ? [type, INTEGER] : [type], returns });
  const { type } = value;
  if (type.kind === "DECIMAL") {
    const kept = digits ? constantOf(digits) : 0;
    if (kept === undefined)
      throw new PairqlError("TYPE", "A DECIMAL can only be rounded to a constant number of digits. Cast it to DOUBLE");
    return withValue(type, decimal(type.precision, Math.min(type.scale, Math.max(Number(kept), 0))));
  }
  if (isFloat(type) || (takesDigits && isInteger(type))) return withValue(type);
  if (takesDigits && type.kind === "NULL") return withValue(BIGINT);
  return coercesTo(value, DOUBLE) ? withValue(DOUBLE) : undefined;
}

function floatRounding(type: SqlType, rounding: Rounding): Kernel {
  return (args) => {
    const [values, digits] = args.map(nearestDoubles);
    const out = new Float64Array(values.length);
    if (digits) for (let i = 0; i < out.length; i++) out[i] = roundFloat(values[i], digits[i], rounding);
    else for (let i = 0; i < out.length; i++) out[i] = rounding.float(values[i]);
    if (type.kind === "FLOAT") for (let i = 0; i < out.length; i++) out[i] = Math.fround(out[i]);
    return floatVector(out, allValid(args));
  };
}

function exactRounding({ name, args, type }: Call, rounding: Rounding): Kernel {
  const from = args[0].type;
  const oneByOne = valueKernel(type, (value: Exact, digits: number = 0) => {
    const dropped = scaleOf(from) - digits;
    if (dropped <= 0) return value;
    // As in DuckDB, clearing every digit that the type has before the point leaves 0.
    if (dropped > MAX_PRECISION || (from.kind === "DECIMAL" && digits < 0 && dropped >= from.precision)) return 0;
    const result = rounding.divide(BigInt(value), powerOfTen(dropped)) * powerOfTen(Math.max(-digits, 0));
    if (!fitsType(result, type)) throw overflow(`${name}(${formatValue(value, from)}, ${digits})`, type);
    return result;
  });
  const digits = args.length === 1 ? 0 : constantOf(args[1]);
  if (typeof digits !== "number" || digits < 0) return oneByOne;
  if (digits >= scaleOf(from)) return ([vector]) => vector;
  return (vectors) => dropDigits(vectors[0], scaleOf(from) - digits, rounding) ?? oneByOne(vectors);
}

function rounder(names: readonly string[], rounding: Rounding, { takesDigits = false } = {}): ScalarFunction {
  return {
    names,
    readsConstants: true,
    signature: (args) => roundingSignature(args, takesDigits),
    compile: (call) => (isFloat(call.type) ? floatRounding(call.type, rounding) : exactRounding(call, rounding)),
  };
}

export const ROUNDING_FUNCTIONS: readonly ScalarFunction[] = [
  rounder(["round"], ROUND, { takesDigits: true }),
  rounder(["trunc"], TRUNC, { takesDigits: true }),
  rounder(["floor"], FLOOR),
  rounder(["ceil", "ceiling"], CEIL),
];
