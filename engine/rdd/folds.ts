/** The actions that fold each partition in its task, and then the partitions' results. */
import { PairqlError } from "../../core/errors.ts";
import type { FunctionRef } from "../../core/user-function.ts";
import { functionsBehind } from "../../physical/functions.ts";
import type { ItemWork } from "../../physical/object-operator.ts";
import { coalesce, oneToOne, type RddNode, shared } from "../../physical/rdd.ts";
import { add, freshCopy, keyOf } from "../../runtime/functions/user/builtins.ts";
import { mergeStats, NO_NUMBERS } from "../../runtime/functions/user/deferred/numbers.ts";
import {
  mergeTopItems,
  newTopItems,
  rankedItems,
  type TopItems,
} from "../../runtime/functions/user/deferred/ranking.ts";
import { withRepeats } from "../../runtime/functions/user/deferred/sampling.ts";
import { combined } from "../../runtime/functions/user/promises.ts";
import {
  deferred,
  failure,
  loadModules,
  partial,
  referenceTo,
  resolve,
} from "../../runtime/functions/user/references.ts";
import { nonEmpty } from "./arguments.ts";
import type { Evaluation } from "./evaluation.ts";
import { labelFor, named, step } from "./recipe.ts";

export { Evaluation } from "./evaluation.ts";

/** What `stats` tells of an RDD's numbers. */
export interface Stats {
  /** How many there are. */
  readonly count: number;
  /** Their total. */
  readonly sum: number;
  /** Their average. As in Spark, it is 0 if there are none. */
  readonly mean: number;
  /** The least, or Infinity if there are none. */
  readonly min: number;
  /** The greatest, or -Infinity if there are none. */
  readonly max: number;
  /** The population's variance, which divides by `count`. */
  readonly variance: number;
  /** The square root of `variance`. */
  readonly stdev: number;
  /** The variance that divides by `count - 1`. */
  readonly sampleVariance: number;
  /** The square root of `sampleVariance`. */
  readonly sampleStdev: number;
}

type Source = Evaluation<unknown>;

const ownStep = (action: string, work: ItemWork) => named(action, () => step("mapPartitions", work));

const folding = (action: string, zero: unknown, fn: FunctionRef) =>
  ownStep(action, { does: "fold", start: referenceTo(partial(freshCopy, zero), ""), fn });

/** The partitions' results meet on the calling thread, as they do in Spark's driver. */
async function mergeResults<U>(action: string, ref: FunctionRef, results: readonly U[]): Promise<U> {
  await loadModules(functionsBehind([ref]).modules);
  const merge = resolve(ref);
  try {
    return results.reduce((sum, result) => combined(merge(sum, result), result) as U);
  } catch (error) {
    throw failure(`${action} failed in merging the partitions' results`, error);
  }
}

export async function aggregateItems<U>(
  source: Source,
  action: string,
  zero: U,
  seqOp: FunctionRef,
  combOp: (a: U, b: U) => U,
): Promise<U> {
  const results = await source.summarize<U>(folding(action, zero, seqOp));
  return mergeResults(action, referenceTo(combOp, ""), [zero, ...results]);
}

/** Each level merges runs of neighbours in tasks, for as long as Spark would add one. */
export async function aggregateInTree<U>(
  source: Source,
  zero: U,
  seqOp: FunctionRef,
  combOp: FunctionRef,
  depth: number,
): Promise<U> {
  const action = "treeAggregate";
  const [label, merging] = [labelFor("coalesce"), ownStep(action, { does: "fold", fn: combOp })];
  function levels(leaves: RddNode): RddNode {
    const scale = Math.max(2, Math.ceil(leaves.numPartitions ** (1 / depth)));
    let level = leaves;
    for (let count = leaves.numPartitions; count > scale + Math.ceil(count / scale); count = level.numPartitions)
      level = merging([oneToOne(coalesce(label, shared(level), Math.floor(count / scale)))]);
    return level;
  }
  return mergeResults(action, combOp, await source.summarize<U>(folding(action, zero, seqOp), levels));
}

