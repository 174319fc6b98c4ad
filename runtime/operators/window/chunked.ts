/** Window calls over a partition that is too large to hold, computed on one chunk of its rows after another. */

import { runToEnd, type Steps } from "../../../core/steps.ts";
import { BIGINT, isFloat } from "../../../core/types.ts";
import type { WindowCall } from "../../../core/window.ts";
import { compileInput } from "../../expressions/aggregate-input.ts";
import type { RankingAccess } from "../../functions/window/definition.ts";
import { neighbourEdges } from "../../functions/window/navigation.ts";
import { runNumbers, WindowPartitions } from "../../functions/window/partitions.ts";
import { ntile } from "../../functions/window/ranking.ts";
import { asDoubles, fromSafeIntegers } from "../../vector/exact.ts";
import { gather, gatherOrNull, sliceBatch } from "../../vector/gather.ts";
import { columnInParts } from "../../vector/in-parts.ts";
import { compact } from "../../vector/sharing.ts";
import { constantVector } from "../../vector/values.ts";
import { floatVector, type NarrowVector, type Vector } from "../../vector/vector.ts";
import { compileAggregate } from "../combine-by-key/compile-aggregate.ts";
import { coversPartition } from "./aggregate.ts";
import { candidatesOf } from "./arguments.ts";
import type { ChunkedCall, PartitionChunk } from "./chunk.ts";
import { asAggregate, columnOf, type WindowSpec, windowFunctionOf, windowInput } from "./evaluate.ts";
import { overOpenFrames, repeated } from "./open-frames.ts";
import { constantOffset, frameEdges, reachOf } from "./reach.ts";
import { spread } from "./sequences.ts";

/** Undefined for a call that may need any of the partition's rows at any time. */
export function chunkedCall(call: WindowCall, spec: WindowSpec): ChunkedCall | undefined {
  const { frame, orderBy } = call;
  const access = windowFunctionOf(call)?.access;
  if (access && access.kind !== "frame") {
    if (orderBy.length > 0) return undefined;
    if (access.kind === "offset") return atOffset(call, access.direction);
    return access.kind === "tiles" ? tiles(call) : ranking(call, access, spec);
  }
  const reach = reachOf(frame);
  if (!reach) return undefined;
  if (frame.start.kind !== "unbounded" && frame.end.kind !== "unbounded" && !coversPartition(spec, call))
    return amongNeighbours(call, (layout) => frameEdges(layout, reach));
  if (access?.position === "nth") return nthFromStart(call, spec);
  const aggregate = access ? asAggregate(call) : call;
  if (coversPartition(spec, call)) return overPartition(aggregate);
  return compileAggregate(aggregate).keepsValues ? undefined : overOpenFrames(aggregate, spec);
}

const amongNeighbours = (call: WindowCall, edges: ChunkedCall["edges"]): ChunkedCall => ({
  edges,
  compute: ({ layout, start, end }) => columnOf(layout, call, start, end),
});

function atOffset(call: WindowCall, direction: 1 | -1): ChunkedCall | undefined {
  const distance = call.args.length > 1 ? constantOffset(call.args[1]) : 1;
  if (distance === undefined) return undefined;
  return amongNeighbours(call, function* ({ batch }) {
    return distance === 0 ? [] : [yield* neighbourEdges(yield* candidatesOf(batch, call), direction * distance)];
  });
}

const tiles = (call: WindowCall): ChunkedCall => ({
  *compute({ layout, start, end, rowsDropped, rowsInAll }) {
    const own = yield* WindowPartitions.of(sliceBatch(layout.batch, start, end), 0, []);
    return yield* ntile(windowInput(own, call), { rowsBefore: rowsDropped + start, rowsInAll });
  },
});

const THROUGH_PEERS = {
  unit: "range",
  start: { kind: "unbounded" },
  end: { kind: "currentRow" },
  exclude: "none",
} as const;

