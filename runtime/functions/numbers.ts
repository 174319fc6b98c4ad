import { commonType, decimalShape, isBareText } from "../../core/coercion.ts";
import { unsupported } from "../../core/errors.ts";
import type { Expr } from "../../core/expr.ts";
import type { Signature } from "../../core/functions.ts";
import {
  asDecimal,
  BIGINT,
  DATE,
  DOUBLE,
  decimal,
  INTEGER,
  isInteger,
  isNumeric,
  isTemporal,
  MAX_PRECISION,
  type SqlType,
} from "../../core/types.ts";
import { type Arithmetic, arithmetic } from "../kernels/arithmetic.ts";
import { compare, LESS } from "../kernels/compare.ts";
import { fromInt32s } from "../vector/exact.ts";
import { constantVector } from "../vector/values.ts";
import { floatVector, type Vector } from "../vector/vector.ts";
import type { ScalarFunction } from "./scalar.ts";

/** DuckDB keeps a result within 18 digits while its operands are. */
const SHORT_DIGITS = 18;

const allAs = (args: readonly Expr[], type: SqlType): Signature => ({
  parameters: args.map(() => type),
  returns: type,
});

function numericType(args: readonly Expr[]): SqlType | undefined {
  if (!args.every((arg) => isNumeric(arg.type) || arg.type.kind === "NULL" || isBareText(arg))) return undefined;
  const type = commonType(args);
  return type?.kind === "NULL" ? BIGINT : type && isNumeric(type) ? type : undefined;
}

function decimalSignature(operator: Arithmetic, args: readonly Expr[]): Signature {
  const types = args.map((arg) => asDecimal(arg.type));
  const isShort = types.every((type) => type.precision <= SHORT_DIGITS);
  const { digits, scale } = decimalShape(types);
  if (operator === "%") return allAs(args, digits + scale > MAX_PRECISION ? DOUBLE : decimal(digits + scale, scale));
  if (operator !== "*")
    return allAs(args, decimal(Math.min(digits + scale + 1, isShort ? SHORT_DIGITS : MAX_PRECISION), scale));
  const [a, b] = types;
  if (a.scale + b.scale > MAX_PRECISION) throw unsupported("A product with more than 38 digits after the point");
  const most = isShort && a.scale + b.scale < SHORT_DIGITS ? SHORT_DIGITS : MAX_PRECISION;
  return {
    parameters: args.map((arg) => arg.type),
    returns: decimal(Math.min(a.precision + b.precision, most), a.scale + b.scale),
  };
}

function dateSignature(operator: Arithmetic, [a, b]: readonly Expr[]): Signature {
  const parameters = [a, b].map(({ type }) => (isInteger(type) ? INTEGER : type));
  const shape = parameters.map((type) => type.kind).join(` ${operator} `);
  if (shape === "DATE - DATE") return { parameters, returns: BIGINT };
  if (["DATE + INTEGER", "INTEGER + DATE", "DATE - INTEGER"].includes(shape)) return { parameters, returns: DATE };
  throw unsupported(shape);
}

function unarySignature(args: readonly Expr[]): Signature | undefined {
  const type = args.length === 1 ? numericType(args) : undefined;
  return type && allAs(args, type);
}

function negate(vector: Vector, type: SqlType): Vector {
  if (vector.kind === "float")
    return floatVector(
      vector.values.map((value) => -value),
      vector.valid,
    );
  return arithmetic("-", constantVector(type, 0, vector.length), vector, type);
}

function operatorFunction(operator: Arithmetic): ScalarFunction {
  return {
    names: [operator],
    signature(args) {
      if (args.length === 1) return unarySignature(args);
      if (args.some((arg) => isTemporal(arg.type))) return dateSignature(operator, args);
      const type = numericType(args);
      if (!type) return undefined;
      if (
        operator === "**" ||
        (operator === "/" && type.kind !== "FLOAT") ||
        (operator === "//" && type.kind === "DECIMAL")
      )
        return allAs(args, DOUBLE);
      if (type.kind !== "DECIMAL") return allAs(args, type);
      return args.some(isBareText) ? undefined : decimalSignature(operator, args);
    },
    compute: ([a, b], type) => (b ? arithmetic(operator, a, b, type) : operator === "-" ? negate(a, type) : a),
  };
}

const abs: ScalarFunction = {
  names: ["abs"],
  signature: unarySignature,
  compute([vector], type) {
    if (vector.kind === "float") return floatVector(vector.values.map(Math.abs), vector.valid);
    const signs = compare(vector, constantVector(type, 0, vector.length), LESS).values.map(
      (isNegative) => 1 - 2 * isNegative,
    );
    return arithmetic("*", vector, fromInt32s(signs, null), type);
  },
};

export const NUMBER_FUNCTIONS = [...(["+", "-", "*", "/", "//", "%", "**"] as const).map(operatorFunction), abs];
