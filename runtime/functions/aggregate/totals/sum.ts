import type { AggregateCall } from "../../../../core/expr.ts";
import {
  BOOLEAN,
  DOUBLE,
  decimal,
  HUGEINT,
  isFloat,
  isInteger,
  MAX_PRECISION,
  type SqlType,
  typeName,
} from "../../../../core/types.ts";
import type { BufferAllocator } from "../../../vector/buffers.ts";
import { firstOutOfRange } from "../../../vector/exact.ts";
import type { ExactVector } from "../../../vector/vector.ts";
import { type AggregateFunction, unary, uniformArguments } from "../definition.ts";
import type { Fold } from "../fold.ts";
import { argument } from "../input.ts";
import { ExactSum, FloatSum } from "./sum-accumulators.ts";
import { sumOverflow } from "./wide-sums.ts";

export const sumAccumulator = (type: SqlType) => (allocator?: BufferAllocator) =>
  isFloat(type) ? new FloatSum(allocator) : new ExactSum(allocator);

function sumType(type: SqlType): SqlType | undefined {
  if (type.kind === "DECIMAL") return decimal(MAX_PRECISION, type.scale);
  if (isFloat(type)) return DOUBLE;
  return isInteger(type) || type.kind === "BOOLEAN" || type.kind === "NULL" ? HUGEINT : undefined;
}

function sumFold({ args: [value], type }: AggregateCall): Fold {
  return {
    input: argument(value),
    accumulators: [sumAccumulator(value.type)],
    shape: { kind: "totals", columns: ["sum"] },
    finish([sums]) {
      if (type.kind === "DECIMAL" && firstOutOfRange(sums as ExactVector, type) !== undefined)
        throw sumOverflow(typeName(type));
      return sums;
    },
  };
}

export const SUMS: readonly AggregateFunction[] = [
  { names: ["sum"], nullOnEmpty: true, merger: "sum", signature: unary(sumType), fold: sumFold },
  {
    names: ["count_if", "countif"],
    signature: uniformArguments(1, (type) => type.kind === "BOOLEAN", BOOLEAN, HUGEINT),
    fold: sumFold,
  },
];
