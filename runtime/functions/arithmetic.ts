import { commonType, decimalShape, isBareText } from "../../core/coercion.ts";
import { PairqlError, unsupported } from "../../core/errors.ts";
import type { Call, Expr } from "../../core/expr.ts";
import { overloads, type Signature } from "../../core/functions.ts";
import {
  asDecimal,
  BIGINT,
  DATE,
  DOUBLE,
  decimal,
  INTEGER,
  isFloat,
  isNumeric,
  isTemporal,
  MAX_PRECISION,
  type SqlType,
} from "../../core/types.ts";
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
} from "../kernels/arithmetic.ts";
import * as loops from "../kernels/arithmetic-loops.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { signKernel } from "../kernels/sign.ts";
import type { ScalarFunction } from "./scalar.ts";

/** DuckDB keeps a result within the digits of 64 bits if its inputs are, and reports overflow past that. */
const INT64_PRECISION = 18;

type DecimalRule = (types: readonly SqlType[]) => Signature;

const uniform = (type: SqlType, count = 2): Signature => ({ parameters: new Array(count).fill(type), returns: type });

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

const datePlus = overloads([[DATE, INTEGER], DATE], [[INTEGER, DATE], DATE]);
const dateMinus = overloads([[DATE, INTEGER], DATE], [[DATE, DATE], BIGINT]);

function additive(args: readonly Expr[], onDates: ScalarFunction["signature"]): Signature | undefined {
  if (args.some((arg) => arg.type.kind === "INTERVAL")) throw unsupported("INTERVAL arithmetic");
  if (!args.some((arg) => isTemporal(arg.type))) return unary(args) ?? binary(args, decimalSum);
  const signature = args.some(isBareText) ? undefined : onDates(args);
  if (!signature && onDates === dateMinus && args.length === 2 && args.every((arg) => isTemporal(arg.type)))
    throw unsupported("Subtracting timestamps, which gives an INTERVAL,");
  return signature;
}

function arithmetic({ args, type }: Call, exact: ExactOperator, float: FloatLoop): Kernel {
  const operands = args.map((arg) => arg.type);
  return isFloat(type) ? floatKernel(float, type, exact === QUOTIENT) : exactKernel(exact, operands, type);
}

export const ARITHMETIC_FUNCTIONS: readonly ScalarFunction[] = [
  {
    names: ["+"],
    signature: (args) => additive(args, datePlus),
    compile: (call) => (call.args.length === 1 ? ([vector]) => vector : arithmetic(call, ADD, loops.addDoubles)),
  },
  {
    names: ["-"],
    signature: (args) => additive(args, dateMinus),
    compile: (call) =>
      call.args.length === 1 ? signKernel("-", call.type) : arithmetic(call, SUBTRACT, loops.subtractDoubles),
  },
  {
    names: ["*"],
    signature: (args) => binary(args, decimalProduct),
    compile: (call) => arithmetic(call, MULTIPLY, loops.multiplyDoubles),
  },
  {
    names: ["/"],
    signature(args) {
      const signature = binary(args, inDoubles);
      return signature && (isFloat(signature.returns) ? signature : uniform(DOUBLE));
    },
    compile: (call) => floatKernel(loops.divideDoubles, call.type),
  },
  {
    names: ["//"],
    signature: (args) => binary(args, inDoubles),
    compile: (call) => arithmetic(call, QUOTIENT, loops.divideDoubles),
  },
  {
    names: ["%"],
    signature: (args) => binary(args, decimalRemainder),
    compile: (call) => arithmetic(call, REMAINDER, loops.remainderDoubles),
  },
  {
    names: ["**"],
    signature: overloads([[DOUBLE, DOUBLE], DOUBLE]),
    compile: () => floatKernel(loops.powerDoubles, DOUBLE),
  },
  { names: ["abs"], signature: unary, compile: (call) => signKernel("abs", call.type) },
];
