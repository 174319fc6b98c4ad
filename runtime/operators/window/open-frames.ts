/**
 * An aggregate with a state of fixed size, over frames that reach an end of a partition which is too large to hold.
 * The rows that are not at hand count through their states.
 */

import type { Steps } from "../../../core/steps.ts";
import type { Frame, WindowCall } from "../../../core/window.ts";
import { compileInput } from "../../expressions/aggregate-input.ts";
import { Accumulators } from "../../functions/aggregate/fold.ts";
import { sliceFrames } from "../../functions/window/frames.ts";
import { rowsLike, type WindowPartitions } from "../../functions/window/partitions.ts";
import { gather, sliceBatch } from "../../vector/gather.ts";
import { rowRange } from "../../vector/selection.ts";
import { compact, compactBatch } from "../../vector/sharing.ts";
import type { Batch, Vector } from "../../vector/vector.ts";
import { foldOf } from "../combine-by-key/compile-aggregate.ts";
import { aggregatedValuesOf, statesOf } from "./aggregate.ts";
import { framesAmong } from "./bounds.ts";
import type { ChunkedCall, PartitionChunk } from "./chunk.ts";
import type { WindowSpec } from "./evaluate.ts";
import { frameEdges, reachOf } from "./reach.ts";
import type { State } from "./segment-tree.ts";

export const repeated = (value: Vector, rows: number): Vector => gather(value, new Int32Array(rows));

export function overOpenFrames(call: WindowCall, { partitionKeyCount, orders }: WindowSpec): ChunkedCall {
  const { frame } = call;
  const reach = reachOf(frame) as Frame;
  const fold = foldOf(call);
  const inputOf = compileInput(fold.input, call.filter);
  // Such a frame needs no neighbour at hand, however many rows tie.
  const endsWithPeers =
    frame.start.kind === "unbounded" &&
    frame.end.kind === "currentRow" &&
    frame.unit !== "rows" &&
    frame.exclude === "none";
  const merged = (states: readonly State[], rows?: Batch): State => {
    const whole = new Accumulators(fold, 1);
    for (const state of states) whole.merge(Int32Array.of(0), state);
    if (rows?.length) whole.add(inputOf(new Int32Array(rows.length), rows));
    return whole.state().map((column) => compact(gather(column, Int32Array.of(0)), 0));
  };
  let dropped = merged([]);
  /** For each observed batch, the state of its rows that the frame of the row before it takes in. */
  const later: { state: State; goesOn: boolean }[] = [];
  let lastRow: Batch | undefined;

  function observe(batch: Batch): void {
    const ties = lastRow ? rowsLike(lastRow, batch, partitionKeyCount + orders.length) : 0;
    const taken = endsWithPeers ? ties : batch.length;
    later.push({ state: merged([], sliceBatch(batch, 0, taken)), goesOn: taken === batch.length });
    lastRow = compactBatch(sliceBatch(batch, batch.length - 1, batch.length));
  }

  async function prepare(): Promise<void> {
    for (let part = later.length - 2; part >= 0; part--)
      if (later[part].goesOn) later[part].state = merged([later[part].state, later[part + 1].state]);
  }

  function* compute({ layout, start, end, partsRead }: PartitionChunk): Steps<Vector> {
    const { groups: kept, values } = yield* aggregatedValuesOf(fold, call, layout.batch);
    const frames = sliceFrames(yield* framesAmong(kept, layout, frame), start, end);
    const states = new Accumulators(fold, end - start);
    const mergeFrom = (first: number, state: State) =>
      states.merge(
        rowRange(first - start, end - start),
        state.map((column) => repeated(column, end - first)),
      );
    mergeFrom(start, dropped);
    states.merge(rowRange(0, end - start), yield* statesOf(fold, values, frames));
    if (partsRead < later.length) {
      const lastPeers = endsWithPeers ? layout.peers[layout.peers.length - 2] : 0;
      mergeFrom(Math.min(end, Math.max(start, lastPeers)), later[partsRead].state);
    }
    return fold.finish(states.state());
  }

  function forget({ batch }: WindowPartitions, count: number): void {
    if (frame.start.kind === "unbounded") dropped = merged([dropped], sliceBatch(batch, 0, count));
  }

  return {
    ...((endsWithPeers || frame.end.kind === "unbounded") && { observe, prepare }),
    ...(!endsWithPeers && { edges: (layout: WindowPartitions) => frameEdges(layout, reach) }),
    compute,
    forget,
  };
}
