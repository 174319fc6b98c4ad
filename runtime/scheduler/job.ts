import type { Split } from "../../core/source.ts";
import { functionsIn } from "../../physical/functions.ts";
import type { PartitionerSpec, RangePartitionerSpec } from "../../physical/rdd.ts";
import { type Exchange, readsOf, type Stage, type StageInput, stagesBehind } from "../../physical/stages.ts";
import { scaled } from "../../platform/stress.ts";
import type { TaskRunner } from "../executor/task.ts";
import { type StageWork, splitsOf, type TaskResult } from "../executor/work.ts";
import { noteBriefGarbage } from "../memory/garbage.ts";
import { MemoryPool } from "../memory/pool.ts";
import { chunkBytes } from "../memory/size-estimate.ts";
import type { SpillDisk, SpilledSplit } from "../memory/spill-disk.ts";
import { ExchangeOutputs } from "../shuffle/exchange-output.ts";
import { keysToSample, reservedBytes, splitsFor } from "../shuffle/task-output.ts";
import { SAMPLES_PER_PARTITION, sampleBounds } from "../shuffle/writer.ts";
import { drain } from "../storage/spill-writer.ts";
import { type Chunk, type Chunks, isCachedSplit, isMemorySplit } from "../vector/chunk.ts";
import { lostPartitions, type Task } from "../workers/pool.ts";
import { retrying } from "../workers/retry.ts";
import { Retained } from "./cache.ts";
import { Dispatcher, type Executors, type Observers, PASS_ON, passing } from "./dispatch.ts";
import { mayRunAhead } from "./placement.ts";
import { sourceRows } from "./progress.ts";
import { sampledStage } from "./range-shuffle.ts";

type ExchangeOf<Kind> = Extract<Exchange, { kind: Kind }>;

/** About how often a writer copies the rows that it is given. */
const READER_COPIES = 3;

/** A cached partition may have been the dead worker's. */
const hasLostInput = ({ inputs }: Task): boolean => splitsOf(inputs).some(isCachedSplit);
/** How thinly spilled rows are sampled, where their number is not known beforehand. */
const ROWS_PER_KEY = scaled(1024);

const cutsBySample = (partitioner: PartitionerSpec): partitioner is RangePartitionerSpec =>
  partitioner.kind === "range" && !partitioner.bounds && partitioner.numPartitions > 1;
const partitionsOf = ({ numPartitions }: Stage): number[] => Array.from({ length: numPartitions }, (_, p) => p);

/** Runs the stages of one query or action. It computes only the partitions that the ones asked for depend on. */
export class Job {
  private readonly executors: Executors;
  private readonly signal: AbortSignal;
  private readonly observers: Observers;
  private readonly dispatcher: Dispatcher;
  private readonly retained = new Map<number, Retained>();
  private memoryPool: MemoryPool | undefined;

  constructor(executors: Executors, signal: AbortSignal, observers: Observers = {}) {
    this.executors = executors;
    this.signal = signal;
    this.observers = observers;
    this.dispatcher = new Dispatcher(executors, signal, observers);
  }

  /** All of a stage's rows, by partition. */
  async collect(stage: Stage): Promise<Chunk[][]> {
    const end = this.begin(stage);
    try {
      const results = await this.compute(stage, { ...PASS_ON.destination, keptAs: "The result" });
      return results.map((result) => result.blocks[0]);
    } finally {
      end();
    }
  }

  /** A stage's rows as they are asked for. */
  async *stream(stage: Stage, ahead?: number): Chunks {
    for await (const chunks of this.partitions(stage, ahead)) yield* chunks;
  }

  /**
   * A stage's partitions in order, each to be read before the next is asked for. For back-pressure they are computed on
   * the calling thread. Those that must go to the workers go `ahead` at a time, and so do those that are read from disk.
   */
  async *partitions(stage: Stage, ahead = this.executors.pool?.size ?? 1): AsyncIterable<Chunks | Chunk[]> {
    const end = this.begin(stage);
    try {
      const exchanges = new ExchangeOutputs(this.memoryPool);
      const work = this.workFor(stage, exchanges);
      const step = work.functions.modules.length > 0 && !work.functions.hasClosure ? ahead : 1;
      let runner: TaskRunner | undefined;
      for (const waiting = partitionsOf(stage); waiting.length > 0; ) {
        const tasks = await this.tasksFor(stage, waiting.splice(0, step), exchanges);
        if (exchanges.hasSpilled && ahead > 1 && mayRunAhead(stage)) {
          const all = [...tasks, ...(await this.tasksFor(stage, waiting.splice(0), exchanges))];
          yield* this.inWaves(stage, work, all, ahead);
        } else if (this.dispatcher.needsWorkers(work, tasks)) yield* this.inWaves(stage, work, tasks, ahead);
        else {
          runner ??= this.dispatcher.localRunner(work);
          for (const task of tasks) yield this.dispatcher.stream(stage, runner, task);
        }
      }
    } finally {
      end();
    }
  }

