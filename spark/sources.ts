/** What a stage's tasks read of tables and files. A file's split travels as its place, and all else as its rows. */

import { PairqlError } from "../core/errors.ts";
import type { Split } from "../core/source.ts";
import type { UnionSplit } from "../io/files/union.ts";
import type { FileSplit } from "../io/formats/format.ts";
import { isShared } from "../io/source/byte-source.ts";
import { readsOf, type Stage } from "../physical/stages.ts";
import { isTableSplit } from "../runtime/storage/table-split.ts";
import { type Chunk, isMemorySplit, type SplitReader } from "../runtime/vector/chunk.ts";
import { encodeChunk, encodeSplit } from "./blocks.ts";
import type { Definition } from "./requests.ts";

/** Below spark.rpc.message.maxSize, which a task with its rows must fit. */
const MAX_TASK_BYTES = 100e6;
/** The driver's JVM holds all of a stage's tasks, and has 1 GB unless told otherwise. */
const MAX_STAGE_BYTES = 400e6;

interface SourceBlocks {
  readonly places: Definition["sources"];
  readonly blocks: readonly Uint8Array[];
}

function isLocal(split: Split): boolean {
  if (split.format === "union") return isLocal((split as UnionSplit).inner);
  if (isMemorySplit(split) || isTableSplit(split)) return true;
  return "source" in split && !isShared((split as FileSplit).source);
}

const tooLarge = (): PairqlError =>
  new PairqlError(
    "LIMIT",
    "A table in memory, or a file that only this machine has, is too large to travel with a Spark job. " +
      "Write it as Parquet to a path that all machines share, and read it from there",
  );

export async function sourceBlocks(
  { pipeline, inputs, numPartitions }: Stage,
  readSplit: SplitReader<Chunk>,
  signal: AbortSignal,
): Promise<SourceBlocks> {
  const places: Definition["sources"][number][] = [];
  const blocks: Uint8Array[] = [];

  async function* blocksOf(split: Split): AsyncIterable<Uint8Array> {
    if (!isLocal(split)) yield encodeSplit(split);
    else {
      for await (const chunk of isMemorySplit(split) ? [split.chunk] : readSplit(split))
        if (chunk.length > 0) yield encodeChunk(chunk);
    }
  }

  let stageBytes = 0;
  for (let task = 0; task < numPartitions; task++) {
    const before = stageBytes;
    for (const { input, partition } of readsOf(pipeline, task)) {
      const source = inputs[input];
      for (const split of source.kind === "source" ? source.partitions[partition] : []) {
        for await (const block of blocksOf(split)) {
          signal.throwIfAborted();
          places.push([task, input, partition]);
          blocks.push(block);
          stageBytes += block.length;
          if (stageBytes > MAX_STAGE_BYTES || stageBytes - before > MAX_TASK_BYTES) throw tooLarge();
        }
      }
    }
  }
  return { places, blocks };
}
