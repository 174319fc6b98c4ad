import { commonType, decimalShape, isBareText } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import type { Call, Expr } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import {
  asDecimal,
  BIGINT,
  DOUBLE,
  decimal,
  isFloat,
  isNumeric,
  isTemporal,
  isTimestamp,
  MAX_PRECISION,
  type SqlType,
} from "../../../../core/types.ts";
import { type ScalarFunction, uniform } from "../definition.ts";
import type { Kernel } from "../kernel.ts";
import { intervalOperator, TIME_SIGNATURES } from "../time/intervals.ts";
import {
  ADD,
  type ExactOperator,
  exactKernel,
  type FloatLoop,
  floatKernel,
  MULTIPLY,
  QUOTIENT,
  REMAINDER,
  SUBTRACT,
} from "./arithmetic-kernels.ts";
import * as loops from "./arithmetic-loops.ts";
import { signKernel } from "./sign.ts";

/** DuckDB keeps a result within the digits of 64 bits if its inputs are, and reports overflow past that. */
const INT64_PRECISION = 18;

type DecimalRule = (types: readonly SqlType[]) => Signature;

/** The signature of an operator on two numbers: their common type, unless that is a DECIMAL. */
function binary(args: readonly Expr[], decimalRule: DecimalRule): Signature | undefined {
  if (args.length !== 2 || !args.every((arg) => isNumeric(arg.type) || arg.type.kind === "NULL" || isBareText(arg)))
    return undefined;
  const type = commonType(args);
  if (type?.kind === "NULL") return uniform(BIGINT);
  if (!type || !isNumeric(type)) return undefined;
  if (type.kind !== "DECIMAL") return uniform(type);
  return decimalRule(args.map((arg) => (isNumeric(arg.type) ? arg.type : type)));
}

function unary(args: readonly Expr[]): Signature | undefined {
  if (args.length !== 1) return undefined;
  const { type } = args[0];
  return type.kind === "NULL" ? uniform(BIGINT, 1) : isNumeric(type) ? uniform(type, 1) : undefined;
}

const decimalSum: DecimalRule = (types) => {
  const { digits, scale } = decimalShape(types);
  const cap = digits + scale <= INT64_PRECISION ? INT64_PRECISION : MAX_PRECISION;
  return uniform(decimal(Math.min(digits + scale + 1, cap), scale));
};

const decimalProduct: DecimalRule = (types) => {
  const [a, b] = types.map(asDecimal);
  const scale = a.scale + b.scale;
  if (scale > MAX_PRECISION)
    throw new PairqlError("TYPE", `The product needs ${scale} digits after the point. Cast one side to DOUBLE`);
  const isSmall = Math.max(a.precision, b.precision) <= INT64_PRECISION && scale < INT64_PRECISION;
  const precision = Math.min(a.precision + b.precision, isSmall ? INT64_PRECISION : MAX_PRECISION);
  return { parameters: [a, b], returns: decimal(precision, scale) };
};

const decimalRemainder: DecimalRule = (types) => {
  const { digits, scale } = decimalShape(types);
  return uniform(digits + scale > MAX_PRECISION ? DOUBLE : decimal(digits + scale, scale));
};

const inDoubles: DecimalRule = () => uniform(DOUBLE);

const isSpanOrTime = ({ type }: Expr): boolean => type.kind === "INTERVAL" || type.kind === "TIME";
const isTime = (arg: Expr): boolean => isTemporal(arg.type) || isSpanOrTime(arg);

/** An operator on numbers that also takes dates, timestamps or intervals. */
function operator(
  name: keyof typeof TIME_SIGNATURES,
  ofNumbers: ScalarFunction["signature"],
  compile: ScalarFunction["compile"],
): ScalarFunction {
  return {
    names: [name],
    cheap: true,
    signature(args) {
      if (!args.some(isTime)) return ofNumbers(args);
      // Bare text could be a number, a date or an interval. Only added to a timestamp is its meaning clear.
      const isAmbiguous = args.some(isBareText) && !(name === "+" && args.some(({ type }) => isTimestamp(type)));
      return isAmbiguous ? undefined : TIME_SIGNATURES[name](args);
    },
    compile: (call) => ([call, ...call.args].some(isSpanOrTime) ? intervalOperator(call) : compile(call)),
  };
}

function arithmetic({ args, type }: Call, exact: ExactOperator, float: FloatLoop): Kernel {
  const operands = args.map((arg) => arg.type);
  return isFloat(type) ? floatKernel(float, type, exact === QUOTIENT) : exactKernel(exact, operands, type);
}

const additive = (args: readonly Expr[]): Signature | undefined => unary(args) ?? binary(args, decimalSum);

function dividing(args: readonly Expr[]): Signature | undefined {
  const signature = binary(args, inDoubles);
  return signature && (isFloat(signature.returns) ? signature : uniform(DOUBLE));
}

const PLUS = operator("+", additive, (call) =>
  call.args.length === 1 ? ([vector]) => vector : arithmetic(call, ADD, loops.addDoubles),
);

export const ARITHMETIC_FUNCTIONS: readonly ScalarFunction[] = [
  { ...PLUS, names: ["+", "date_add"] },
  operator("-", additive, (call) =>
    call.args.length === 1 ? signKernel("-", call.type) : arithmetic(call, SUBTRACT, loops.subtractDoubles),
  ),
  operator(
    "*",
    (args) => binary(args, decimalProduct),
    (call) => arithmetic(call, MULTIPLY, loops.multiplyDoubles),
  ),
  operator("/", dividing, (call) => floatKernel(loops.divideDoubles, call.type)),
  {
    names: ["//"],
    cheap: true,
    signature: (args) => binary(args, inDoubles),
    compile: (call) => arithmetic(call, QUOTIENT, loops.divideDoubles),
  },
  {
    names: ["%", "mod"],
    cheap: true,
    signature: (args) => binary(args, decimalRemainder),
    compile: (call) => arithmetic(call, REMAINDER, loops.remainderDoubles),
  },
  { names: ["abs"], cheap: true, signature: unary, compile: (call) => signKernel("abs", call.type) },
];
