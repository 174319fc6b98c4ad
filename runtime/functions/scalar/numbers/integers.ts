/** Functions that only integers have: bit operations and divisors. */
import { commonType } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { fitsType } from "../../../../core/exact.ts";
import type { Expr } from "../../../../core/expr.ts";
import { overloads, type Signature } from "../../../../core/functions.ts";
import { BIGINT, type Exact, HUGEINT, isInteger, type SqlType } from "../../../../core/types.ts";
import { fromInt32s } from "../../../vector/exact.ts";
import { allValid } from "../../../vector/validity.ts";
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

/** `narrow` does for 32-bit integers what `wide` does for any. */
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
        const [a, b = a] = args;
        if (!narrow || a.kind !== "int32" || b.kind !== "int32") return anyWidth(args, length);
        const out = new Int32Array(length);
        for (let i = 0; i < length; i++) out[i] = narrow(a.values[i], b.values[i]);
        return fromInt32s(out, allValid(args));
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
