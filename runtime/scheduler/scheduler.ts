import type { Split } from "../../core/source.ts";
import { functionsIn } from "../../physical/functions.ts";
import type { RangePartitioner } from "../../physical/rdd.ts";
import { type Exchange, readsOf, type Stage, type StageInput, stagesBehind } from "../../physical/stages.ts";
import { type Chunk, type Chunks, memorySplit } from "../splits.ts";
import { concatBatches } from "../vector/concat.ts";
import type { Batch } from "../vector/vector.ts";
import { Retained } from "./cache.ts";
import { Dispatcher, type Executors, type Observers, PASS_ON, passing } from "./dispatch.ts";
import { lostPartitions, type Task } from "./pool.ts";
import { transferList } from "./protocol.ts";
import { type Destination, sampleBounds } from "./shuffle.ts";
import type { TaskRunner } from "./task.ts";
import type { StageWork, TaskResult } from "./work.ts";

type ExchangeOf<Kind> = Extract<Exchange, { kind: Kind }>;

/** The shuffles and broadcasts that have run for a stage, by its input numbers. */
class Delivered {
  readonly broadcasts = new Map<number, Batch[]>();
  readonly shuffles = new Map<number, Chunk[][]>();
}

const partitionsOf = ({ numPartitions }: Stage): number[] => Array.from({ length: numPartitions }, (_, p) => p);

/** Runs the stages of one query or action. It computes only the partitions that the ones asked for depend on. */
export class Job {
  private readonly executors: Executors;
  private readonly signal: AbortSignal;
  private readonly observers: Observers;
  private readonly dispatcher: Dispatcher;
  private readonly retained = new Map<number, Retained>();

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
      return await this.computeAll(stage);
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
          yield* (await this.dispatcher.run(stage, work, tasks)).map((result) => result.blocks[0]);
        } else {
          runner ??= this.dispatcher.localRunner(work);
          for (const task of tasks) yield this.dispatcher.stream(stage, runner, task);
        }
      }
    } finally {
      end();
    }
  }

  /** Holds the caches behind a stage until the function that it gives is called. */
  private begin(last: Stage): () => void {
    const { caches } = this.executors;
    const held: number[] = [];
    for (const input of stagesBehind(last).flatMap((stage) => stage.inputs)) {
      if (input.kind !== "retained") continue;
      const { id, scope } = input.retention;
      if (scope === "context") held.push(id);
      this.retained.set(id, scope === "context" ? caches.hold(id) : (this.retained.get(id) ?? new Retained(id)));
    }
    this.observers.progress?.expect(last);
    return () => {
      for (const id of held) caches.release(id);
    };
  }

  private workFor({ pipeline }: Stage, { broadcasts }: Delivered, destination = PASS_ON.destination): StageWork {
    return { pipeline, destination, broadcasts, functions: functionsIn([pipeline, destination.partitioner]) };
  }

  private async compute(stage: Stage, destination?: Destination): Promise<TaskResult[]> {
    const delivered = new Delivered();
    const tasks = await this.tasksFor(stage, partitionsOf(stage), delivered);
    return this.dispatcher.run(stage, this.workFor(stage, delivered, destination), tasks);
  }

  private async computeAll(stage: Stage): Promise<Chunk[][]> {
    return (await this.compute(stage)).map((result) => result.blocks[0]);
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
      const splitsFor = (input: StageInput, number: number, from: number): readonly Split[] => {
        if (input.kind === "source") return input.partitions[from];
        if (input.kind === "broadcast") return [];
        if (input.kind === "retained") return this.retainedSplits(input, from);
        // One task alone reads a partition of a shuffle, so it may take the blocks for its own.
        const blocks = (delivered.shuffles.get(number) as Chunk[][])[from].splice(0);
        if (input.partitioner.numPartitions > 1) transfer.push(transferList(blocks));
        return blocks.map(memorySplit);
      };
      const inputs = reads[p].map((read) => {
        const input = stage.inputs[read.input];
        return { ...read, splits: splitsFor(input, read.input, read.partition), isSource: input.kind === "source" };
      });
      return { inputs: { partition, reads: inputs }, transfer: transfer.flat() };
    });
  }

  private async deliver(input: StageInput, number: number, wanted: number[], delivered: Delivered): Promise<void> {
    const { broadcasts, shuffles } = delivered;
    if (input.kind === "retained") await this.retain(input, wanted);
    if (input.kind === "shuffle" && !shuffles.has(number)) shuffles.set(number, await this.shuffle(input));
    if (input.kind === "broadcast" && !broadcasts.has(number)) {
      const batches = (await this.computeAll(input.stage)).flat() as Batch[];
      const whole = batches.length > 0 ? [concatBatches(batches)] : [];
      this.observers.profile?.addOutput(input.stage, "broadcast", whole);
      broadcasts.set(number, whole);
    }
  }

  /** A stage's rows as blocks for each target partition, in the order of the partitions that they came from. */
  private async shuffle({ stage, partitioner, pairsFor }: ExchangeOf<"shuffle">): Promise<Chunk[][]> {
    const results =
      partitioner.kind === "range" && !partitioner.bounds && partitioner.numPartitions > 1
        ? await this.sampleAndShuffle(stage, partitioner)
        : await this.compute(stage, { partitioner, pairsFor });
    const targets = Array.from({ length: partitioner.numPartitions }, (): Chunk[] => []);
    for (const { blocks } of results) {
      for (let target = 0; target < blocks.length; target++)
        if (blocks[target]) targets[target].push(...blocks[target]);
    }
    this.observers.profile?.addOutput(stage, "shuffled", targets.flat());
    return targets;
  }

  private async sampleAndShuffle(stage: Stage, partitioner: RangePartitioner): Promise<TaskResult[]> {
    const partitions = (await this.computeAll(stage)).filter((batches) => batches.length > 0);
    if (partitions.length === 0) return [];
    const bounds = sampleBounds(partitions.flat() as Batch[], partitioner.orders, partitioner.numPartitions);
    const tasks = partitions.map((batches, p) => passing(batches.map(memorySplit), p));
    return this.dispatcher.run(stage, { ...PASS_ON, destination: { partitioner, bounds } }, tasks);
  }

  private retain({ stage, retention }: ExchangeOf<"retained">, wanted: readonly number[]): Promise<void> {
    const retained = this.retained.get(retention.id) as Retained;
    const compute = async (missing: readonly number[]): Promise<void> => {
      const delivered = new Delivered();
      const tasks = await this.tasksFor(stage, missing, delivered);
      const work = {
        ...this.workFor(stage, delivered),
        cache: retention.scope === "context" ? retention.id : undefined,
      };
      await this.dispatcher.run(stage, work, tasks, (partition, result) => retained.add(partition, result));
    };
    // A shuffle or a broadcast runs whole, and would run again for the partitions that were left.
    const isPiecewise = stage.inputs.every((input) => input.kind === "source" || input.kind === "retained");
    return retained.fill(isPiecewise ? wanted : partitionsOf(stage), compute, this.signal);
  }

  private retainedSplits({ retention }: ExchangeOf<"retained">, partition: number): readonly Split[] {
    const splits = this.retained.get(retention.id)?.splitsOf(partition);
    if (!splits) throw lostPartitions();
    return splits;
  }
}
