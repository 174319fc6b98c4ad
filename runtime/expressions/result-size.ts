/** Estimates the text and lists that an expression makes of a batch, before it is computed. */

import { PairqlError } from "../../core/errors.ts";
import { type AggregateCall, argsOf, type Call, type Expr } from "../../core/expr.ts";
import { isHeldAsText, isNested, type SqlType, type Value } from "../../core/types.ts";
import { aggregateInputs, subexpressions } from "../../physical/properties.ts";
import { SCALAR_FUNCTIONS } from "../functions/scalar/registry.ts";
import { outsideArena } from "../vector/arena.ts";
import { BATCH_BYTES, type BytesEstimator, ITEM_BYTES, variableBytes } from "../vector/batch-bytes.ts";
import { bitAt } from "../vector/bitmap.ts";
import { nearestDoubles } from "../vector/exact.ts";
import type { Batch } from "../vector/vector.ts";
import { compileExpr } from "./compile.ts";
import { SHORT_TEXT_BYTES } from "./memoize.ts";

/** Taken for a value whose size nothing tells, such as what a user's function gives. */
const UNKNOWN_BYTES = 2048;

const isVariable = (type: SqlType): boolean => isHeldAsText(type) || isNested(type);

function constantBytes(value: Value): number {
  if (typeof value === "string") return value.length;
  return Array.isArray(value) ? value.reduce((bytes: number, item) => bytes + ITEM_BYTES + constantBytes(item), 0) : 0;
}

const perRow =
  (bytes: number): BytesEstimator =>
  ({ length }) =>
    bytes * length;

function combined(given: readonly (BytesEstimator | undefined)[], combine: (a: number, b: number) => number) {
  const estimates = given.filter((estimate) => estimate !== undefined);
  const all: BytesEstimator = (batch, textBytes) =>
    estimates.reduce((bytes, estimate) => combine(bytes, estimate(batch, textBytes)), 0);
  return estimates.length > 1 ? all : estimates.at(0);
}

export const sumOf = (estimates: readonly (BytesEstimator | undefined)[]): BytesEstimator | undefined =>
  combined(estimates, (a, b) => a + b);

/** Undefined where all values have a fixed size. Those on the way to the result count too. */
export function resultSize(expr: Expr): BytesEstimator | undefined {
  if (expr.kind === "literal") return isVariable(expr.type) ? perRow(constantBytes(expr.value)) : undefined;
  if (expr.kind === "column")
    return isVariable(expr.type) ? ({ columns }, textBytes) => variableBytes(columns[expr.id], textBytes) : undefined;
  if (expr.kind === "call" && !isVariable(expr.type) && !expr.user) return readSize(expr);
  const args = argsOf(expr).map(resultSize);
  if (expr.kind !== "call" || !isVariable(expr.type)) return combined(args, Math.max);
  return expr.user ? sumOf([...args, perRow(UNKNOWN_BYTES)]) : (grown(expr, args) ?? sumOf(args));
}

/** Text that is read where it lies takes time but no memory, so a batch may hold more of it. */
const READ_SHARE = 1 / 4;

/** For a function whose result has a fixed size. A comparison reads no further into text than its constant is long. */
function readSize({ name, args }: Call): BytesEstimator | undefined {
  const isBounded = SCALAR_FUNCTIONS.get(name)?.cheap && args.some((arg) => arg.kind === "literal");
  const sizes = args.map((arg): BytesEstimator | undefined => {
    const size = resultSize(arg);
    if (!size || !isHeldAsText(arg.type) || (arg.kind !== "column" && arg.kind !== "literal")) return size;
    const isShort = arg.kind === "column" || constantBytes(arg.value) <= SHORT_TEXT_BYTES;
    return isBounded && isShort ? undefined : (batch, textBytes) => READ_SHARE * size(batch, textBytes);
  });
  return combined(sizes, Math.max);
}

/** The same for several, of which those that only pick a column make nothing. */
export const computedSize = (exprs: readonly Expr[]): BytesEstimator | undefined =>
  sumOf(exprs.filter((expr) => expr.kind !== "column").map(resultSize));

export const argumentsSize = (aggregates: readonly AggregateCall[]): BytesEstimator | undefined =>
  computedSize(aggregates.flatMap(aggregateInputs));

function grown(call: Call, args: readonly (BytesEstimator | undefined)[]): BytesEstimator | undefined {
  const resultBytes = SCALAR_FUNCTIONS.get(call.name)?.resultBytes;
  if (!resultBytes) return undefined;
  const readers = call.args.map((arg) => (isVariable(arg.type) ? undefined : numbersOf(arg)));
  return (batch, textBytes) => {
    const sizes = args.map((estimate) => estimate?.(batch, textBytes) ?? 0);
    let bytes = sizes.reduce((sum, size) => sum + size, 0);
    // The numbers may be computed from long text themselves.
    if (bytes > BATCH_BYTES) return bytes;
    const columns = readers.map((read, a) =>
      read ? read(batch) : new Float64Array(batch.length).fill(sizes[a] / batch.length),
    );
    if (!columns.every((column) => column !== undefined)) return bytes + UNKNOWN_BYTES * batch.length;
    const values = columns.map(() => 0);
    for (let row = 0; row < batch.length; row++) {
      for (let a = 0; a < columns.length; a++) values[a] = columns[a][row];
      bytes += Math.max(0, resultBytes(values)) || 0;
    }
    return bytes;
  };
}

/** Computes an argument ahead of its time. That must not call a user's function, nor fail where a CASE guards it. */
function numbersOf(arg: Expr): (batch: Batch) => Float64Array | undefined {
  if (subexpressions([arg]).some((expr) => expr.kind === "call" && expr.user)) return () => undefined;
  const evaluate = compileExpr(arg);
  return (batch) => {
    try {
      return outsideArena(() => {
        const vector = evaluate(batch);
        const [numbers, { valid }] = [nearestDoubles(vector), vector];
        return valid ? numbers.map((number, row) => (bitAt(valid, row) === 1 ? number : Number.NaN)) : numbers;
      });
    } catch (error) {
      if (error instanceof PairqlError) return undefined;
      throw error;
    }
  };
}
