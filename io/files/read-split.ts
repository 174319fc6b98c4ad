import { isMemorySplit, type ReadHints, type SplitReader } from "../../runtime/splits.ts";
import { lasting } from "../../runtime/vector/allocation.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { explain } from "./explain.ts";
import { READERS } from "./format.ts";
import type { FileSplit } from "./reader.ts";
import { readSnapshotSplit, type SnapshotSplit } from "./snapshot-split.ts";
import { readUnionSplit, type UnionSplit } from "./union.ts";
import type { Utf8Split } from "./utf8-check.ts";

/** Reads a split of a file, on any thread. */
export const readSplit: SplitReader = (split, hints) => {
  if (isMemorySplit(split)) return [split.chunk as Batch];
  if (split.format === "snapshot") return readSnapshotSplit(split as SnapshotSplit);
  if (split.format === "union")
    return readUnionSplit(split as UnionSplit, (inner) => readSplit(inner, hints && { ...hints, outlet: lasting }));
  return readFileSplit(split as FileSplit | Utf8Split, hints);
};

async function readerFor(split: FileSplit | Utf8Split, hints?: ReadHints) {
  if (split.format === "utf-8") return (await import("./utf8-check.ts")).readUtf8Split(split);
  const { reader } = await READERS[split.format]();
  if (!reader.readSplit) throw new TypeError(`No reader for splits of the format "${split.format}"`);
  return reader.readSplit(split, hints);
}

async function* readFileSplit(split: FileSplit | Utf8Split, hints?: ReadHints) {
  try {
    // Only the splits that a reader hands to `Workers` give anything else, and they come back to it.
    yield* (await readerFor(split, hints)) as AsyncIterable<Batch>;
  } catch (error) {
    throw explain(error, split.source.name);
  }
}