/** Of the rows that are dropped it needs only some counts. */
function ranking(call: WindowCall, { counts, result }: RankingAccess, spec: WindowSpec): ChunkedCall {
  const vectorOf = (values: Float64Array) => (isFloat(call.type) ? floatVector : fromSafeIntegers)(values, null);
  if (counts === "rowsThroughPeers")
    return byCount({ ...call, args: [], frame: THROUGH_PEERS }, spec, (rows, { rowsInAll }) =>
      vectorOf(rows.map((count) => result(count, rowsInAll))),
    );
  let [groupsDropped, tiesDropped] = [0, 0];
  function* compute({ layout, start, end, rowsDropped, rowsInAll }: PartitionChunk): Steps<Vector> {
    const results = (countAt: (row: number) => number) =>
      columnInParts(end - start, (from, to) =>
        vectorOf(new Float64Array(to - from).map((_, i) => result(countAt(start + from + i), rowsInAll))),
      );
    if (counts === "rowsBefore") return yield* results((row) => rowsDropped + row);
    const { peers } = layout;
    const groups = yield* runNumbers(peers);
    if (counts === "peerGroupsBefore") return yield* results((row) => groupsDropped + groups[row]);
    return yield* results((row) => rowsDropped + (groups[row] === 0 ? -tiesDropped : peers[groups[row]]));
  }
  function forget({ peers: starts }: WindowPartitions, count: number): void {
    const group = starts.findLastIndex((start) => start <= count);
    tiesDropped = group === 0 ? tiesDropped + count : count - starts[group];
    groupsDropped += group;
  }
  return counts === "rowsBefore" ? { compute } : { compute, forget };
}

/** A call that follows from the count of its arguments over each frame. */
function byCount(
  call: WindowCall,
  spec: WindowSpec,
  compute: (counts: Float64Array, chunk: PartitionChunk) => Vector,
): ChunkedCall {
  const counting = overOpenFrames({ ...call, name: "count", type: BIGINT }, spec);
  return {
    ...counting,
    *compute(chunk) {
      return compute(asDoubles((yield* counting.compute(chunk)) as NarrowVector), chunk);
    },
  };
}

/** Frames from the partition's start all have the same nth value, once they are long enough. */
function nthFromStart(call: WindowCall, spec: WindowSpec): ChunkedCall | undefined {
  const { args, frame, ignoreNulls, orderBy, type } = call;
  const position = constantOffset(args[1]);
  if (position === undefined || frame.start.kind !== "unbounded" || frame.exclude !== "none" || orderBy.length > 0)
    return undefined;
  let nth = constantVector(type, null, 1);
  let seen = 0;
  const counting = byCount({ ...call, args: ignoreNulls ? [args[0]] : [] }, spec, (counts) => {
    const rows = new Int32Array(counts.length).map((_, i) => (counts[i] >= position ? 0 : -1));
    return gatherOrNull([nth], rows)[0];
  });
  return {
    ...counting,
    observe(batch) {
      counting.observe?.(batch);
      if (seen >= position) return;
      const { values, kept } = runToEnd(candidatesOf(batch, call));
      if (seen + kept.length >= position) nth = compact(gather(values, Int32Array.of(kept[position - seen - 1])));
      seen += kept.length;
    },
  };
}

function overPartition(call: WindowCall): ChunkedCall {
  const { fold } = compileAggregate(call);
  const inputOf = compileInput(fold.input, call.filter);
  let value: Vector;
  return {
    async prepare(rows, aggregate) {
      async function* inputs(): AsyncIterable<Vector> {
        for await (const batch of rows()) {
          const { values } = inputOf(new Int32Array(batch.length), batch);
          if (values.length > 0) yield values;
        }
      }
      value = await aggregate(fold, inputs);
    },
    *compute({ start, end }) {
      if (fold.isSequence) return spread(value, Int32Array.of(start, end));
      return yield* columnInParts(end - start, (from, to) => repeated(value, to - from));
    },
  };
}
