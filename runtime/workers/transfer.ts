/** Rows on their way to a worker and back. What it gives back is shared by its task's `OutputBuffer`. */

import type { Split } from "../../core/source.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import type { StageWork, TaskInputs } from "../executor/work.ts";
import { noteGarbage } from "../memory/garbage.ts";
import { negligibleBytes } from "../memory/heap.ts";
import { chunkBytes, itemBytes, valueBytes } from "../memory/size-estimate.ts";
import type { Blocks } from "../shuffle/task-output.ts";
import { inBlocks } from "../storage/spill-writer.ts";
import { isTableSplit, shareTableSplit } from "../storage/table-split.ts";
import { chunksIn, type Items, isItems, isMemorySplit, memorySplit } from "../vector/chunk.ts";
import { liesInSlab, SharedAllocator } from "../vector/sharing.ts";
import type { Batch } from "../vector/vector.ts";
import type { BlockMessage } from "./protocol.ts";
import type { Task } from "./thread.ts";

/** A stage's tasks with all of their columns in shared memory. Most are there already. */
export function* shareStage(work: StageWork, tasks: readonly Task[]): Steps<[StageWork, Task[]]> {
  const sharedAllocator = new SharedAllocator();
  const shareSplit = function* (split: Split): Steps<Split> {
    if (isTableSplit(split)) return yield* shareTableSplit(split);
    if (!isMemorySplit(split) || isItems(split.chunk)) return split;
    return memorySplit(yield* sharedAllocator.batchInSteps(split.chunk));
  };
  const broadcasts = new Map<number, Batch[]>();
  for (const [input, batches] of work.broadcasts)
    broadcasts.set(input, yield* mapInSteps(batches, (batch) => sharedAllocator.batchInSteps(batch)));
  const shared = yield* mapInSteps(tasks, function* ({ inputs, ...task }): Steps<Task> {
    const reads = yield* mapInSteps(inputs.reads, function* (read) {
      return { ...read, splits: yield* mapInSteps(read.splits, shareSplit) };
    });
    return { ...task, inputs: { ...inputs, reads } };
  });
  noteGarbage(sharedAllocator.letGo().sharedBytes, work.memory?.account.limit);
  return [{ ...work, broadcasts }, shared];
}

/** The shared memory that a worker gets hold of with a task, and should let go of after it. Tables and pooled slabs stay anyway. */
export function receivedBytes({ reads }: TaskInputs, work: StageWork | undefined): number {
  const blocks = reads.flatMap(({ splits, isSource }) => (isSource ? [] : chunksIn(splits)));
  const broadcasts = [...(work?.broadcasts.values() ?? [])].flat();
  return [...blocks, ...broadcasts].reduce(
    (bytes, chunk) => bytes + (isItems(chunk) || liesInSlab(chunk) ? 0 : chunkBytes(chunk)),
    0,
  );
}

/** A thread reads a message at once, and takes a few microseconds for each column of a block, shared or not. */
const MESSAGE_COLUMNS = scaled(2000);
const ITEMS_PER_COLUMN = 8;
const SMALL_ITEM_BYTES = 1000;

/** A task's blocks in their order, as one or more messages, each with what it takes of the reader's heap. */
export function inMessages(blocks: Blocks): { readonly entries: BlockMessage; bytes: number }[] {
  const messages = [{ entries: [] as BlockMessage, bytes: 0 }];
  const most = scaled(negligibleBytes());
  let columns = 0;
  blocks.forEach((own, target) => {
    for (const whole of own) {
      for (const [block, bytes] of isItems(whole) ? inPieces(whole, most) : [[whole, 0] as const]) {
        // The first is left empty rather than large, so that the reader can be asked before any large one comes.
        if (columns >= MESSAGE_COLUMNS || messages[messages.length - 1].bytes + bytes > most) {
          messages.push({ entries: [], bytes: 0 });
          columns = 0;
        }
        const last = messages[messages.length - 1];
        last.entries.push([target, block]);
        last.bytes += bytes;
        columns += isItems(block) ? block.length / ITEMS_PER_COLUMN : block.columns.length;
      }
    }
  });
  return messages;
}

/** Each piece gets its own copy of an object that items share. So what its first item holds is no reason to cut. */
function* inPieces(items: Items, most: number): Iterable<readonly [Items, bytes: number]> {
  const whole = itemBytes(items);
  // Many small items need not be looked at one by one.
  if (whole <= most || whole < SMALL_ITEM_BYTES * items.length) {
    for (const piece of whole <= most ? [items] : inBlocks(items, most))
      yield [piece, (whole * piece.length) / (items.length || 1)];
    return;
  }
  for (let start = 0, end = 1; start < items.length; start = end++) {
    const seen = new Set<object>();
    const first = valueBytes(items[start], 0, seen);
    let others = 0;
    for (; end < Math.min(items.length, start + MESSAGE_COLUMNS * ITEMS_PER_COLUMN); end++) {
      const bytes = valueBytes(items[end], 0, seen);
      if (others + bytes > most) break;
      others += bytes;
    }
    yield [items.slice(start, end), first + others];
  }
}
