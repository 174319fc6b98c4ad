/** Aggregates that need each frame's own values, such as a list, over a partition on disk. */
import { STEP_ROWS } from "../../../../core/steps.ts";
import { INTEGER } from "../../../../core/types.ts";
import { type Fold, runFold } from "../../../functions/aggregate/fold.ts";
import { countOf, type Frames, sizesOf } from "../../../functions/window/frames.ts";
import { ASCENDING } from "../../../sort/compare.ts";
import { sortRowsInSteps } from "../../../sort/sort.ts";
import { concatBatchesInSteps } from "../../../vector/concat.ts";
import { fromInt32s } from "../../../vector/exact.ts";
import { gather, gatherBatch, gatherInt32, inBatches } from "../../../vector/gather.ts";
import { compact } from "../../../vector/sharing.ts";
import { emptyBatch } from "../../../vector/values.ts";
import type { Batch, Vector } from "../../../vector/vector.ts";
import { staysOf } from "../distinct.ts";
import { expand, inFrameChunks } from "../expand.ts";
import { countValues } from "./by-value.ts";
import { int32Column, type Pieces } from "./pieces.ts";
import type { ValueRanges } from "./value-ranges.ts";
import type { Workspace } from "./workspace.ts";

export async function* eachFromItsValues(
  fold: Fold,
  values: Pieces,
  rows: Frames,
  space: Workspace,
): AsyncIterable<Vector> {
  async function* allIn(frame: Frames): AsyncIterable<Vector> {
    for (const { starts, ends } of frame)
      for await (const part of values.between(1, starts[0], ends[0]))
        for (const { columns } of inBatches({ length: part.length, columns: [part] })) yield columns[0];
  }
  const frames = await values.within(rows);
  for (const { chunk, isLarge } of inFrameChunks(frames, sizesOf(frames), Math.min(STEP_ROWS, values.usualLength))) {
    if (isLarge) yield await space.foldStream(fold, () => allIn(chunk));
    else {
      const { owners, members } = expand(chunk);
      yield runFold(fold, { groups: owners, values: await values.pick(1, fold.input.type, members) }, countOf(chunk));
    }
  }
}

/** Batches of a frame's number, the row with which a value came into it, and that value. */
async function* distinctValues(valueRanges: ValueRanges, frames: Frames): AsyncIterable<Batch> {
  for await (const valueRange of valueRanges.over(frames)) {
    const { rows, cover } = await valueRanges.space.run(staysOf(valueRange.ranking.ids, valueRange.frames));
    const { owners, members } = expand([cover]);
    const entering = gatherInt32(rows, owners);
    const keys = [members, gatherInt32(valueRange.rows, entering)].map((key) => fromInt32s(key, null));
    yield { length: members.length, columns: [...keys, compact(gather(valueRange.values, entering))] };
  }
}

export async function* eachFromDistinct(fold: Fold, valueRanges: ValueRanges, frames: Frames): AsyncIterable<Vector> {
  const { space } = valueRanges;
  async function* allIn(frame: Frames): AsyncIterable<Vector> {
    for await (const batch of distinctValues(valueRanges, frame))
      for (const { columns } of inBatches(batch)) yield columns[2];
  }
  for (const { chunk, isLarge } of inFrameChunks(
    frames,
    await countValues(valueRanges, frames, true),
    valueRanges.usualLength,
  )) {
    if (isLarge) {
      yield await space.foldStream(fold, () => allIn(chunk));
      continue;
    }
    const parts: Batch[] = [emptyBatch([INTEGER, INTEGER, fold.input.type])];
    for await (const part of distinctValues(valueRanges, chunk)) parts.push(part);
    const all = await space.run(concatBatchesInSteps(parts));
    const sorted = gatherBatch(all, await space.run(sortRowsInSteps(all.columns.slice(0, 2), [ASCENDING, ASCENDING])));
    yield runFold(fold, { groups: int32Column(sorted, 0), values: sorted.columns[2] }, countOf(chunk));
  }
}
