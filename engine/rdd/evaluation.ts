import { locate, PairqlError } from "../../core/errors.ts";
import { refuseUnknown } from "../../core/options.ts";
import { functionsIn } from "../../physical/functions.ts";
import * as physical from "../../physical/rdd.ts";
import { lastStageOf } from "../../physical/stages.ts";
import { sampleKeys, withoutIndex } from "../../runtime/functions/user/builtins.ts";
import { partial, referenceTo } from "../../runtime/functions/user/references.ts";
import { ArrayBuilder } from "../../runtime/memory/array-builder.ts";
import type { ProgressTracker } from "../../runtime/scheduler/progress.ts";
import { rangeBoundsOf, sampleSizeFor, type WeightedKey } from "../../runtime/sort/range-sampling.ts";
import type { Items } from "../../runtime/vector/chunk.ts";
import type { AnyJob } from "../cluster.ts";
import { QUERY_OPTIONS, type QueryOptions } from "../options.ts";
import { isFullyCached } from "./cache.ts";
import { isRange, type RangeState } from "./partitioner.ts";
import { ancestry, buildLineage, type LazyRdd, named, type Recipe, type Shares, share, step } from "./recipe.ts";

const SAMPLES_PER_PARTITION = 100;

type Partitions<T> = AsyncIterable<AsyncIterable<readonly T[]> | Iterable<readonly T[]>>;

/** One run of an RDD: the job that computes it, and the lineage as it was built for that job. */
export class Evaluation<T> {
  private readonly rdd: LazyRdd;
  private readonly signal: AbortSignal;
  private readonly job: AnyJob;
  private readonly shares: Shares = new Map();
  private readonly prepared = new Set<LazyRdd>();

  private constructor(rdd: LazyRdd, signal: AbortSignal, progress?: ProgressTracker) {
    this.rdd = rdd;
    this.signal = signal;
    this.job = rdd.engine.job(signal, { progress });
  }

  static async start<T>(rdd: LazyRdd, signal: AbortSignal, progress?: ProgressTracker): Promise<Evaluation<T>> {
    signal.throwIfAborted();
    const evaluation = new Evaluation<T>(rdd, signal, progress);
    await evaluation.prepare(rdd);
    return evaluation;
  }

  lineage(): physical.RddNode {
    return buildLineage(this.rdd, this.shares);
  }

  collect(): Promise<T[]> {
    return this.collectFrom(this.lineage());
  }

  /** The partitions in order, each as chunks that are computed when they are asked for. */
  partitions(): Partitions<T> {
    return this.job.partitions(lastStageOf(this.lineage())) as Partitions<T>;
  }

  /** One partition at a time, each up to `count` items: a task on a worker would otherwise run to its end. */
  async take(count: number): Promise<T[]> {
    if (count === 0) return [];
    const head = named("take", () => step("mapPartitions", { does: "take", count }));
    const heads = this.job.partitions(lastStageOf(head([physical.oneToOne(this.lineage())])), 1) as Partitions<T>;
    const taken = new ArrayBuilder<T>("The result");
    for await (const partition of heads) {
      for await (const items of partition) {
        taken.add(items.slice(0, count - taken.length));
        if (taken.length === count) return taken.finish();
      }
    }
    return taken.finish();
  }

  async saveAsText(path: string | URL): Promise<void> {
    if (this.job.saveAsText) return this.job.saveAsText(lastStageOf(this.lineage()), path);
    const { writeParts } = await import("../../io/files/folders.ts");
    return writeParts(path, this.partitions());
  }

  /** What an action's own step makes of the partitions. Its closures do not keep module functions off the workers. */
  summarize<U>(summary: Recipe["build"]): Promise<U[]> {
    const parent = this.lineage();
    const together = summary([physical.oneToOne(parent)]);
    const { hasClosure, modules } = functionsIn(lastStageOf(parent).pipeline);
    const needsCut = modules.length > 0 && !hasClosure && functionsIn(lastStageOf(together).pipeline).hasClosure;
    return this.collectFrom(needsCut ? summary([physical.oneToOne(physical.shared(parent))]) : together);
  }

  private async collectFrom<U>(lineage: physical.RddNode): Promise<U[]> {
    const all = new ArrayBuilder<U>("The result");
    for (const chunks of await this.job.collect(lastStageOf(lineage)))
      for (const items of chunks) all.add(items as Items);
    return all.finish();
  }

  private async prepare(last: LazyRdd): Promise<void> {
    for (const rdd of ancestry(last, (rdd) => this.prepared.has(rdd) || isFullyCached(rdd))) {
      if (this.prepared.has(rdd) || isFullyCached(rdd)) continue;
      this.prepared.add(rdd);
      await rdd.recipe.prepare?.(this.signal);
      if (isRange<LazyRdd>(rdd.partitioner)) await this.sample(rdd.partitioner);
    }
  }

  /** The job keeps the sampled partitions for the shuffle that follows, so no function runs twice for the sample. */
  private async sample(partitioner: RangeState<LazyRdd>): Promise<void> {
    const { unsampled, numPartitions } = partitioner;
    if (!unsampled) return;
    await this.prepare(unsampled);
    share(unsampled, this.shares);
    const pairs = buildLineage(unsampled, this.shares);
    const size = sampleSizeFor(SAMPLES_PER_PARTITION * numPartitions, pairs.numPartitions);
    const fn = referenceTo(partial(withoutIndex<Iterable<unknown>, WeightedKey[]>, partial(sampleKeys, size)), "");
    const sampling = named("The sample for sorting", () => step("mapPartitions", { does: "mapPartitions", fn }));
    const keys = await this.collectFrom<WeightedKey>(sampling([physical.oneToOne(pairs)]));
    // Another action may have been quicker, and placed pairs by its bounds already.
    if (partitioner.unsampled) partitioner.bounds = rangeBoundsOf(keys, numPartitions);
    partitioner.unsampled = undefined;
  }
}

/** Runs an action, which gives its results one by one, under the context's supervision. */
export async function* evaluate<T, R>(
  rdd: LazyRdd,
  options: QueryOptions,
  action: (evaluation: Evaluation<T>) => AsyncIterable<R>,
): AsyncGenerator<R> {
  refuseUnknown(options, QUERY_OPTIONS);
  yield* rdd.engine.supervise(options, async function* (signal) {
    const progress = rdd.engine.progressFor(signal);
    try {
      yield* action(await Evaluation.start<T>(rdd, signal, progress));
    } catch (error) {
      throw placeInSql(error, rdd);
    }
    progress?.finish();
  });
}

/** An error's offset can be placed only where one text is behind the RDD. Otherwise it goes without a position. */
export function placeInSql(error: unknown, rdd: LazyRdd): unknown {
  const texts = new Set(ancestry(rdd).flatMap(({ recipe }) => recipe.sql ?? []));
  if (texts.size === 1) return locate(error, [...texts][0]);
  if (error instanceof PairqlError) error.at = undefined;
  return error;
}
