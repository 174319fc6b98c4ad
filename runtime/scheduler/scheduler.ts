import { type Partitioner, SINGLE_PARTITION } from "../../physical/rdd.ts";
import { type Pipeline, readsOf, type Stage, type StageInput } from "../../physical/stages.ts";
import { isMemorySplit, memorySplit } from "../memory-table.ts";
import type { Batches } from "../operators/narrow.ts";
import type { SplitReader } from "../splits.ts";
import { concatBatches } from "../vector/concat.ts";
import { type Batch, totalRows } from "../vector/vector.ts";
import type { Task, WorkerPool } from "./pool.ts";
import { transferList } from "./protocol.ts";
import { type Destination, sampleBounds } from "./shuffle.ts";
import { inputRows, type StageWork, splitsOf, type TaskHost, TaskRunner } from "./task.ts";

export interface Executors {
  readonly readSplit: SplitReader;
  /** Absent where the calling thread computes alone. */
  readonly pool?: WorkerPool;
  /** A stage with less input than this stays on the calling thread. */
  readonly minWorkerRows: number;
}

/** How long the calling thread computes before it lets timers and I/O run. */
const TIME_SLICE_MS = 20;

const COLLECT: Destination = { partitioner: SINGLE_PARTITION };

/** Runs the stages of one query, each after those that it reads. */
export class Job {
  private readonly executors: Executors;
  private readonly signal: AbortSignal;
  private readonly host: TaskHost;
  private readonly retained = new Map<number, Batch[][]>();
  private sliceStart = performance.now();

  constructor(executors: Executors, signal: AbortSignal) {
    this.executors = executors;
    this.signal = signal;
    this.host = { readSplit: executors.readSplit, checkpoint: () => this.checkpoint() };
  }

  /** All of a stage's rows, in partition order. */
  async collect(stage: Stage): Promise<Batch[]> {
    return (await this.shuffle(stage, SINGLE_PARTITION))[0];
  }

  /** A stage's rows as they are asked for. For back-pressure, this last stage runs on the calling thread. */
  async *stream(stage: Stage): Batches {
    const { work, tasks } = await this.prepare(stage);
    const runner = new TaskRunner(work, this.host);
    for (const { inputs } of tasks) yield* runner.compute(inputs);
  }

  /** A stage's rows as blocks for each target partition, in the order of the partitions that they came from. */
  private async shuffle(stage: Stage, partitioner: Partitioner): Promise<Batch[][]> {
    let { work, tasks } = await this.prepare(stage);
    let destination: Destination = { partitioner };
    if (partitioner.kind === "range" && partitioner.numPartitions > 1) {
      const partitions = (await this.runTasks(work, tasks))
        .map(([batches]) => batches)
        .filter((batches) => batches.length > 0);
      if (partitions.length > 0)
        destination = {
          partitioner,
          bounds: sampleBounds(partitions.flat(), partitioner.orders, partitioner.numPartitions),
        };
      work = { ...work, pipeline: { input: 0 }, broadcasts: new Map() };
      tasks = partitions.map((batches, partition) => ({
        inputs: { partition, reads: [{ input: 0, partition, splits: batches.map(memorySplit) }] },
        transfer: [],
      }));
    }
    const outputs = await this.runTasks({ ...work, destination }, tasks);
    return Array.from({ length: partitioner.numPartitions }, (_, target) =>
      outputs.flatMap((blocks) => blocks[target]),
    );
  }

  /** Runs the stages that this one reads, and deals their output to its tasks. */
  private async prepare({ pipeline, inputs, numPartitions }: Stage): Promise<{ work: StageWork; tasks: Task[] }> {
    const broadcasts = new Map<number, Batch[]>();
    const delivered: (Batch[][] | undefined)[] = [];
    for (const [number, input] of inputs.entries()) {
      if (input.kind === "broadcast") {
        const batches = await this.collect(input.stage);
        broadcasts.set(number, batches.length > 0 ? [concatBatches(batches)] : []);
      }
      delivered.push(await this.deliver(input));
    }
    const tasks = Array.from({ length: numPartitions }, (_, p): Task => {
      const transfer: ArrayBuffer[] = [];
      const reads = readsOf(pipeline, p).map((read) => {
        const input = inputs[read.input];
        const blocks = delivered[read.input]?.[read.partition] ?? [];
        if (input.kind === "shuffle" && input.partitioner.numPartitions > 1) transfer.push(...transferList(blocks));
        return {
          ...read,
          splits: input.kind === "source" ? input.partitions[read.partition] : blocks.map(memorySplit),
        };
      });
      return { inputs: { partition: p, reads }, transfer };
    });
    return { work: { pipeline, destination: COLLECT, broadcasts }, tasks };
  }

  private async deliver(input: StageInput): Promise<Batch[][] | undefined> {
    if (input.kind === "shuffle") return this.shuffle(input.stage, input.partitioner);
    if (input.kind !== "retained") return undefined;
    if (!this.retained.has(input.retention.id)) {
      const { work, tasks } = await this.prepare(input.stage);
      this.retained.set(
        input.retention.id,
        (await this.runTasks(work, tasks)).map(([batches]) => batches),
      );
    }
    return this.retained.get(input.retention.id);
  }

  private async runTasks(work: StageWork, tasks: readonly Task[]): Promise<Batch[][][]> {
    const { pool, minWorkerRows } = this.executors;
    const rows = tasks.reduce(
      (sum, task) => sum + inputRows(task.inputs),
      totalRows([...work.broadcasts.values()].flat()),
    );
    if (pool && tasks.length > 1 && rows >= minWorkerRows && !onlyPicksColumns(work, tasks))
      return pool.runStage(work, tasks, this.signal);
    const runner = new TaskRunner(work, this.host);
    const outputs: Batch[][][] = [];
    for (const { inputs } of tasks) outputs.push(await runner.run(inputs));
    return outputs;
  }

  private checkpoint(): Promise<void> | undefined {
    this.signal.throwIfAborted();
    if (performance.now() - this.sliceStart < TIME_SLICE_MS) return undefined;
    return new Promise((resolve) => setImmediate(resolve)).then(() => {
      this.sliceStart = performance.now();
    });
  }
}

/** Such a stage gives views of rows that are in memory already: there is nothing for a worker to do. */
function onlyPicksColumns({ pipeline, destination }: StageWork, tasks: readonly Task[]): boolean {
  const picks = (step: Pipeline): boolean =>
    "input" in step ||
    (step.operator.kind === "project" &&
      step.operator.exprs.every((expr) => expr.kind === "column") &&
      picks(step.parents[0]));
  return (
    destination.partitioner.numPartitions === 1 &&
    picks(pipeline) &&
    tasks.every((task) => splitsOf(task.inputs).every(isMemorySplit))
  );
}
