import type { AggregateCall, Expr } from "../../../core/expr.ts";
import type { Signature } from "../../../core/functions.ts";
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  decimal,
  HUGEINT,
  isFloat,
  isInteger,
  isNumeric,
  isTemporal,
  MAX_PRECISION,
  type SqlType,
  TIMESTAMP,
} from "../../../core/types.ts";
import { type AggregateFunction, unary, uniformArguments } from "./definition.ts";
import { type Fold, plainFold } from "./fold.ts";
import { argument } from "./input.ts";
import { intervalAverageFold, timestampAverageFold } from "./totals/avg.ts";
import { type BitOperator, Bits } from "./totals/bitwise.ts";
import { Product } from "./totals/product.ts";
import { averageFold, countFold, sumFold } from "./totals/sum.ts";

function sumType(type: SqlType): SqlType | undefined {
  if (type.kind === "DECIMAL") return decimal(MAX_PRECISION, type.scale);
  if (isFloat(type)) return DOUBLE;
  return isInteger(type) || type.kind === "BOOLEAN" || type.kind === "NULL" ? HUGEINT : undefined;
}

function averageSignature(args: readonly Expr[]): Signature | undefined {
  if (args.length !== 1) return undefined;
  const [{ type }] = args;
  if (isTemporal(type)) return { parameters: [TIMESTAMP], returns: TIMESTAMP };
  if (type.kind === "INTERVAL") return { parameters: [type], returns: type };
  return isNumeric(type) || type.kind === "NULL" ? { parameters: [type], returns: DOUBLE } : undefined;
}

function average({ args: [value], type }: AggregateCall): Fold {
  if (type.kind === "TIMESTAMP") return timestampAverageFold(value);
  return type.kind === "INTERVAL" ? intervalAverageFold(value) : averageFold(value);
}

function bitType(type: SqlType): SqlType | undefined {
  if (type.kind === "NULL") return BIGINT;
  return isInteger(type) ? type : undefined;
}

const bitwise = (operator: BitOperator): AggregateFunction => ({
  names: [`bit_${operator}`],
  signature: unary(bitType),
  fold: ({ args }) => ({
    ...plainFold(argument(args[0]), () => new Bits(operator)),
    ignoresRepeats: operator !== "xor",
  }),
});

export const ARITHMETIC: readonly AggregateFunction[] = [
  {
    names: ["count"],
    signature: (args) => (args.length <= 1 ? { parameters: args.map((arg) => arg.type), returns: BIGINT } : undefined),
    fold: countFold,
  },
  {
    names: ["count_if", "countif"],
    signature: uniformArguments(1, (type) => type.kind === "BOOLEAN", BOOLEAN, HUGEINT),
    fold: sumFold,
  },
  { names: ["sum"], signature: unary(sumType), fold: sumFold },
  { names: ["avg", "mean"], signature: averageSignature, fold: average },
  {
    names: ["product"],
    signature: uniformArguments(1, isNumeric, DOUBLE, DOUBLE),
    fold: ({ args }) => plainFold(argument(args[0]), () => new Product()),
  },
  bitwise("and"),
  bitwise("or"),
  bitwise("xor"),
];
