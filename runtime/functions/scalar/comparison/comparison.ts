import { comparisonType } from "../../../../core/coercion.ts";
import type { Expr } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import { BOOLEAN } from "../../../../core/types.ts";
import { allValid } from "../../../vector/validity.ts";
import { booleanVector, type Int32Vector } from "../../../vector/vector.ts";
import type { ScalarFunction } from "../definition.ts";
import { invert } from "../kernel.ts";
import { type ComparisonOperator, compareVectors, matchVectors, presence } from "./comparison-kernels.ts";

function comparing(args: readonly Expr[], isEquality: boolean): Signature | undefined {
  const type = args.length === 2 ? comparisonType(args, isEquality) : undefined;
  return type && { parameters: [type, type], returns: BOOLEAN };
}

function comparison(
  names: readonly string[],
  relation: ComparisonOperator,
  { swap = false, negate = false } = {},
): ScalarFunction {
  const [left, right] = swap ? [1, 0] : [0, 1];
  return {
    names,
    cheap: true,
    rejectsNull: true,
    signature: (args) => comparing(args, relation === "equal"),
    compile:
      ({ args }) =>
      (sides) =>
        booleanVector(compareVectors(relation, sides[left], sides[right], args[0].type, +negate), allValid(sides)),
  };
}

const anyValue = (args: readonly Expr[]): Signature | undefined =>
  args.length === 1 ? { parameters: [args[0].type], returns: BOOLEAN } : undefined;

export const COMPARISON_FUNCTIONS: readonly ScalarFunction[] = [
  comparison(["="], "equal"),
  comparison(["!=", "<>"], "equal", { negate: true }),
  comparison(["<"], "less"),
  comparison([">="], "less", { negate: true }),
  comparison([">"], "less", { swap: true }),
  comparison(["<="], "less", { swap: true, negate: true }),
  {
    names: ["is not distinct from"],
    acceptsNull: true,
    signature: (args) => comparing(args, true),
    compile:
      ({ args }) =>
      ([a, b]) =>
        booleanVector(matchVectors(a, b, args[0].type), null),
  },
  {
    names: ["is distinct from"],
    acceptsNull: true,
    signature: (args) => comparing(args, true),
    compile:
      ({ args }) =>
      ([a, b]) =>
        invert(matchVectors(a, b, args[0].type), null),
  },
  {
    names: ["is null"],
    acceptsNull: true,
    signature: anyValue,
    compile: () => (args) => invert(presence(args[0]), null),
  },
  {
    names: ["is not null"],
    rejectsNull: true,
    acceptsNull: true,
    signature: anyValue,
    compile: () => (args) => booleanVector(presence(args[0]), null),
  },
  {
    names: ["not"],
    cheap: true,
    signature: (args) => (args.length === 1 ? { parameters: [BOOLEAN], returns: BOOLEAN } : undefined),
    compile: () => (args) => invert((args[0] as Int32Vector).values, args[0].valid),
  },
];
