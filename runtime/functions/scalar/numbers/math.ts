/** Functions of real numbers. */
import { PairqlError } from "../../../../core/errors.ts";
import { formatValue } from "../../../../core/format.ts";
import { overloads } from "../../../../core/functions.ts";
import { BOOLEAN, DOUBLE, type SqlType, TINYINT } from "../../../../core/types.ts";
import { fromSafeIntegers, nearestDoubles } from "../../../vector/exact.ts";
import { allValid, isValidAt } from "../../../vector/validity.ts";
import { floatVector } from "../../../vector/vector.ts";
import { type ScalarFunction, withOptional } from "../definition.ts";
import type { Kernel } from "../kernel.ts";
import { floatKernel } from "./arithmetic-kernels.ts";
import { powerDoubles } from "./arithmetic-loops.ts";

type Compute = (x: number, y: number) => number;

/** Applies `compute` to the rows that are not NULL. With one argument, `y` is `x`. */
function mapDoubles(compute: Compute, returns: SqlType): Kernel {
  return (args, length) => {
    const [xs, ys = xs] = args.map(nearestDoubles);
    const valid = allValid(args);
    const out = new Float64Array(length);
    for (let i = 0; i < length; i++) if (isValidAt(valid, i)) out[i] = compute(xs[i], ys[i]);
    return returns === DOUBLE ? floatVector(out, valid) : fromSafeIntegers(out, valid);
  };
}

function real(name: string, compute: (x: number) => number, returns: SqlType = DOUBLE): ScalarFunction {
  return { names: [name], signature: overloads([[DOUBLE], returns]), compile: () => mapDoubles(compute, returns) };
}

function undefinedAt(name: string, x: number): never {
  throw new PairqlError("EXECUTION", `${name} is not defined for ${formatValue(x, DOUBLE)}`);
}

/** A function that is an error for some numbers. */
const partial = (name: string, compute: (x: number) => number, isOutside: (x: number) => boolean): ScalarFunction =>
  real(name, (x) => (isOutside(x) ? undefinedAt(name, x) : compute(x)));

const isInfinite = (x: number): boolean => Math.abs(x) === Infinity;
const isPastOne = (x: number): boolean => Math.abs(x) > 1;
const isNotPositive = (x: number): boolean => x <= 0;

const log10 = (x: number): number => (x <= 0 ? undefinedAt("log", x) : Math.log10(x));
const logToBase: Compute = (base, x) => (base === 1 ? undefinedAt("The base of log", base) : log10(x) / log10(base));

const ofTwo = overloads([[DOUBLE, DOUBLE], DOUBLE]);

export const MATH_FUNCTIONS: readonly ScalarFunction[] = [
  { names: ["**", "^", "pow", "power"], signature: ofTwo, compile: () => floatKernel(powerDoubles, DOUBLE) },
  partial("sqrt", Math.sqrt, (x) => x < 0),
  real("cbrt", Math.cbrt),
  real("exp", Math.exp),
  partial("ln", Math.log, isNotPositive),
  partial("log2", Math.log2, isNotPositive),
  partial("log10", Math.log10, isNotPositive),
  {
    names: ["log"],
    signature: withOptional([DOUBLE], [DOUBLE], DOUBLE),
    compile: ({ args }) => mapDoubles(args.length === 1 ? log10 : logToBase, DOUBLE),
  },
  {
    names: ["pi"],
    signature: overloads([[], DOUBLE]),
    compile: () => (_, length) => floatVector(new Float64Array(length).fill(Math.PI), null),
  },
  partial("sin", Math.sin, isInfinite),
  partial("cos", Math.cos, isInfinite),
  partial("tan", Math.tan, isInfinite),
  partial(
    "cot",
    (x) => 1 / Math.tan(x),
    (x) => x === 0 || isInfinite(x),
  ),
  partial("asin", Math.asin, isPastOne),
  partial("acos", Math.acos, isPastOne),
  real("atan", Math.atan),
  { names: ["atan2"], signature: ofTwo, compile: () => mapDoubles(Math.atan2, DOUBLE) },
  real("sinh", Math.sinh),
  real("cosh", Math.cosh),
  real("tanh", Math.tanh),
  real("asinh", Math.asinh),
  real("acosh", Math.acosh),
  partial("atanh", Math.atanh, isPastOne),
  real("degrees", (x) => x * (180 / Math.PI)),
  real("radians", (x) => x * (Math.PI / 180)),
  real("sign", (x) => +(x > 0) - +(x < 0), TINYINT),
  real("isnan", (x) => +Number.isNaN(x), BOOLEAN),
  real("isinf", (x) => +isInfinite(x), BOOLEAN),
  real("isfinite", (x) => +Number.isFinite(x), BOOLEAN),
];
