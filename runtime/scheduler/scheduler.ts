import type { Split } from "../../core/source.ts";
import { functionsIn } from "../../physical/functions.ts";
import type { RangePartitioner } from "../../physical/rdd.ts";
import { type Exchange, readsOf, type Stage, type StageInput, stagesBehind } from "../../physical/stages.ts";
import type { SpillDisk, SpilledSplit } from "../spill/disk.ts";
import { type Chunk, type Chunks, isCachedSplit, isMemorySplit, memorySplit } from "../splits.ts";
import { concatBatches } from "../vector/concat.ts";
import type { Batch } from "../vector/vector.ts";
import { Retained } from "./cache.ts";
import { Dispatcher, type Executors, type Observers, PASS_ON, passing } from "./dispatch.ts";
import { MemoryLease } from "./job-memory.ts";
import { keysToSample, splitsFor } from "./output.ts";
import { lostPartitions, type Task } from "./pool.ts";
import { transferList } from "./protocol.ts";
import { sampleBounds } from "./shuffle.ts";
import type { TaskRunner } from "./task.ts";
import { type StageWork, splitsOf, type TaskResult } from "./work.ts";
import { WorkerLost } from "./worker-lost.ts";

type ExchangeOf<Kind> = Extract<Exchange, { kind: Kind }>;

/** The shuffles and broadcasts that have run for a stage, by its input numbers. */
class Delivered {
  readonly broadcasts = new Map<number, Batch[]>();
  /** Broadcasts that are too large to be grouped whole. Each task reads them as it would a shuffle's blocks. */
  readonly largeBroadcasts = new Map<number, Split[]>();
  readonly shuffles = new Map<number, Split[][]>();
  /** What all of those have reserved. */
  bytes = 0;
}

/** A stage is run again this often for workers that die, and then it fails. */
const MAX_RETRIES = 3;
const bytesOf = (results: readonly TaskResult[]): number => results.reduce((sum, { bytes = 0 }) => sum + bytes, 0);
const chunksIn = (splits: readonly Split[]): Chunk[] => splits.filter(isMemorySplit).map((split) => split.chunk);
/** A buffer that was handed to a worker is empty here, and a cached partition may have been the dead worker's. */
const hasLostInput = ({ inputs, transfer }: Task): boolean =>
  transfer.some((buffer) => buffer.byteLength === 0) || splitsOf(inputs).some(isCachedSplit);
const partitionsOf = ({ numPartitions }: Stage): number[] => Array.from({ length: numPartitions }, (_, p) => p);

/** Runs the stages of one query or action. It computes only the partitions that the ones asked for depend on. */
export class Job {
  private readonly executors: Executors;
  private readonly signal: AbortSignal;
  private readonly observers: Observers;
  private readonly dispatcher: Dispatcher;
  private readonly retained = new Map<number, Retained>();
  private lease: MemoryLease | undefined;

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
   * the calling thread. Those that must go to the workers go `ahead` at a time.
   */
  async *partitions(stage: Stage, ahead = this.executors.pool?.size ?? 1): AsyncIterable<Chunks | Chunk[]> {
    const end = this.begin(stage);
    try {
      const delivered = new Delivered();
      const work = this.workFor(stage, delivered);
      const step = work.functions.modules.length > 0 && !work.functions.hasClosure ? ahead : 1;
      let runner: TaskRunner | undefined;
      for (const waiting = partitionsOf(stage); waiting.length > 0; ) {
        const tasks = await this.tasksFor(stage, waiting.splice(0, step), delivered);
        if (this.dispatcher.needsWorkers(work, tasks)) {
          // Rows that have been given cannot be taken back, so the inputs are copied, and stay for a retry.
          const copied = tasks.map((task) => ({ ...task, transfer: [] }));
          const results = await this.retrying(() => this.dispatcher.run(stage, work, copied));
          for (const result of results) yield this.readBack(splitsFor(result));
          this.lease?.release(bytesOf(results));
        } else {
          runner ??= this.dispatcher.localRunner(work);
          for (const task of tasks) yield this.dispatcher.stream(stage, runner, task);
        }
      }
    } finally {
      end();
    }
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
    const lease = budget && new MemoryLease(budget, disk);
    this.lease = lease;
    // A stream that is dropped never comes to its end, but it can be cancelled.
    const endLease = () => lease?.end();
    this.signal.addEventListener("abort", endLease);
    return () => {
      for (const id of held) caches.release(id);
      for (const retained of this.retained.values()) retained.forgetSpilled();
      this.signal.removeEventListener("abort", endLease);
      endLease();
    };
  }

