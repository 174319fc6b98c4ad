/**
 * The external path, for a partition that does not fit: a call whose frames may lie anywhere in it. What the call reads goes
 * to disk in pieces, and each chunk of rows visits the pieces that it needs.
 */
import type { WindowCall } from "../../../../core/window.ts";
import { sliceBatch } from "../../../vector/gather.ts";
import { type Batch, checkItemCount, type Vector } from "../../../vector/vector.ts";
import { asAggregate, type WindowSpec, windowFunctionOf } from "../evaluate.ts";
import { storedAggregate } from "./aggregate.ts";
import { FrameFinder } from "./frames.ts";
import { neighbours, storeCandidates, valuesInFrames } from "./navigation.ts";
import type { Workspace } from "./workspace.ts";

export { Workspace } from "./workspace.ts";

type OverChunk = (batch: Batch, first: number) => AsyncIterable<Vector>;

/** The call's values from row `start` on, in parts. It is an aggregate, or gives the value of another row. */
export async function* overStored(
  call: WindowCall,
  spec: WindowSpec,
  space: Workspace,
  start: number,
): AsyncGenerator<Vector> {
  checkItemCount(space.partition.rows);
  const compute = await prepare(call, spec, space);
  let first = 0;
  for await (const batch of space.inShares(space.partition.read())) {
    const skipped = Math.max(0, start - first);
    if (skipped < batch.length) yield* compute(sliceBatch(batch, skipped, batch.length), first + skipped);
    first += batch.length;
  }
}

async function prepare(call: WindowCall, spec: WindowSpec, space: Workspace): Promise<OverChunk> {
  const finder = new FrameFinder(call.frame, spec, space);
  const access = windowFunctionOf(call)?.access;
  if (!access || call.orderBy.length > 0) {
    const overFrames = await storedAggregate(access ? asAggregate(call) : call, space);
    return async function* (batch, first) {
      yield* overFrames(await finder.framesOf(batch, first));
    };
  }
  if (access.kind !== "offset" && access.kind !== "frame") throw new TypeError(`${call.name} is computed in chunks`);
  const candidates = await storeCandidates(call, space);
  return async function* (batch, first) {
    if (access.kind === "offset") yield await neighbours(call, access.direction, candidates, batch, first, space);
    else
      yield await valuesInFrames(call, access.position, candidates, batch, await finder.framesOf(batch, first), space);
  };
}
