import { isMemorySplit, type ReadHints, type SplitReader } from "../../runtime/splits.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { explain } from "./explain.ts";
import { READERS } from "./format.ts";
import type { FileSplit } from "./reader.ts";
import { readUnionSplit, type UnionSplit } from "./union.ts";

/** Reads a split of a file, on any thread. */
export const readSplit: SplitReader = (split, hints) => {
  if (isMemorySplit(split)) return [split.chunk as Batch];
  return split.format === "union"
    ? readUnionSplit(split as UnionSplit, readSplit)
    : readFileSplit(split as FileSplit, hints);
};

async function* readFileSplit(split: FileSplit, hints?: ReadHints) {
  const { reader } = await READERS[split.format]();
  if (!reader.readSplit) throw new TypeError(`No reader for splits of the format "${split.format}"`);
  try {
    // Only the splits that a reader hands to `Workers` give anything else, and they come back to it.
    yield* reader.readSplit(split, hints) as AsyncIterable<Batch>;
  } catch (error) {
    throw explain(error, split.source.name);
  }
}
