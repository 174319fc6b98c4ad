import { PairqlError } from "../core/errors.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import { runYielding, type Steps } from "../core/steps.ts";
import type { Plan } from "../logical/plan.ts";
import type { RddNode } from "../physical/rdd.ts";
import { cutIntoStages, type Stage } from "../physical/stages.ts";
import { lowerToLineage } from "../planner/lower/lower.ts";
import type { Parallelism } from "../planner/lower/parallelism.ts";
import { optimize } from "../planner/optimize.ts";
import { scaled } from "../platform/stress.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import { builtinFunctions } from "../runtime/expressions/registry.ts";
import { Budget } from "../runtime/memory/budget.ts";
import { memoryPool } from "../runtime/memory/pool.ts";
import { CacheStore } from "../runtime/scheduler/cache.ts";
import type { Executors, Observers } from "../runtime/scheduler/dispatch.ts";
import { Job } from "../runtime/scheduler/job.ts";
import { ProgressTracker } from "../runtime/scheduler/progress.ts";
import type { Segment } from "../runtime/storage/segment.ts";
import { toSegments } from "../runtime/storage/table-builder.ts";
import { HAS_SHARED_MEMORY } from "../runtime/vector/sharing.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import { WorkerPool } from "../runtime/workers/pool.ts";
import { SparkBackend } from "../spark/backend.ts";
import { Catalog } from "./catalog.ts";
import type { AnyJob, ClusterBackend } from "./cluster.ts";
import { rowLimits } from "./memory-settings.ts";
import { Cancellation, type QueryOptions, type Settings } from "./options.ts";
import { services } from "./services.ts";
import { WriteQueue } from "./write-queue.ts";

export type { MemoryUsage } from "../runtime/memory/budget.ts";

const MIN_WORKER_ROWS = scaled(50_000);

/** A context's state: it takes a logical plan through planning and execution, and lends its threads to RDDs. */
export class Engine {
  /** It is changed only through `writes`. */
  readonly catalog: Catalog;
  readonly writes: WriteQueue;
  /** Replaced, never changed, when a function is registered. */
  functions: FunctionRegistry = builtinFunctions;
  /** That of the settings, until SET TimeZone changes it. */
  timeZone: string | undefined;
  readonly usesWorkers: boolean;
  readonly settings: Settings;
  readonly executors: Executors;
  readonly budget: Budget;
  /** Set where the context computes on a cluster. */
  readonly cluster: ClusterBackend | undefined;
  private readonly running = new Map<AbortSignal, Cancellation>();
  private isClosed = false;

  constructor(settings: Settings) {
    this.settings = settings;
    this.timeZone = settings.timeZone;
    this.usesWorkers = settings.threads > 1 && HAS_SHARED_MEMORY;
    const pool = this.usesWorkers ? new WorkerPool(settings.threads) : undefined;
    this.budget = new Budget(settings.memory);
    this.catalog = new Catalog(this.usesWorkers, this.budget);
    this.writes = new WriteQueue(this.catalog);
    const minWorkerRows = settings.partitions ? 0 : MIN_WORKER_ROWS;
    this.executors = {
      ...services,
      pool,
      lacksSharedMemory: settings.threads > 1 && !HAS_SHARED_MEMORY,
      caches: new CacheStore(pool, this.budget),
      minWorkerRows,
      budget: this.budget,
    };
    this.cluster =
      settings.spark === undefined ? undefined : new SparkBackend(settings.spark, this.executors, settings);
  }

  /** The job for one query or action, under a signal from `supervise`. */
  job(signal: AbortSignal, observers: Observers): AnyJob {
    return this.cluster?.job(signal, observers) ?? new Job(this.executors, signal, observers);
  }

  /** Runs a script or an action under one signal, which its options and `close` can raise. */
  async *supervise<T>(options: QueryOptions, work: (signal: AbortSignal) => AsyncIterable<T>): AsyncGenerator<T> {
    if (this.isClosed) throw new PairqlError("EXECUTION", "The context is closed");
    const cancellation = new Cancellation(options);
    this.running.set(cancellation.signal, cancellation);
    try {
      yield* work(cancellation.signal);
    } catch (error) {
      throw atEngineLimit(error) ?? error;
    } finally {
      this.running.delete(cancellation.signal);
      this.cluster?.finish(cancellation.signal);
      cancellation.dispose();
    }
  }

