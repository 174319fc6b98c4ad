/** The recipes of RDDs that have no parent. */

import { PairqlError } from "../../core/errors.ts";
import type { Split } from "../../core/source.ts";
import { redactUrls } from "../../core/urls.ts";
import { cutIntoLines } from "../../io/files/lines.ts";
import { openContext } from "../../io/source/context.ts";
import type { FileInput } from "../../io/source/sources.ts";
import { cutEvenly, itemSource, type RddLabel } from "../../physical/rdd.ts";
import { describeValue } from "../../runtime/hash/objects/keys.ts";
import { arrayOf } from "../../runtime/memory/array-builder.ts";
import { memorySplit } from "../../runtime/vector/chunk.ts";
import type { Engine } from "../engine.ts";
import { checkPartitionCount } from "./partitioner.ts";
import type { Recipe } from "./recipe.ts";

export function partitionCount({ settings, cluster }: Engine, asked?: number): number {
  return checkPartitionCount(asked ?? settings.partitions ?? (cluster?.parallelism ?? settings).threads);
}

/** Copies the list, but not the items in it. */
export function parallelizing(engine: Engine, items: Iterable<unknown>, numPartitions?: number): Recipe {
  if (typeof items !== "object" || items === null || !(Symbol.iterator in items))
    throw new PairqlError("TYPE", `parallelize needs an array or another iterable, not ${describeValue(items)}`);
  const all = Array.isArray(items)
    ? items
    : arrayOf(items, "The input of parallelize", "A flatMap can make items as they are needed");
  const detail = `${all.length} ${all.length === 1 ? "item" : "items"}`;
  const source = itemSource(
    { name: "parallelize", detail: () => detail },
    cutEvenly(all, partitionCount(engine, numPartitions)).map((part) => [memorySplit(part)]),
  );
  return { parents: [], build: () => source };
}

/** Each action opens the files anew, and so reads them as they are then. */
export function readingText(engine: Engine, file: FileInput, numPartitions?: number): Recipe {
  const count = partitionCount(engine, numPartitions);
  const label: RddLabel = {
    name: "textFile",
    detail: () => (typeof file === "string" || file instanceof URL ? redactUrls(String(file)) : ""),
  };
  let partitions = cutEvenly<Split>([], count);
  return {
    parents: [],
    async prepare(signal) {
      const { partFilesOf } = await import("../../io/source/part-files.ts");
      const context = engine.cluster?.openContext(signal) ?? openContext(engine.usesWorkers, signal);
      partitions = await cutIntoLines(await partFilesOf(file), count, context);
    },
    build: () => itemSource(label, partitions),
  };
}
