import type { Expr } from "../../../../core/expr.ts";
import { runToEnd } from "../../../../core/steps.ts";
import { DOUBLE } from "../../../../core/types.ts";
import { fromInt32s, nearestDoubles } from "../../../vector/exact.ts";
import { ownerRows, rowsFlagged } from "../../../vector/selection.ts";
import type { Vector } from "../../../vector/vector.ts";
import { keepRows } from "../accumulator.ts";
import { collectingFold } from "../collect.ts";
import { type AggregateFunction, unary } from "../definition.ts";
import { type Fold, runFold } from "../fold.ts";
import { argument } from "../input.ts";
import { firstOccurrences } from "../repeats.ts";
import { weightedFold } from "./means.ts";

function logarithms(frequencies: Vector): Float64Array[] {
  const counts = nearestDoubles(frequencies);
  return [counts.map(Math.log2), counts];
}

/** The entropy is the logarithm of the row count, less the mean over the rows of that of their value's frequency. */
function entropyFold(value: Expr): Fold {
  const input = argument(value);
  const ofMeans = weightedFold(input, logarithms, (mean, rows, values) => (values > 1 ? Math.log2(rows) - mean : 0));
  const inner: Fold = { ...ofMeans, finish: (state) => ({ ...ofMeans.finish(state), valid: null }) };
  const fold = collectingFold(input, ({ offsets, items, length }) => {
    const counts = new Int32Array(items.length);
    for (const first of runToEnd(firstOccurrences(offsets, items, value.type))) counts[first]++;
    const all = { groups: ownerRows(offsets), values: fromInt32s(counts, null) };
    return runFold(inner, keepRows(all, rowsFlagged(Uint8Array.from(counts, Math.sign))), length);
  });
  return { ...fold, preparation: { kind: "counted", inner } };
}

export const ENTROPY: AggregateFunction = {
  names: ["entropy"],
  holistic: true,
  signature: unary(() => DOUBLE),
  fold: ({ args }) => entropyFold(args[0]),
};
