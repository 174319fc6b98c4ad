/** Functions that only integers have: bit operations and divisors. */

import { commonType } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { fitsType } from "../../../../core/exact.ts";
import type { Expr } from "../../../../core/expr.ts";
import { overloads, type Signature } from "../../../../core/functions.ts";
import { BIGINT, type Exact, HUGEINT, isInteger, type SqlType } from "../../../../core/types.ts";
import { asInt64s, fromInt32s, fromWords } from "../../../vector/exact.ts";
import { allValid } from "../../../vector/validity.ts";
import type { ExactVector } from "../../../vector/vector.ts";
import { type ScalarFunction, uniform } from "../definition.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { overflow } from "./arithmetic-kernels.ts";

type Compute = (a: bigint, b: bigint, type: SqlType) => bigint;

function ofIntegers(args: readonly Expr[], count: number): Signature | undefined {
  const type = args.length === count && args.every((arg) => arg.type.kind !== "BOOLEAN") ? commonType(args) : undefined;
  if (type?.kind === "NULL") return uniform(BIGINT, count);
  return type && isInteger(type) ? uniform(type, count) : undefined;
}

function checked(name: string, type: SqlType, compute: Compute): Kernel {
  return valueKernel(type, (a: Exact, b: Exact = 0) => {
    const result = compute(BigInt(a), BigInt(b), type);
    if (!fitsType(result, type)) throw overflow(/\w/.test(name) ? `${name}(${a}, ${b})` : `${a} ${name} ${b}`, type);
    return result;
  });
}

/** `narrow` does for each 32-bit word what `wide` does for a whole integer. */
function bitwise(
  name: string,
  count: number,
  wide: Compute,
  narrow?: (a: number, b: number) => number,
): ScalarFunction {
  return {
    names: [name],
    signature: (args) => ofIntegers(args, count),
    compile({ type }) {
      const anyWidth = checked(name, type, wide);
      return (args, length) => {
        const [a, b = a] = args as readonly ExactVector[];
        if (!narrow || a.kind === "int128" || b.kind === "int128") return anyWidth(args, length);
        const isInt32 = a.kind === "int32" && b.kind === "int32";
        const [left, right] = isInt32 ? [a.values, b.values] : [asInt64s(a), asInt64s(b)];
        const out = new Int32Array(left.length);
        for (let w = 0; w < out.length; w++) out[w] = narrow(left[w], right[w]);
        return isInt32 ? fromInt32s(out, allValid(args)) : fromWords(out, 2, allValid(args));
      };
    },
  };
}

const BITS: Partial<Record<SqlType["kind"], bigint>> = { TINYINT: 8n, SMALLINT: 16n, INTEGER: 32n, BIGINT: 64n };

const shiftLeft: Compute = (value, count) => {
  if (value < 0n || count < 0n)
    throw new PairqlError("EXECUTION", `Neither side of ${value} << ${count} may be negative`);
  return value << (count < 128n ? count : 128n);
};

const shiftRight: Compute = (value, count, type) =>
  count < 0n || count >= (BITS[type.kind] ?? 128n) ? 0n : value >> count;

const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);
const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? magnitude(a) : gcd(b, a % b));
const lcm = (a: bigint, b: bigint): bigint => (a === 0n ? 0n : magnitude((a / gcd(a, b)) * b));

const divisor = (name: string, compute: Compute): ScalarFunction => ({
  names: [name],
  signature: overloads([[BIGINT, BIGINT], BIGINT], [[HUGEINT, HUGEINT], HUGEINT]),
  compile: ({ type }) => checked(name, type, compute),
});

export const INTEGER_FUNCTIONS: readonly ScalarFunction[] = [
  bitwise(
    "&",
    2,
    (a, b) => a & b,
    (a, b) => a & b,
  ),
  bitwise(
    "|",
    2,
    (a, b) => a | b,
    (a, b) => a | b,
  ),
  bitwise(
    "xor",
    2,
    (a, b) => a ^ b,
    (a, b) => a ^ b,
  ),
  bitwise(
    "~",
    1,
    (a) => ~a,
    (a) => ~a,
  ),
  bitwise("<<", 2, shiftLeft),
  bitwise(">>", 2, shiftRight),
  divisor("gcd", gcd),
  divisor("lcm", lcm),
];