export async function reduceItems<T>(source: Evaluation<T>, fn: FunctionRef): Promise<T> {
  const results = await source.summarize<T>(ownStep("reduce", { does: "fold", fn }));
  return mergeResults("reduce", fn, nonEmpty(results, "reduce"));
}

export async function forEachItem(source: Source, fn: FunctionRef): Promise<void> {
  await source.summarize(ownStep("foreach", { does: "foreach", fn }));
}

export async function forEachPartition<T>(
  source: Evaluation<T>,
  fn: (items: IterableIterator<T>) => unknown,
): Promise<void> {
  await source.summarize(
    ownStep("foreachPartition", {
      does: "mapPartitions",
      fn: deferred("visit", fn as (items: Iterable<unknown>) => unknown),
    }),
  );
}

const rankItems = <T>(source: Source, action: string, zero: TopItems<T>, keyFor: (item: T) => unknown) =>
  aggregateItems(source, action, zero, deferred("rank", keyFor as (item: unknown) => unknown), mergeTopItems);

/** The first `count` items by their keys: ascending, or with a `direction` of -1, descending. */
export async function firstInOrder<T>(
  source: Evaluation<T>,
  action: string,
  count: number,
  direction: 1 | -1,
  keyFor: (item: T) => unknown,
): Promise<T[]> {
  return count === 0 ? [] : rankedItems(await rankItems(source, action, newTopItems<T>(count, direction), keyFor));
}

/** Of items under random keys, those with the smallest are a sample. So one pass does, and gives just `count`. */
export async function drawItems<T>(
  source: Evaluation<[number, T]>,
  withReplacement: boolean,
  count: number,
  seed: number,
): Promise<T[]> {
  if (count === 0) return [];
  const ranking = await rankItems(source, "takeSample", newTopItems<[number, T]>(count, 1), keyOf);
  const shuffled = rankedItems(ranking).map(([, item]) => item);
  return withReplacement ? withRepeats(shuffled, ranking.seen, count, seed) : shuffled;
}

export const sumItems = (source: Source): Promise<number> =>
  aggregateItems(source, "sum", 0, deferred("addToSum"), add);

export async function statsOfItems(source: Source, action: string): Promise<Stats> {
  const { count, sum, mean, squares, min, max } = await aggregateItems(
    source,
    action,
    NO_NUMBERS,
    deferred("addToStats"),
    mergeStats,
  );
  const [variance, sampleVariance] = [count, count - 1].map((n) => (n > 0 ? squares / n : Number.NaN));
  // The running mean gathers rounding errors, but does not overflow.
  const isQuotient = count > 0 && (Number.isFinite(sum) || !Number.isFinite(mean));
  const [stdev, sampleStdev] = [variance, sampleVariance].map(Math.sqrt);
  return { count, sum, mean: isQuotient ? sum / count : mean, min, max, variance, stdev, sampleVariance, sampleStdev };
}

export async function histogramOfItems(source: Source, buckets: number | number[]): Promise<[number[], number[]]> {
  const edges = typeof buckets === "number" ? await evenEdges(source, buckets) : buckets;
  const zeros = edges.slice(1).fill(0);
  const merge = (a: number[], b: number[]) => a.map((count, i) => count + b[i]);
  return [edges, await aggregateItems(source, "histogram", zeros, deferred("addToBucket", edges), merge)];
}

async function evenEdges(source: Source, count: number): Promise<number[]> {
  const merge = (a: number[], b: number[]) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])];
  const [min, max] = await aggregateItems(source, "histogram", [Infinity, -Infinity], deferred("addToRange"), merge);
  if (!Number.isFinite(max - min)) {
    const problem = min > max ? "the RDD has no numbers" : "their range is infinite";
    throw new PairqlError(
      "EXECUTION",
      `histogram cannot choose buckets for the numbers: ${problem}. Give it the edges`,
    );
  }
  const width = (max - min) / count;
  return [...Array.from({ length: min === max ? 1 : count }, (_, i) => min + i * width), max];
}
