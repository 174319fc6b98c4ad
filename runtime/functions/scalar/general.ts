/** Functions that take values of any type. */
import { commonType } from "../../../core/coercion.ts";
import { PairqlError } from "../../../core/errors.ts";
import { BIGINT, DOUBLE, NULL, type SqlType, typeName, VARCHAR } from "../../../core/types.ts";
import { concat } from "../../vector/concat.ts";
import { gather } from "../../vector/gather.ts";
import { absorb, mix } from "../../vector/hash.ts";
import { isNullAt, isValidAt } from "../../vector/validity.ts";
import { constantVector } from "../../vector/values.ts";
import type { Vector } from "../../vector/vector.ts";
import { compareVectors } from "./comparison/comparison-kernels.ts";
import { type ScalarFunction, uniform, valueFunction } from "./definition.ts";

/** For each row the better of two values. Any value is better than NULL. */
function better(best: Vector, next: Vector, type: SqlType, isGreatest: boolean): Vector {
  const { length } = best;
  const sources = isGreatest ? compareVectors("less", best, next, type) : compareVectors("less", next, best, type);
  for (let i = 0; i < length; i++) {
    const takesNext = (sources[i] | +isNullAt(best.valid, i)) & +isValidAt(next.valid, i);
    sources[i] = i + takesNext * length;
  }
  return gather(concat([best, next]), sources);
}

function extreme(name: "greatest" | "least"): ScalarFunction {
  return {
    names: [name],
    acceptsNull: true,
    signature(args) {
      const type = args.length > 0 ? commonType(args) : undefined;
      return type && uniform(type, args.length);
    },
    compile:
      ({ type }) =>
      (args) =>
        args.reduce((best, next) => better(best, next, type, name === "greatest")),
  };
}

export const GENERAL_FUNCTIONS: readonly ScalarFunction[] = [
  extreme("greatest"),
  extreme("least"),
  {
    names: ["typeof"],
    acceptsNull: true,
    signature: (args) => (args.length === 1 ? { parameters: [args[0].type], returns: VARCHAR } : undefined),
    compile:
      ({ args }) =>
      (_, length) =>
        constantVector(VARCHAR, typeName(args[0].type), length),
  },
  // What a row of this number draws in a sample with this seed.
  valueFunction(["sample key"], [BIGINT, DOUBLE], DOUBLE, (row: number, seed: number) => {
    const stream = mix(absorb(mix(seed), Math.floor(seed / 2 ** 32) ^ Math.floor(row / 2 ** 32)) + 1);
    return (mix(mix(row) ^ stream) >>> 0) / 2 ** 32;
  }),
  {
    ...valueFunction(["error"], [VARCHAR], NULL, (message: string) => {
      throw new PairqlError("EXECUTION", message);
    }),
    volatile: true,
  },
];