  /** A new tracker, if whoever runs under this signal wants to hear of progress. */
  progressFor(signal: AbortSignal): ProgressTracker | undefined {
    const onProgress = this.running.get(signal)?.onProgress;
    return onProgress && new ProgressTracker(onProgress);
  }

  async collect(plan: Plan, signal: AbortSignal): Promise<Batch[]> {
    const progress = this.progressFor(signal);
    const partitions = await this.job(signal, { progress }).collect(await this.lastStage(plan, signal));
    progress?.finish();
    return partitions.flat() as Batch[];
  }

  /** A plan's rows, as a table keeps them. */
  async store(plan: Plan, signal: AbortSignal): Promise<Segment[]> {
    const layout = this.catalog.layoutOf(plan.columns);
    if (this.cluster) return runYielding(toSegments(await this.collect(plan, signal), layout), yieldPointFor(signal));
    const progress = this.progressFor(signal);
    const segments = await new Job(this.executors, signal, { progress }).store(
      await this.lastStage(plan, signal),
      layout,
    );
    progress?.finish();
    return segments;
  }

  async *stream(plan: Plan, signal: AbortSignal): AsyncIterable<Batch> {
    const progress = this.progressFor(signal);
    yield* this.job(signal, { progress }).stream(await this.lastStage(plan, signal)) as AsyncIterable<Batch>;
    progress?.finish();
  }

  async explain(plan: Plan, signal: AbortSignal): Promise<string> {
    const { explainText } = await import("./explain.ts");
    return explainText(await this.compile(plan, signal));
  }

  /** Runs the query, and gives its EXPLAIN text with what each stage and step did. */
  async analyze(plan: Plan, signal: AbortSignal): Promise<string> {
    const { explainText, Profile } = await import("./explain.ts");
    const start = performance.now();
    const compiled = await this.compile(plan, signal);
    const observers = { progress: this.progressFor(signal), profile: new Profile() };
    await this.job(signal, observers).collect(compiled.stages.at(-1) as Stage);
    observers.progress?.finish();
    return `${explainText(compiled, observers.profile)}\n\nTotal: ${(performance.now() - start).toFixed(1)} ms`;
  }

  /** The lineage that computes a plan. */
  *lower(plan: Plan, functions = this.functions): Steps<RddNode> {
    return lowerToLineage(yield* optimize(plan, functions), this.parallelism, functions);
  }

  /** The stage that gives a plan's rows. */
  async lastStage(plan: Plan, signal: AbortSignal): Promise<Stage> {
    const { catalog, cluster } = this;
    const context = [this.functions, this.settings];
    const known = catalog.plans.find(plan, context);
    if (known) return known;
    const stage = (await this.compile(plan, signal)).stages.at(-1) as Stage;
    if (!cluster) catalog.plans.add({ plan, context, stage }, (table) => catalog.holds(table));
    return stage;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const cancellation of this.running.values()) cancellation.cancel("The context was closed");
    this.executors.caches.clear();
    memoryPool.clear();
    await Promise.all([this.executors.pool?.close(), this.cluster?.close()]);
  }

  private get parallelism(): Parallelism {
    return this.cluster?.parallelism ?? { ...this.settings, ...rowLimits(this.settings.memory) };
  }

  /** With `maxPartitionRows`, scans are cut into as many tasks as that takes. */
  async compile(plan: Plan, signal: AbortSignal, maxPartitionRows?: number): Promise<Compiled> {
    const parallelism = { maxPartitionRows, ...this.parallelism };
    const yieldPoint = yieldPointFor(signal);
    const optimized = await runYielding(optimize(plan, this.functions), yieldPoint);
    const stages = cutIntoStages(lowerToLineage(optimized, parallelism, this.functions));
    await yieldPoint();
    return { optimized, stages };
  }
}

interface Compiled {
  readonly optimized: Plan;
  readonly stages: readonly Stage[];
}

/** JavaScript's own ceilings on stack depth and array size, as a LIMIT error. */
export function atEngineLimit(error: unknown): PairqlError | undefined {
  if (!(error instanceof RangeError) || !/call stack|allocation failed|array length|string length/i.test(error.message))
    return undefined;
  const reason = /call stack/.test(error.message) ? "is nested too deeply" : `is too large: ${error.message}`;
  return new PairqlError("LIMIT", `The query ${reason}`, { cause: error });
}
