import { comparisonType } from "../../core/coercion.ts";
import type { Expr } from "../../core/expr.ts";
import { overloads, type Signature } from "../../core/functions.ts";
import { BOOLEAN } from "../../core/types.ts";
import { compare, EQUAL, GREATER, LESS } from "../kernels/compare.ts";
import { booleanVector, type Int32Vector, type Vector } from "../vector/vector.ts";
import type { ScalarFunction } from "./scalar.ts";

const comparing =
  (isEquality: boolean) =>
  (args: readonly Expr[]): Signature | undefined => {
    const type = comparisonType(args, isEquality);
    return type && { parameters: [type, type], returns: BOOLEAN };
  };

const OUTCOMES = {
  "=": EQUAL,
  "!=": LESS | GREATER,
  "<": LESS,
  "<=": LESS | EQUAL,
  ">": GREATER,
  ">=": GREATER | EQUAL,
};

const presence = ({ valid, length }: Vector): Int32Array =>
  valid ? new Int32Array(valid) : new Int32Array(length).fill(1);
const flipped = (flags: Int32Array): Int32Array => flags.map((flag) => flag ^ 1);
const anyOne = (args: readonly Expr[]): Signature => ({ parameters: [args[0].type], returns: BOOLEAN });

export const PREDICATES: readonly ScalarFunction[] = [
  ...Object.entries(OUTCOMES).map(
    ([name, outcomes]): ScalarFunction => ({
      names: [name],
      signature: comparing(name === "=" || name === "!="),
      compute: ([a, b]) => compare(a, b, outcomes),
    }),
  ),
  {
    names: ["not"],
    signature: overloads([[BOOLEAN], BOOLEAN]),
    compute: ([a]) => booleanVector(flipped((a as Int32Vector).values), a.valid),
  },
  {
    names: ["is null"],
    acceptsNull: true,
    signature: anyOne,
    compute: ([a]) => booleanVector(flipped(presence(a)), null),
  },
  { names: ["is not null"], acceptsNull: true, signature: anyOne, compute: ([a]) => booleanVector(presence(a), null) },
  {
    names: ["is not distinct from"],
    acceptsNull: true,
    signature: comparing(true),
    compute([a, b]) {
      const [hasA, hasB] = [presence(a), presence(b)];
      return booleanVector(
        compare(a, b, EQUAL).values.map((equal, i) => (hasA[i] & hasB[i] ? equal : +(hasA[i] === hasB[i]))),
        null,
      );
    },
  },
];
