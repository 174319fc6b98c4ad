import { unsupported } from "../../../core/errors.ts";
import { predicate } from "../../../core/expr.ts";
import { mapInSteps, type Steps } from "../../../core/steps.ts";
import type { WindowCall } from "../../../core/window.ts";
import type { WindowOperator } from "../../../physical/operator.ts";
import { compileExpr } from "../../expressions/compile.ts";
import type { WindowFunction, WindowInput } from "../../functions/window/definition.ts";
import { WindowPartitions } from "../../functions/window/partitions.ts";
import { WINDOW_FUNCTIONS } from "../../functions/window/registry.ts";
import { slice } from "../../vector/gather.ts";
import { computeInParts } from "../../vector/in-parts.ts";
import type { Batch, Vector } from "../../vector/vector.ts";
import { foldOf } from "../combine-by-key/compile-aggregate.ts";
import { aggregateOver } from "./aggregate.ts";
import { candidatesOf, integersOf } from "./arguments.ts";
import { framesAmong } from "./bounds.ts";
import { sequencesOver, type VectorSteps } from "./sequences.ts";

/** Calls that share a PARTITION BY and an ORDER BY, whose keys are the first columns of a batch, in that order. */
export type WindowSpec = Omit<WindowOperator, "kind" | "keep">;

/** With an ORDER BY of their own, first_value and last_value are the aggregates first and last. */
export function asAggregate(call: WindowCall): WindowCall {
  const name = windowFunctionOf(call)?.aggregate;
  if (!name) throw unsupported(`ORDER BY among the arguments of ${call.name}`);
  return { ...call, name, filter: call.ignoreNulls ? predicate("is not null", call.args[0]) : undefined };
}

export const windowFunctionOf = ({ name }: WindowCall): WindowFunction | undefined =>
  WINDOW_FUNCTIONS.find(({ names }) => names[0] === name);

export const windowInput = (layout: WindowPartitions, call: WindowCall): WindowInput => ({
  layout,
  argumentCount: call.args.length,
  values: (argument) => computeInParts(compileExpr(call.args[argument]), layout.batch),
  integers: (argument) => integersOf(call, argument, layout.batch),
  candidates: () => candidatesOf(layout.batch, call),
  framesAmong: (kept) => framesAmong(kept, layout, call.frame),
});

function computeCall(layout: WindowPartitions, call: WindowCall): Steps<Vector> {
  const windowFunction = windowFunctionOf(call);
  if (!windowFunction) return aggregateOver(layout, call);
  if (call.orderBy.length > 0) return aggregateOver(layout, asAggregate(call));
  return windowFunction.compute(windowInput(layout, call));
}

/** A call's values for the rows from `start` up to `end`. */
export function* columnOf(
  layout: WindowPartitions,
  call: WindowCall,
  start: number,
  end: number,
): Steps<Vector | VectorSteps> {
  const fold = windowFunctionOf(call) ? undefined : foldOf(call);
  if (fold?.isSequence) return sequencesOver(layout, call, fold, start, end);
  return slice(yield* computeCall(layout, call), start, end);
}

/** A column for each call. The batch holds whole partitions, each with its rows adjacent and in order. */
export function* computeWindows(
  batch: Batch,
  { partitionKeyCount, orders, calls }: WindowSpec,
): Steps<(Vector | VectorSteps)[]> {
  const layout = yield* WindowPartitions.of(batch, partitionKeyCount, orders);
  return yield* mapInSteps(calls, (call) => columnOf(layout, call, 0, batch.length));
}
