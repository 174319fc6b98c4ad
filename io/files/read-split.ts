import { isTableSplit, readTableSplit } from "../../runtime/storage/table-split.ts";
import { outsideArena } from "../../runtime/vector/arena.ts";
import { isMemorySplit, type ReadHints, type SplitReader } from "../../runtime/vector/chunk.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import type { FileSplit } from "../formats/format.ts";
import { type FileFormat, FORMATS } from "../formats/registry.ts";
import { explain } from "../source/errors.ts";
import type { Utf8Split } from "../text/utf8-check.ts";
import type { RemoteTaskSplit } from "./remote/tasks.ts";
import type { WholeSplit } from "./remote/whole-file.ts";
import { readSnapshotSplit, type SnapshotSplit } from "./snapshot-split.ts";
import type { UnionSplit } from "./union.ts";

/** Reads a split of a file, on any thread. */
export const readSplit: SplitReader = (split, hints) => {
  if (isMemorySplit(split)) return [split.chunk as Batch];
  if (isTableSplit(split)) return readTableSplit(split);
  if (split.format === "snapshot") return readSnapshotSplit(split as SnapshotSplit);
  if (split.format === "union") return readUnion(split as UnionSplit, hints);
  if (split.format === "remoteTasks") return readRemoteTasks(split as RemoteTaskSplit);
  return readFileSplit(split as SourceSplit, hints);
};

type SourceSplit = (FileSplit & { readonly format: FileFormat }) | Utf8Split | WholeSplit;

async function* readUnion(split: UnionSplit, hints?: ReadHints) {
  const { readUnionSplit } = await import("./union.ts");
  yield* readUnionSplit(split, (inner) => readSplit(inner, hints && { ...hints, scope: outsideArena }));
}

async function* readRemoteTasks(split: RemoteTaskSplit) {
  yield* (await import("./remote/tasks.ts")).readRemoteTaskSplit(split) as AsyncIterable<never>;
}

async function readerFor(given: SourceSplit, hints?: ReadHints) {
  const { makeSource } = await import("./remote/make-source.ts");
  const split = { ...given, source: await makeSource(given.source) };
  if (split.format === "whole") return (await import("./remote/whole-file.ts")).readWholeSplit(split, readSplit);
  if (split.format === "utf-8") return (await import("../text/utf8-check.ts")).readUtf8Split(split);
  const reader = await FORMATS[split.format].reader();
  if (!reader.readSplit) throw new TypeError(`No reader for splits of the format "${split.format}"`);
  return reader.readSplit(split, hints);
}

async function* readFileSplit(split: SourceSplit, hints?: ReadHints) {
  try {
    // Only the splits that a reader hands to `Workers` give anything else, and they come back to it.
    yield* (await readerFor(split, hints)) as AsyncIterable<Batch>;
  } catch (error) {
    throw explain(error, split.source.name);
  }
}