  /** Each wave of tasks runs while the rows of the one before it are being read. */
  private async *inWaves(stage: Stage, work: StageWork, tasks: Task[], size: number): AsyncIterable<Chunks> {
    const start = (): Promise<TaskResult[]> | undefined => {
      const wave = tasks.splice(0, size);
      const attempt = async () => this.dispatcher.run(stage, work, await this.withLiveCaches(stage, wave));
      const running = wave.length > 0 ? this.retrying(attempt) : undefined;
      running?.catch(() => undefined);
      return running;
    };
    let next = start();
    try {
      while (next) {
        const results = await next;
        next = start();
        for (const result of drain(results)) {
          const splits = splitsFor(result);
          result.blocks.length = 0;
          yield this.readBack(splits);
          this.memoryPool?.release(reservedBytes([result]));
        }
      }
    } finally {
      await next?.catch(() => undefined);
    }
  }

  /** The tasks, once the cached partitions that they have lost are computed again. */
  private async withLiveCaches(stage: Stage, tasks: readonly Task[]): Promise<Task[]> {
    const copies: Task[] = [];
    for (const { inputs } of tasks) {
      const reads = [...inputs.reads];
      for (const [r, read] of reads.entries()) {
        const input = stage.inputs[read.input];
        if (input.kind !== "retained") continue;
        await this.retain(input, [read.partition]);
        reads[r] = { ...read, splits: this.retainedSplits(input, read.partition) };
      }
      copies.push({ inputs: { ...inputs, reads } });
    }
    return copies;
  }

  /** Holds the caches behind a stage, and a part of the budget, until the function that it gives is called. */
  private begin(last: Stage): () => void {
    const { caches, budget, disk } = this.executors;
    const held: number[] = [];
    for (const input of stagesBehind(last).flatMap((stage) => stage.inputs)) {
      if (input.kind !== "retained") continue;
      const { id, scope } = input.retention;
      if (scope === "context") held.push(id);
      this.retained.set(id, scope === "context" ? caches.hold(id) : (this.retained.get(id) ?? new Retained(id)));
    }
    this.observers.progress?.expect(last);
    const memoryPool = budget && new MemoryPool(budget, disk);
    this.memoryPool = memoryPool;
    // A stream that is dropped never comes to its end, but it can be cancelled.
    const closePool = () => memoryPool?.end();
    this.signal.addEventListener("abort", closePool);
    return () => {
      for (const id of held) caches.release(id);
      for (const retained of this.retained.values()) retained.forgetSpilled();
      this.signal.removeEventListener("abort", closePool);
      closePool();
    };
  }

  private workFor({ pipeline }: Stage, { broadcasts }: ExchangeOutputs, destination = PASS_ON.destination): StageWork {
    const functions = functionsIn([pipeline, destination.partitioner]);
    return { pipeline, destination, broadcasts, functions, memory: this.memoryPool?.memory };
  }

  private async *readBack(splits: Split[]): Chunks {
    const disk = this.executors.disk as SpillDisk;
    for (const split of drain(splits)) {
      const chunk = isMemorySplit(split) ? split.chunk : await disk.read(split as SpilledSplit);
      yield chunk;
      noteBriefGarbage(READER_COPIES * chunkBytes(chunk), this.memoryPool?.memory.account.limit);
    }
  }

  private retrying<T>(attempt: () => Promise<T>): Promise<T> {
    return retrying(attempt, this.signal, () => this.executors.budget?.noteRetry());
  }

  /**
   * Runs tasks to their end, though workers die. Where cached partitions went down with one, they are computed
   * again. They need not come out the same, so all of the stage's tasks then start over.
   */
  private async compute(stage: Stage, destination = PASS_ON.destination): Promise<TaskResult[]> {
    const finished = new Map<number, TaskResult>();
    let exchanges = new ExchangeOutputs(this.memoryPool);
    let tasks: Task[] | undefined;
    await this.retrying(async () => {
      const unfinished = () => (tasks ?? []).filter((task) => !finished.has(task.inputs.partition));
      if (!tasks || unfinished().some(hasLostInput)) {
        exchanges.release();
        this.memoryPool?.release(reservedBytes([...finished.values()]));
        finished.clear();
        [tasks, exchanges] = [undefined, new ExchangeOutputs(this.memoryPool)];
        tasks = await this.tasksFor(stage, partitionsOf(stage), exchanges);
      }
      const work = this.workFor(stage, exchanges, destination);
      await this.dispatcher.run(stage, work, unfinished(), (partition, result) => finished.set(partition, result));
    });
    exchanges.release();
    return partitionsOf(stage).map((partition) => finished.get(partition) as TaskResult);
  }