  private workFor({ pipeline }: Stage, { broadcasts }: Delivered, destination = PASS_ON.destination): StageWork {
    const functions = functionsIn([pipeline, destination.partitioner]);
    return { pipeline, destination, broadcasts, functions, memory: this.lease?.memory };
  }

  private async *readBack(splits: readonly Split[]): Chunks {
    for (const split of splits)
      yield isMemorySplit(split) ? split.chunk : await (this.executors.disk as SpillDisk).read(split as SpilledSplit);
  }

  /** Tries again if a worker dies. Any other error is the query's own, and would only come again. */
  private async retrying<T>(attempt: () => Promise<T>): Promise<T> {
    for (let retries = 0; ; retries++) {
      try {
        return await attempt();
      } catch (error) {
        this.signal.throwIfAborted();
        if (!(error instanceof WorkerLost)) throw error;
        if (retries === MAX_RETRIES) throw error.after(retries + 1);
        if (this.executors.budget) this.executors.budget.retries++;
      }
    }
  }

  /**
   * Runs tasks to their end, though workers die. Where the blocks of a shuffle went down with one, the shuffle is
   * computed again. It need not come out the same, so all of the stage's tasks then start over.
   */
  private async compute(stage: Stage, destination = PASS_ON.destination): Promise<TaskResult[]> {
    const finished = new Map<number, TaskResult>();
    let delivered = new Delivered();
    let tasks: Task[] | undefined;
    await this.retrying(async () => {
      const unfinished = () => (tasks ?? []).filter((task) => !finished.has(task.inputs.partition));
      if (!tasks || unfinished().some(hasLostInput)) {
        this.lease?.release(delivered.bytes + bytesOf([...finished.values()]));
        finished.clear();
        [tasks, delivered] = [undefined, new Delivered()];
        tasks = await this.tasksFor(stage, partitionsOf(stage), delivered);
      }
      const work = this.workFor(stage, delivered, destination);
      await this.dispatcher.run(stage, work, unfinished(), (partition, result) => finished.set(partition, result));
    });
    this.lease?.release(delivered.bytes);
    return partitionsOf(stage).map((partition) => finished.get(partition) as TaskResult);
  }

  /** Runs the stages that these partitions read, and deals their output to the tasks. */
  private async tasksFor(stage: Stage, partitions: readonly number[], delivered: Delivered): Promise<Task[]> {
    // Going on from a fresh stack lets a lineage have any number of stages.
    await undefined;
    const reads = partitions.map((partition) => readsOf(stage.pipeline, partition));
    const wanted = stage.inputs.map(() => new Set<number>());
    for (const { input, partition } of reads.flat()) wanted[input].add(partition);
    for (const [number, input] of stage.inputs.entries())
      if (wanted[number].size > 0) await this.deliver(input, number, [...wanted[number]], delivered);

    return partitions.map((partition, p): Task => {
      const transfer: ArrayBuffer[][] = [];
      const splitsIn = (input: StageInput, number: number, from: number): readonly Split[] => {
        if (input.kind === "source") return input.partitions[from];
        if (input.kind === "broadcast") return delivered.largeBroadcasts.get(number) ?? [];
        if (input.kind === "retained") return this.retainedSplits(input, from);
        // One task alone reads a partition of a shuffle, so it may take the blocks for its own.
        const blocks = (delivered.shuffles.get(number) as Split[][])[from].splice(0);
        if (input.partitioner.numPartitions > 1) transfer.push(transferList(chunksIn(blocks)));
        return blocks;
      };
      const inputs = reads[p].map((read) => {
        const input = stage.inputs[read.input];
        return { ...read, splits: splitsIn(input, read.input, read.partition), isSource: input.kind === "source" };
      });
      return { inputs: { partition, reads: inputs }, transfer: transfer.flat() };
    });
  }

  private async deliver(input: StageInput, number: number, wanted: number[], delivered: Delivered): Promise<void> {
    const { broadcasts, largeBroadcasts, shuffles } = delivered;
    if (input.kind === "retained") await this.retain(input, wanted);
    if (input.kind === "shuffle" && !shuffles.has(number)) shuffles.set(number, await this.shuffle(input, delivered));
    if (input.kind === "broadcast" && !broadcasts.has(number) && !largeBroadcasts.has(number))
      await this.broadcast(input.stage, number, delivered);
  }

