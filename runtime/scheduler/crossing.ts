/** Rows on their way to a worker. What it gives back is shared by its task's `Output`. */
import type { Split } from "../../core/source.ts";
import { noteGarbage } from "../spill/garbage.ts";
import { chunkBytes } from "../spill/size.ts";
import { chunksIn, isItems, isMemorySplit, memorySplit } from "../splits.ts";
import { Sharer } from "../vector/memory.ts";
import type { Task } from "./thread.ts";
import type { StageWork, TaskInputs } from "./work.ts";

/** A stage's tasks with all of their columns in shared memory. Most are there already. */
export function shareStage(work: StageWork, tasks: readonly Task[]): [StageWork, Task[]] {
  const sharer = new Sharer();
  const shareSplit = (split: Split): Split =>
    isMemorySplit(split) && !isItems(split.chunk) ? memorySplit(sharer.batch(split.chunk)) : split;
  const broadcasts = new Map(
    [...work.broadcasts].map(([input, batches]) => [input, batches.map((batch) => sharer.batch(batch))]),
  );
  const shared = tasks.map(({ inputs, ...task }): Task => {
    const reads = inputs.reads.map((read) => ({ ...read, splits: read.splits.map(shareSplit) }));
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
