/** Chooses how an aggregate is computed over frames. */
import type { FrameBound, WindowCall } from "../../core/window.ts";
import { compileAggregate, foldOf } from "../combiners/aggregates.ts";
import { Accumulators, type Fold, runFold } from "../combiners/fold.ts";
import { compileInput } from "../combiners/input.ts";
import { gather } from "../vector/gather.ts";
import { ownerRows, rowRange } from "../vector/selection.ts";
import type { Vector } from "../vector/vector.ts";
import { slideDistinct } from "./distinct.ts";
import { frameByFrame } from "./expand.ts";
import { amongKept, countOf, type Frames, framesOf, oncePerFrame } from "./frames.ts";
import type { Layout } from "./layout.ts";
import { slideMode, slideQuantiles } from "./order-statistics.ts";
import { runningStates } from "./running.ts";
import { statesByTree } from "./segment-tree.ts";
import { alongShortRoute } from "./slide.ts";

export function coversPartition({ orders }: Pick<Layout, "orders">, { frame }: WindowCall): boolean {
  const allArePeers = orders.length === 0 && frame.unit !== "rows";
  const reachesEdge = ({ kind }: FrameBound) => kind === "unbounded" || (kind === "currentRow" && allArePeers);
  return frame.exclude === "none" && reachesEdge(frame.start) && reachesEdge(frame.end);
}

/** A GROUP BY whose groups are the partitions. */
function perPartition({ batch, partitions }: Layout, call: WindowCall): Vector {
  const aggregate = compileAggregate(call);
  const combiner = aggregate.combiner();
  const groups = ownerRows(partitions.starts);
  combiner.createCombiner(partitions.count);
  combiner.mergeValue(groups, batch);
  return gather(aggregate.finish(combiner.state(0, partitions.count)), groups);
}

export function statesOf(fold: Fold, values: Vector, frames: Frames): Vector[] {
  const pieces = frames.map((spans) => runningStates(fold.shape, values, spans));
  if (!pieces.every((state) => state !== undefined)) return statesByTree(fold, values, frames);
  if (pieces.length === 1) return pieces[0];
  const whole = new Accumulators(fold, countOf(frames));
  for (const state of pieces) whole.merge(rowRange(0, countOf(frames)), state);
  return whole.state();
}

function perFrame(fold: Fold, values: Vector, frames: Frames, distinct: boolean): Vector {
  const { shape, input } = fold;
  const sliding = (compute: (route: Frames) => Vector) => alongShortRoute(frames, values.length, compute);
  if (shape?.kind === "ranks")
    return sliding((route) => slideQuantiles(shape.read, values, input.type, route, distinct));
  if (shape?.kind === "mode") return sliding((route) => slideMode(values, input.type, route, distinct));
  // The order in a list follows the route, so a list takes the frames as they come.
  if (distinct && fold.needsOwnRows) return slideDistinct(fold, values, frames);
  if (distinct) return sliding((route) => slideDistinct(fold, values, route));
  if (!fold.needsOwnRows) return fold.finish(statesOf(fold, values, frames));
  return frameByFrame(frames, ({ frameCount, owners, members }) =>
    runFold(fold, { groups: owners, values: gather(values, members) }, frameCount),
  );
}

export function aggregateOver(layout: Layout, call: WindowCall): Vector {
  if (coversPartition(layout, call)) return perPartition(layout, call);
  const { batch } = layout;
  const fold = foldOf(call);
  const { groups: kept, values } = compileInput(fold.input, call.filter)(rowRange(0, batch.length), batch);
  const frames = amongKept(framesOf(layout, call.frame), kept);
  return oncePerFrame(frames, (unique) => perFrame(fold, values, unique, call.distinct && !fold.ignoresRepeats));
}
