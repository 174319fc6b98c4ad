/** Chooses how an aggregate is computed over the frames of a partition on disk. */
import type { WindowCall } from "../../../../core/window.ts";
import { Accumulators, type Fold, finishInParts } from "../../../functions/aggregate/fold.ts";
import { countOf, type Frames, pickFrames, runsOfEqual } from "../../../functions/window/frames.ts";
import { gatherInParts } from "../../../vector/in-parts.ts";
import { rowRange } from "../../../vector/selection.ts";
import type { Vector } from "../../../vector/vector.ts";
import { foldOf } from "../../combine-by-key/compile-aggregate.ts";
import { aggregatedValuesOf, statesOf } from "../aggregate.ts";
import { spread } from "../sequences.ts";
import { shortRoute } from "../slide.ts";
import { modes, overDistinct, quantiles } from "./by-value.ts";
import { eachFromDistinct, eachFromItsValues } from "./own-rows.ts";
import { entriesAt, Pieces } from "./pieces.ts";
import { ValueRanges } from "./value-ranges.ts";
import type { Workspace } from "./workspace.ts";

/** Gives a value for each frame, in one or more parts. */
type OverFrames = (frames: Frames) => AsyncIterable<Vector>;

export async function storedAggregate(call: WindowCall, space: Workspace): Promise<OverFrames> {
  const compute = await methodFor(call, space);
  return async function* oncePerFrame(frames) {
    const runs = await space.run(runsOfEqual(frames));
    let done = 0;
    for await (const part of compute(await space.run(pickFrames(frames, runs.subarray(0, -1))))) {
      yield* spread(part, runs.subarray(done, done + part.length + 1));
      done += part.length;
    }
  };
}

async function methodFor(call: WindowCall, space: Workspace): Promise<OverFrames> {
  const fold = foldOf(call);
  const { shape, input } = fold;
  const distinct = call.distinct && !fold.ignoresRepeats;
  const entries = space.mapRows(function* (batch, first) {
    const { groups, values } = yield* aggregatedValuesOf(fold, call, batch);
    return entriesAt(groups, first, values);
  });
  if (!distinct && shape?.kind !== "ranks" && shape?.kind !== "mode") {
    const values = await Pieces.of(entries, space);
    return (frames) => (fold.needsOwnRows ? eachFromItsValues : fromStates)(fold, values, frames, space);
  }
  const valueRanges = await ValueRanges.of(entries, input.type, space);
  if (shape?.kind === "ranks")
    return sliding((route) => quantiles(shape.read, input.type, valueRanges, route, distinct), space);
  if (shape?.kind === "mode") return sliding((route) => modes(input.type, valueRanges, route, distinct), space);
  if (fold.needsOwnRows) return (frames) => eachFromDistinct(fold, valueRanges, frames);
  return sliding((route) => overDistinct(fold, valueRanges, route), space);
}

const sliding = (compute: (route: Frames) => Promise<Vector>, space: Workspace): OverFrames =>
  async function* (frames) {
    const route = await space.run(shortRoute(frames, countOf(frames)));
    const values = await compute(route?.frames ?? frames);
    yield route ? await space.run(gatherInParts(values, route.stops)) : values;
  };

/** Merges what each frame has in each piece, in the order of the rows. */
async function* fromStates(fold: Fold, values: Pieces, rows: Frames, space: Workspace): AsyncIterable<Vector> {
  const all = rowRange(0, countOf(rows));
  const states = new Accumulators(fold, all.length);
  for (const { starts, ends } of await values.within(rows)) {
    const [least, most] = [starts.reduce((a, b) => Math.min(a, b)), ends.reduce((a, b) => Math.max(a, b))];
    for (let piece = 0; piece < values.count; piece++) {
      const [first, end] = values.offsets.slice(piece, piece + 2);
      if (end <= least || first >= most) continue;
      const clipped = (edges: Int32Array) => edges.map((edge) => Math.max(first, Math.min(edge, end)) - first);
      const spans = { starts: clipped(starts), ends: clipped(ends) };
      states.merge(all, await space.run(statesOf(fold, (await values.read(piece)).columns[1], [spans])));
    }
  }
  yield await space.run(finishInParts(fold, states.state()));
}