  /** Runs the stages that these partitions read, and deals their output to the tasks. */
  private async tasksFor(stage: Stage, partitions: readonly number[], exchanges: ExchangeOutputs): Promise<Task[]> {
    // Going on from a fresh stack lets a lineage have any number of stages.
    await undefined;
    const reads = partitions.map((partition) => readsOf(stage.pipeline, partition));
    const wanted = stage.inputs.map(() => new Set<number>());
    for (const { input, partition } of reads.flat()) wanted[input].add(partition);
    for (const [number, input] of stage.inputs.entries())
      if (wanted[number].size > 0) await this.deliver(input, number, [...wanted[number]], exchanges);

    return partitions.map((partition, p): Task => {
      const splitsIn = (input: StageInput, number: number, from: number): readonly Split[] => {
        if (input.kind === "source") return input.partitions[from];
        if (input.kind === "broadcast") return exchanges.largeBroadcasts.get(number) ?? [];
        if (input.kind === "retained") return this.retainedSplits(input, from);
        // One task alone reads a partition of a shuffle, so its blocks need not outlive it.
        return (exchanges.shuffles.get(number) as Split[][])[from].splice(0);
      };
      const inputs = reads[p].map((read) => {
        const input = stage.inputs[read.input];
        return { ...read, splits: splitsIn(input, read.input, read.partition), isSource: input.kind === "source" };
      });
      return { inputs: { partition, reads: inputs } };
    });
  }

  private async deliver(
    input: StageInput,
    number: number,
    wanted: number[],
    exchanges: ExchangeOutputs,
  ): Promise<void> {
    if (input.kind === "retained") return this.retain(input, wanted);
    if (input.kind === "source" || exchanges.has(number)) return;
    const { stage } = input;
    if (input.kind === "broadcast") {
      const splits = await this.dispatcher.pace(exchanges.addBroadcast(number, await this.compute(stage)));
      return this.observers.profile?.addOutput(stage, "broadcast", splits);
    }
    const { partitioner, pairsFor } = input;
    const results = cutsBySample(partitioner)
      ? await this.sampleAndShuffle(stage, partitioner)
      : await this.compute(stage, { partitioner, pairsFor });
    const splits = exchanges.addShuffle(number, results, partitioner.numPartitions);
    this.observers.profile?.addOutput(stage, "shuffled", splits);
  }

  private async sampleAndShuffle(stage: Stage, partitioner: RangePartitionerSpec): Promise<TaskResult[]> {
    const sampled = sampledStage(stage, this.workFor(stage, new ExchangeOutputs(this.memoryPool)));
    if (sampled) {
      const rowsPerKey = Math.ceil(sourceRows(sampled) / (SAMPLES_PER_PARTITION * partitioner.numPartitions));
      const { results, bounds } = await this.sample(sampled, partitioner, Math.max(1, rowsPerKey));
      this.memoryPool?.release(reservedBytes(results.splice(0)));
      if (bounds) return this.compute(stage, { partitioner, bounds });
    }
    const { results, bounds } = await this.sample(stage, partitioner);
    if (!bounds) return [];
    const partitions = results.map((result) => splitsFor(result)).filter((splits) => splits.length > 0);
    const work = { ...PASS_ON, destination: { partitioner, bounds }, memory: this.memoryPool?.memory };
    const partitioned = await this.retrying(() => this.dispatcher.run(stage, work, partitions.map(passing)));
    this.memoryPool?.release(reservedBytes(results));
    return partitioned;
  }

  /** A stage's rows, and the bounds that cut them evenly, if there are any rows. */
  private async sample(stage: Stage, { orders, numPartitions }: RangePartitionerSpec, rowsPerKey = ROWS_PER_KEY) {
    const sampling = { keyCount: orders.length, rowsPerKey };
    const results = await this.compute(stage, { ...PASS_ON.destination, sampling });
    const keys = keysToSample(results, sampling);
    return { results, bounds: keys.length > 0 ? sampleBounds(keys, orders, numPartitions) : undefined };
  }

  private retain({ stage, retention }: ExchangeOf<"retained">, wanted: readonly number[]): Promise<void> {
    const retained = this.retained.get(retention.id) as Retained;
    const isCache = retention.scope === "context";
    const compute = async (missing: readonly number[]): Promise<void> => {
      const exchanges = new ExchangeOutputs(this.memoryPool);
      try {
        const tasks = await this.tasksFor(stage, missing, exchanges);
        const destination = { ...PASS_ON.destination, keptAs: isCache ? "A cached RDD" : undefined };
        const work = { ...this.workFor(stage, exchanges, destination), cache: isCache ? retention.id : undefined };
        await this.dispatcher.run(stage, work, tasks, (partition, result) => retained.add(partition, result));
      } finally {
        exchanges.release();
      }
    };
    // A shuffle or a broadcast runs whole, and would run again for the partitions that were left.
    const isChunked = stage.inputs.every((input) => input.kind === "source" || input.kind === "retained");
    // Bounds from a sample need not come out the same twice, so partitions of two runs would not fit together.
    const isOfOneRun = () =>
      !isCache ||
      stagesBehind(stage).some(({ inputs }) =>
        inputs.some((input) => input.kind === "shuffle" && cutsBySample(input.partitioner)),
      );
    return this.retrying(() => {
      if (!isChunked && isOfOneRun()) retained.forgetIfPartial(stage.numPartitions);
      return retained.fill(isChunked ? wanted : partitionsOf(stage), compute, this.signal);
    });
  }

  private retainedSplits({ retention }: ExchangeOf<"retained">, partition: number): readonly Split[] {
    const splits = this.retained.get(retention.id)?.splitsOf(partition);
    if (!splits) throw lostPartitions();
    return splits;
  }
}
