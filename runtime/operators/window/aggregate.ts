/** Chooses how an aggregate is computed over frames. */

import { inSteps, type Steps } from "../../../core/steps.ts";
import type { FrameBound, WindowCall } from "../../../core/window.ts";
import { compileInput } from "../../expressions/aggregate-input.ts";
import type { Grouped } from "../../functions/aggregate/accumulator.ts";
import { Accumulators, type Fold, finishInParts } from "../../functions/aggregate/fold.ts";
import { countOf, type Frames, oncePerFrame } from "../../functions/window/frames.ts";
import { runNumbers, type WindowPartitions } from "../../functions/window/partitions.ts";
import { slice, sliceBatch } from "../../vector/gather.ts";
import { columnsInParts, gatherInParts } from "../../vector/in-parts.ts";
import { rowRange } from "../../vector/selection.ts";
import { type Batch, type Int32Vector, int32Vector, type Vector } from "../../vector/vector.ts";
import { compileAggregate, foldOf } from "../combine-by-key/compile-aggregate.ts";
import { framesAmong } from "./bounds.ts";
import { slideDistinct, valueIdsOf } from "./distinct.ts";
import { frameByFrame } from "./expand.ts";
import { slideMode, slideQuantiles } from "./order-statistics.ts";
import { runningStates } from "./running.ts";
import { type State, statesByTree } from "./segment-tree.ts";
import { alongShortRoute } from "./slide.ts";

export function coversPartition({ orders }: Pick<WindowPartitions, "orders">, { frame }: WindowCall): boolean {
  const allArePeers = orders.length === 0 && frame.unit !== "rows";
  const reachesEdge = ({ kind }: FrameBound) => kind === "unbounded" || (kind === "currentRow" && allArePeers);
  return frame.exclude === "none" && reachesEdge(frame.start) && reachesEdge(frame.end);
}

/** A GROUP BY whose groups are the partitions. */
function* perPartition({ batch, partitions }: WindowPartitions, call: WindowCall): Steps<Vector> {
  const aggregate = compileAggregate(call);
  const combiner = aggregate.combiner();
  const groups = yield* runNumbers(partitions);
  combiner.createCombiner(partitions.length - 1);
  yield* inSteps(0, batch.length, (from, to) =>
    combiner.mergeValue(groups.subarray(from, to), sliceBatch(batch, from, to)),
  );
  yield* combiner.arrange();
  return yield* gatherInParts(aggregate.finish(combiner.state(0, partitions.length - 1)), groups);
}

export function* statesOf(fold: Fold, values: Vector, frames: Frames): Steps<State> {
  const pieces: State[] = [];
  for (const spans of frames) {
    const state = yield* runningStates(fold.shape, values, spans);
    if (!state) return yield* statesByTree(fold, values, frames);
    pieces.push(state);
  }
  if (pieces.length === 1) return pieces[0];
  return yield* columnsInParts(countOf(frames), (from, to) => {
    const whole = new Accumulators(fold, to - from);
    for (const state of pieces)
      whole.merge(
        rowRange(0, to - from),
        state.map((column) => slice(column, from, to)),
      );
    return whole.state();
  });
}

function* perFrame(fold: Fold, values: Vector, frames: Frames, distinct: boolean): Steps<Vector> {
  const { shape, input } = fold;
  const sliding = (compute: (route: Frames) => Steps<Vector>) => alongShortRoute(frames, values.length, compute);
  if (shape?.kind === "ranks")
    return yield* sliding((route) => slideQuantiles(shape.read, values, input.type, route, distinct));
  if (shape?.kind === "mode") return yield* sliding((route) => slideMode(values, input.type, route, distinct));
  if (distinct) {
    const ids = yield* valueIdsOf(fold, values);
    // The order in a list follows the route, so a list takes the frames as they come.
    if (fold.needsOwnRows) return yield* slideDistinct(fold, values, ids, frames);
    return yield* sliding((route) => slideDistinct(fold, values, ids, route));
  }
  if (fold.needsOwnRows) return yield* frameByFrame(fold, values, frames);
  return yield* finishInParts(fold, yield* statesOf(fold, values, frames));
}

/** The values that count, each with its row as its group. */
export function* aggregatedValuesOf(fold: Fold, { filter }: WindowCall, batch: Batch): Steps<Grouped> {
  const inputOf = compileInput(fold.input, filter);
  const [rows, values] = yield* columnsInParts(batch.length, (from, to) => {
    const { groups, values } = inputOf(rowRange(from, to), sliceBatch(batch, from, to));
    return [int32Vector(groups, null, from, to), values];
  });
  return { groups: (rows as Int32Vector).values, values };
}

export function* aggregateOver(layout: WindowPartitions, call: WindowCall): Steps<Vector> {
  if (coversPartition(layout, call)) return yield* perPartition(layout, call);
  const fold = foldOf(call);
  const { groups: kept, values } = yield* aggregatedValuesOf(fold, call, layout.batch);
  const frames = yield* framesAmong(kept, layout, call.frame);
  return yield* oncePerFrame(frames, (unique) => perFrame(fold, values, unique, call.distinct && !fold.ignoresRepeats));
}
