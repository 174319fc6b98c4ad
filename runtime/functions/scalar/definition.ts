import type { Call, Expr } from "../../../core/expr.ts";
import { overloads, type ScalarDeclaration, type Signature } from "../../../core/functions.ts";
import type { SqlType, Value } from "../../../core/types.ts";
import type { Batch, Vector } from "../../vector/vector.ts";
import { type Kernel, valueKernel } from "./kernel.ts";

/** A scalar function or operator: what the parser knows of it, and how it runs. */
export interface ScalarFunction extends ScalarDeclaration {
  /** Set where the kernel is as quick on integers as a look-up in a table of its results. */
  readonly cheap?: boolean;
  /** Set where the kernel is many times as quick on plain text as on rows picked from it. */
  readonly searchesBuffer?: boolean;
  /** Set where a row can take microseconds, so that batches must be short. */
  readonly slow?: boolean;
  /** Set where `signature` or `compile` reads constant arguments, which then reach both as literals. */
  readonly readsConstants?: boolean;
  /**
   * Set where a result may be far larger than the arguments: about how many bytes it takes. Of text and lists it is
   * given the bytes, and of other arguments the values.
   */
  readonly resultBytes?: (args: readonly number[]) => number;
  /** The kernel for a call whose arguments have the types that `signature` asked for. */
  compile(call: Call, lambda?: LambdaKernel): Kernel;
  /** The kernel for the call and a cast of its result, where one pass can do both. */
  compileWithCast?(call: Call, to: SqlType): Kernel | undefined;
}

/** Evaluates the body of a call's lambda. */
export type LambdaKernel = (batch: Batch) => Vector;

/** A signature with `count` parameters of the type that it gives. */
export const uniform = (type: SqlType, count = 2): Signature => ({
  parameters: new Array(count).fill(type),
  returns: type,
});

/** A `signature` whose last parameters may be left out. */
export function withOptional(
  required: readonly SqlType[],
  optional: readonly SqlType[],
  returns: SqlType,
): ScalarFunction["signature"] {
  const counts = Array.from({ length: optional.length + 1 }, (_, count) => count);
  return overloads(...counts.map((count) => [[...required, ...optional.slice(0, count)], returns] as const));
}

/** A function of fixed types that is computed value by value. */
export function valueFunction<In extends Value[]>(
  names: readonly string[],
  parameters: readonly SqlType[],
  returns: SqlType,
  compute: (...values: In) => Value,
): ScalarFunction {
  return { names, signature: overloads([parameters, returns]), compile: () => valueKernel(returns, compute) };
}

/** The value of a literal; undefined for any other argument, or none. */
export const constantOf = (arg: Expr | undefined): Value | undefined =>
  arg?.kind === "literal" ? arg.value : undefined;
