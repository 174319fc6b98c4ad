/** The recipes of RDDs that have no parent. */

import { PairqlError } from "../../core/errors.ts";
import type { Split } from "../../core/source.ts";
import { redactUrls } from "../../core/urls.ts";
import { openContext } from "../../io/source/context.ts";
import type { FileInput } from "../../io/source/sources.ts";
import { cutEvenly, itemSource, type RddLabel } from "../../physical/rdd.ts";
import { describeValue } from "../../runtime/hash/objects/keys.ts";
import { arrayOf } from "../../runtime/memory/array-builder.ts";
import type { RangeSplit } from "../../runtime/operators/objects/range.ts";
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

/** In bigints, since the distance between two safe integers need not be one. */
export function ranging(engine: Engine, start: number, end: number, step: number, numPartitions?: number): Recipe {
  if (![start, end, step].every(Number.isSafeInteger) || step === 0)
    throw new PairqlError("TYPE", "range needs whole numbers, and a step other than 0");
  const count = partitionCount(engine, numPartitions);
  const [first, stride] = [BigInt(start), BigInt(step)];
  const length = (BigInt(end) - first + stride - BigInt(Math.sign(step))) / stride;
  const cut = (p: number) => (BigInt(p) * length) / BigInt(count);
  const partitions = Array.from({ length: count }, (_, p): RangeSplit[] => {
    const rows = Number(cut(p + 1) - cut(p));
    return rows > 0 ? [{ format: "range", rows, start: Number(first + cut(p) * stride), step }] : [];
  });
  const source = itemSource({ name: "range", detail: () => `from ${start} to ${end} by ${step}` }, partitions);
  return { parents: [], build: () => source };
}

/** Each action opens the files anew, and so reads them as they are then. */
export function readingText(
  engine: Engine,
  name: "textFile" | "wholeTextFiles",
  file: FileInput,
  numPartitions?: number,
): Recipe {
  const count = partitionCount(engine, numPartitions);
  const label: RddLabel = {
    name,
    detail: () => (typeof file === "string" || file instanceof URL ? redactUrls(String(file)) : ""),
  };
  let partitions = cutEvenly<Split>([], count);
  return {
    parents: [],
    async prepare(signal) {
      const { cutIntoFiles, cutIntoLines } = await import("../../io/files/lines.ts");
      const context = engine.cluster?.openContext(signal) ?? openContext(engine.usesWorkers, signal);
      partitions = await (name === "textFile" ? cutIntoLines : cutIntoFiles)(file, count, context);
    },
    build: () => itemSource(label, partitions),
  };
}
