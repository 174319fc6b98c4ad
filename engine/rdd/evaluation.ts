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
import { ancestry, buildLineage, chooseShares, placeholder, type Shares, share } from "./build.ts";
import { awaitingCheckpoint, cache, isFullyCached, unpersist } from "./cache.ts";
import { isRange, type Partitioner, type RangeState } from "./partitioner.ts";
import { type LazyRdd, labelFor, named, type Recipe, step } from "./recipe.ts";
import { counting } from "./zipping.ts";

const SAMPLES_PER_PARTITION = 100;

type Partitions<T> = AsyncIterable<AsyncIterable<readonly T[]> | Iterable<readonly T[]>>;

/** One run of an RDD: the job that computes it, and the lineage as it was built for that job. */
export class Evaluation<T> {
  private readonly rdd: LazyRdd;
  private readonly signal: AbortSignal;
  private readonly job: AnyJob;
  private readonly shares: Shares = new Map();
  private readonly prepared = new Set<LazyRdd>();
  private readonly sampled = new Set<LazyRdd>();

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

  /** For another job to run, and for EXPLAIN to show. */
  wholeLineage(): physical.RddNode {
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

  /**
   * What an action's own step makes of the partitions, and `finish` of that. The step's closures do not keep module
   * functions off the workers.
   */
  summarize<U>(summary: Recipe["build"], finish = (rdd: physical.RddNode) => rdd): Promise<U[]> {
    const parent = this.lineage();
    const together = summary([physical.oneToOne(parent)]);
    const { hasClosure, modules } = functionsIn(lastStageOf(parent).pipeline);
    const needsCut = modules.length > 0 && !hasClosure && functionsIn(lastStageOf(together).pipeline).hasClosure;
    return this.collectFrom(finish(needsCut ? summary([physical.oneToOne(physical.shared(parent))]) : together));
  }

  private lineage(last = this.rdd): physical.RddNode {
    return buildLineage(last, this.shares, (rdd) => this.sampled.has(rdd) || isFullyCached(rdd));
  }

  private async collectFrom<U>(lineage: physical.RddNode): Promise<U[]> {
    const all = new ArrayBuilder<U>("The result");
    for (const chunks of await this.job.collect(lastStageOf(lineage)))
      for (const items of chunks) all.add(items as Items);
    return all.finish();
  }

  private async prepare(last: LazyRdd): Promise<void> {
    const isReady = (rdd: LazyRdd) => this.prepared.has(rdd) || isFullyCached(rdd);
    const order = ancestry(last, isReady);
    // A sample or a checkpoint builds only a part of the lineage, and would miss the readers in other parts.
    chooseShares(
      order.filter((rdd) => !isReady(rdd)),
      this.shares,
    );
    for (const rdd of order) {
      if (!isReady(rdd)) {
        this.prepared.add(rdd);
        await rdd.recipe.prepare?.(this.signal);
        if (isRange<LazyRdd>(rdd.partitioner)) await this.sample(rdd.partitioner);
      }
      if (awaitingCheckpoint.has(rdd)) await this.checkpoint(rdd);
    }
  }

  /** Computes all of the partitions into a cache, and has the RDD forget what they came from. */
  private async checkpoint(rdd: LazyRdd): Promise<void> {
    const { caches } = rdd.engine.executors;
    const retention = { ...physical.retainedFor("context"), isCheckpoint: true };
    const label = named("localCheckpoint", () => labelFor("coalesce"));
    // A step of its own, since the RDD may be retained in another way already.
    const kept = { ...physical.coalesce(label, this.lineage(rdd), Infinity), retention };
    caches.hold(retention.id);
    try {
      await this.collectFrom(counting(kept));
      // Another action may have been quicker.
      if (!awaitingCheckpoint.has(rdd)) return;
      unpersist(rdd);
      cache(rdd, retention);
      rdd.recipe = withoutLineage(rdd.partitioner, kept.numPartitions);
    } finally {
      caches.release(retention.id);
    }
  }

  /** The job keeps the sampled partitions for the shuffle that follows, so no function runs twice for the sample. */
  private async sample(partitioner: RangeState<LazyRdd>): Promise<void> {
    const { unsampled, numPartitions } = partitioner;
    if (!unsampled) return;
    await this.prepare(unsampled);
    share(unsampled, this.shares);
    const pairs = this.lineage(unsampled);
    const size = sampleSizeFor(SAMPLES_PER_PARTITION * numPartitions, pairs.numPartitions);
    const fn = referenceTo(partial(withoutIndex<Iterable<unknown>, WeightedKey[]>, partial(sampleKeys, size)), "");
    const sampling = named("The sample for sorting", () => step("mapPartitions", { does: "mapPartitions", fn }));
    const keys = await this.collectFrom<WeightedKey>(sampling([physical.oneToOne(pairs)]));
    this.sampled.add(unsampled);
    // Another action may have been quicker, and placed pairs by its bounds already.
    if (partitioner.unsampled) partitioner.bounds = rangeBoundsOf(keys, numPartitions);
    partitioner.unsampled = undefined;
  }
}

function withoutLineage(partitioner: Partitioner | undefined, numPartitions: number): Recipe {
  return { parents: [], partitioner, build: () => placeholder(numPartitions) };
}
