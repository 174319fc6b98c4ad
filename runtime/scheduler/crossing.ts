/** Rows on their way to a worker and back. What it gives back is shared by its task's `Output`. */

import type { Split } from "../../core/source.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { noteGarbage } from "../spill/garbage.ts";
import { chunkBytes } from "../spill/size.ts";
import { type Chunk, chunksIn, isItems, isMemorySplit, memorySplit } from "../splits.ts";
import { Sharer } from "../vector/memory.ts";
import type { Batch } from "../vector/vector.ts";
import type { Blocks } from "./output.ts";
import type { Task } from "./thread.ts";
import type { StageWork, TaskInputs } from "./work.ts";

/** A stage's tasks with all of their columns in shared memory. Most are there already. */
export function* shareStage(work: StageWork, tasks: readonly Task[]): Steps<[StageWork, Task[]]> {
  const sharer = new Sharer();
  const shareSplit = function* (split: Split): Steps<Split> {
    if (!isMemorySplit(split) || isItems(split.chunk)) return split;
    return memorySplit(yield* sharer.batchInSteps(split.chunk));
  };
  const broadcasts = new Map<number, Batch[]>();
  for (const [input, batches] of work.broadcasts)
    broadcasts.set(input, yield* mapInSteps(batches, (batch) => sharer.batchInSteps(batch)));
  const shared = yield* mapInSteps(tasks, function* ({ inputs, ...task }): Steps<Task> {
    const reads = yield* mapInSteps(inputs.reads, function* (read) {
      return { ...read, splits: yield* mapInSteps(read.splits, shareSplit) };
    });
    return { ...task, inputs: { ...inputs, reads } };
  });
  noteGarbage(sharer.letGo(), work.memory?.account.limit);
  return [{ ...work, broadcasts }, shared];
}

/** The shared memory that a worker gets hold of with a task, and should let go of after it. Tables stay anyway. */
export function receivedBytes({ reads }: TaskInputs, work: StageWork | undefined): number {
  const blocks = reads.flatMap(({ splits, isSource }) => (isSource ? [] : chunksIn(splits)));
  const broadcasts = [...(work?.broadcasts.values() ?? [])].flat();
  return [...blocks, ...broadcasts].reduce((bytes, chunk) => bytes + (isItems(chunk) ? 0 : chunkBytes(chunk)), 0);
}

/** Some of a task's blocks, each with its target. */
export type Parcel = [target: number, block: Chunk][];

/** A thread reads a message at once, and takes a few microseconds for each column of a block, shared or not. */
const PARCEL_COLUMNS = scaled(2000);
const ITEMS_PER_COLUMN = 8;

/** A task's blocks in their order, as one or more messages. */
export function inParcels(blocks: Blocks): Parcel[] {
  const parcels: Parcel[] = [[]];
  let columns = 0;
  blocks.forEach((own, target) => {
    for (const block of own) {
      if (columns >= PARCEL_COLUMNS * parcels.length) parcels.push([]);
      parcels[parcels.length - 1].push([target, block]);
      columns += isItems(block) ? block.length / ITEMS_PER_COLUMN : block.columns.length;
    }
  });
  return parcels;
}