  private async broadcast(stage: Stage, number: number, delivered: Delivered): Promise<void> {
    const results = await this.compute(stage);
    const splits = results.flatMap((result) => splitsFor(result));
    const reserved = splits.every(isMemorySplit) ? this.reserveForBroadcast(chunksIn(splits) as Batch[]) : undefined;
    delivered.bytes += bytesOf(results) + (reserved ?? 0);
    if (reserved === undefined) {
      delivered.largeBroadcasts.set(number, splits);
      this.observers.profile?.addOutput(stage, "broadcast", splits);
    } else {
      const whole = splits.length > 0 ? [concatBatches(chunksIn(splits) as Batch[])] : [];
      delivered.broadcasts.set(number, whole);
      this.observers.profile?.addOutput(stage, "broadcast", whole.map(memorySplit));
    }
  }

  private reserveForBroadcast(batches: readonly Batch[]): number | undefined {
    return this.lease ? this.lease.reserveForBroadcast(batches) : 0;
  }

  /** A stage's rows as blocks for each target partition, in the order of the partitions that they came from. */
  private async shuffle(exchange: ExchangeOf<"shuffle">, delivered: Delivered): Promise<Split[][]> {
    const { stage, partitioner, pairsFor } = exchange;
    const results =
      partitioner.kind === "range" && !partitioner.bounds && partitioner.numPartitions > 1
        ? await this.sampleAndShuffle(stage, partitioner)
        : await this.compute(stage, { partitioner, pairsFor });
    const targets = Array.from({ length: partitioner.numPartitions }, (): Split[] => []);
    for (const result of results) {
      const { blocks, spilled = [] } = result;
      for (let target = 0; target < Math.max(blocks.length, spilled.length); target++)
        if (blocks[target] || spilled[target])
          for (const split of splitsFor(result, target)) targets[target].push(split);
    }
    delivered.bytes += bytesOf(results);
    this.observers.profile?.addOutput(stage, "shuffled", targets.flat());
    return targets;
  }

  private async sampleAndShuffle(stage: Stage, partitioner: RangePartitioner): Promise<TaskResult[]> {
    const { orders, numPartitions } = partitioner;
    const results = await this.compute(stage, { ...PASS_ON.destination, sampledKeys: orders.length });
    const partitions = results.map((result) => splitsFor(result)).filter((splits) => splits.length > 0);
    if (partitions.length === 0) return [];
    const bounds = sampleBounds(keysToSample(results, orders.length), orders, numPartitions);
    const work = { ...PASS_ON, destination: { partitioner, bounds }, memory: this.lease?.memory };
    const dealt = await this.retrying(() => this.dispatcher.run(stage, work, partitions.map(passing)));
    this.lease?.release(bytesOf(results));
    return dealt;
  }

  private retain({ stage, retention }: ExchangeOf<"retained">, wanted: readonly number[]): Promise<void> {
    const retained = this.retained.get(retention.id) as Retained;
    const isCache = retention.scope === "context";
    const compute = async (missing: readonly number[]): Promise<void> => {
      const delivered = new Delivered();
      try {
        const tasks = await this.tasksFor(stage, missing, delivered);
        const destination = { ...PASS_ON.destination, keptAs: isCache ? "A cached RDD" : undefined };
        const work = { ...this.workFor(stage, delivered, destination), cache: isCache ? retention.id : undefined };
        await this.dispatcher.run(stage, work, tasks, (partition, result) => retained.add(partition, result));
      } finally {
        this.lease?.release(delivered.bytes);
      }
    };
    // A shuffle or a broadcast runs whole, and would run again for the partitions that were left.
    const isPiecewise = stage.inputs.every((input) => input.kind === "source" || input.kind === "retained");
    return this.retrying(() => {
      // Nobody has read a plan's shared rows yet, so those from a shuffle that has to run again all come from the new run.
      if (!isCache && !isPiecewise && !retained.hasAll(stage.numPartitions)) retained.clear();
      return retained.fill(isPiecewise ? wanted : partitionsOf(stage), compute, this.signal);
    });
  }

  private retainedSplits({ retention }: ExchangeOf<"retained">, partition: number): readonly Split[] {
    const splits = this.retained.get(retention.id)?.splitsOf(partition);
    if (!splits) throw lostPartitions();
    return splits;
  }
}
