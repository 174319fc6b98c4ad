import { comparisonType } from "../../core/coercion.ts";
import { unsupported } from "../../core/errors.ts";
import type { Expr } from "../../core/expr.ts";
import type { Signature } from "../../core/functions.ts";
import { BOOLEAN, isNested, type SqlType, VARCHAR } from "../../core/types.ts";
import { compareVectors, type Relation } from "../kernels/compare.ts";
import { invert, type Kernel } from "../kernels/kernel.ts";
import { entryPredicate } from "../kernels/text.ts";
import { compareEntries } from "../vector/dictionary.ts";
import { bothValid } from "../vector/validity.ts";
import { vectorOf } from "../vector/values.ts";
import { booleanVector, type Int32Vector, type TextVector, type Vector } from "../vector/vector.ts";
import type { ScalarFunction } from "./scalar.ts";

/** Refuses the types that have no comparison. */
export function checkComparable(type: SqlType, at?: number): void {
  if (isNested(type) || type.kind === "INTERVAL") throw unsupported(`Comparing ${type.kind} values`, at);
}

function comparing(args: readonly Expr[], isEquality: boolean): Signature | undefined {
  for (const arg of args) checkComparable(arg.type);
  const type = args.length === 2 ? comparisonType(args, isEquality) : undefined;
  return type && { parameters: [type, type], returns: BOOLEAN };
}

function comparison(name: string, relation: Relation, { swap = false, negate = false } = {}): ScalarFunction {
  const [left, right] = swap ? [1, 0] : [0, 1];
  return {
    names: [name],
    signature: (args) => comparing(args, relation === "equal"),
    compile({ args }): Kernel {
      const fixed = args.findIndex((arg) => arg.kind === "literal" && typeof arg.value === "string");
      const text = args[fixed];
      if (text?.kind !== "literal") {
        return (sides) =>
          booleanVector(
            compareVectors(relation, sides[left], sides[right], +negate),
            bothValid(sides[0].valid, sides[1].valid),
          );
      }
      const constant = (vectorOf(VARCHAR, [text.value]) as TextVector).dictionary;
      const test = entryPredicate((dictionary, code) => {
        const order = compareEntries(dictionary, code, constant, 0) * (fixed === right ? 1 : -1);
        return (relation === "equal" ? order === 0 : order < 0) !== negate;
      });
      return (sides) => test([sides[1 - fixed]]);
    },
  };
}

const presence = ({ valid, length }: Vector): Int32Array =>
  valid ? new Int32Array(valid) : new Int32Array(length).fill(1);

const notDistinct: Kernel = ([a, b]) => {
  const out = compareVectors("equal", a, b, 0);
  if (a.valid || b.valid) {
    const [hasA, hasB] = [presence(a), presence(b)];
    for (let i = 0; i < out.length; i++) out[i] = (out[i] & hasA[i] & hasB[i]) | ((hasA[i] | hasB[i]) ^ 1);
  }
  return booleanVector(out, null);
};

const anyValue = (args: readonly Expr[]): Signature | undefined =>
  args.length === 1 ? { parameters: [args[0].type], returns: BOOLEAN } : undefined;

export const COMPARISON_FUNCTIONS: readonly ScalarFunction[] = [
  comparison("=", "equal"),
  comparison("!=", "equal", { negate: true }),
  comparison("<", "less"),
  comparison(">=", "less", { negate: true }),
  comparison(">", "less", { swap: true }),
  comparison("<=", "less", { swap: true, negate: true }),
  {
    names: ["is not distinct from"],
    acceptsNull: true,
    signature: (args) => comparing(args, true),
    compile: () => notDistinct,
  },
  {
    names: ["is null"],
    acceptsNull: true,
    signature: anyValue,
    compile: () => (args) => invert(presence(args[0]), null),
  },
  {
    names: ["is not null"],
    acceptsNull: true,
    signature: anyValue,
    compile: () => (args) => booleanVector(presence(args[0]), null),
  },
  {
    names: ["not"],
    signature: (args) => (args.length === 1 ? { parameters: [BOOLEAN], returns: BOOLEAN } : undefined),
    compile: () => (args) => invert((args[0] as Int32Vector).values, args[0].valid),
  },
];
