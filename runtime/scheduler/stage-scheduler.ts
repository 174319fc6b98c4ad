import type { Split } from "../../core/source.ts";
import { functionsIn } from "../../physical/functions.ts";
import { readsOf, type Stage, type StageInput } from "../../physical/stages.ts";
import type { FilteredPipeline } from "../executor/join-filter-pushdown.ts";
import { type StageWork, splitsOf, type TaskResult } from "../executor/work.ts";
import type { JobResources } from "../memory/job-resources.ts";
import type { KeyFilter } from "../operators/join-filter.ts";
import { ExchangeOutputs } from "../shuffle/exchange-output.ts";
import { reservedBytes, type Slabs } from "../shuffle/task-output.ts";
import { isCachedSplit } from "../vector/chunk.ts";
import type { Task } from "../workers/pool.ts";
import { retrying } from "../workers/retry.ts";
import { type Dispatcher, type Executors, type Observers, PASS_ON } from "./dispatch.ts";
import { partitionsWithin, runInputs } from "./input-filters.ts";
import { cutsBySample, sampleAndShuffle } from "./range-shuffle.ts";
import type { RetainedRdds } from "./retained-rdds.ts";
import { partitionsOf, type StageRunner } from "./stage-runner.ts";

export interface JobContext {
  readonly executors: Executors;
  readonly signal: AbortSignal;
  readonly observers: Observers;
  readonly dispatcher: Dispatcher;
  readonly retained: RetainedRdds;
}

/** A cached partition may have been the dead worker's. */
const hasLostInput = ({ inputs }: Task): boolean => splitsOf(inputs).some(isCachedSplit);

/** Runs a stage after the stages that it reads. It computes only the partitions that the ones asked for depend on. */
export class StageScheduler implements StageRunner {
  readonly job: JobContext;
  readonly dispatcher: Dispatcher;
  readonly resources: JobResources | undefined;
  private hasRetried = false;

  constructor(job: JobContext, resources: JobResources | undefined) {
    this.job = job;
    this.dispatcher = job.dispatcher;
    this.resources = resources;
  }

  workFor({ pipeline }: Stage, { broadcasts }: ExchangeOutputs, destination = PASS_ON.destination): StageWork {
    const functions = functionsIn(pipeline, [destination.partitioner]);
    return { pipeline, destination, broadcasts, functions, memory: this.resources?.memory };
  }

  retrying<T>(attempt: () => Promise<T>): Promise<T> {
    return retrying(attempt, this.job.signal, () => {
      this.hasRetried = true;
      this.job.executors.budget?.noteRetry();
    });
  }

  /** The other tasks of an attempt that lost a worker may still be reading. */
  giveBack(outputs: readonly Slabs[]): void {
    if (!this.hasRetried) this.job.executors.pool?.giveBack(outputs);
  }

  /**
   * Runs tasks to their end, though workers die. Where cached partitions went down with one, they are computed
   * again. They need not come out the same, so all of the stage's tasks then start over.
   */
  async compute(
    stage: Stage,
    destination = PASS_ON.destination,
    joinFilters: readonly KeyFilter[] = [],
  ): Promise<TaskResult[]> {
    const finished = new Map<number, TaskResult>();
    let exchanges = new ExchangeOutputs(this.resources);
    let tasks: Task[] | undefined;
    await this.retrying(async () => {
      const unfinished = () => (tasks ?? []).filter((task) => !finished.has(task.inputs.partition));
      if (!tasks || unfinished().some(hasLostInput)) {
        exchanges.release();
        this.resources?.release(reservedBytes([...finished.values()]));
        finished.clear();
        [tasks, exchanges] = [undefined, new ExchangeOutputs(this.resources)];
        tasks = await this.tasksFor(stage, partitionsOf(stage), exchanges, joinFilters);
      }
      const pipeline: FilteredPipeline = { ...stage.pipeline, joinFilters };
      const work = { ...this.workFor(stage, exchanges, destination), pipeline };
      await this.dispatcher.run(stage, work, unfinished(), (partition, result) => finished.set(partition, result));
    });
    exchanges.release();
    this.giveBack(exchanges.slabs);
    return partitionsOf(stage).map((partition) => finished.get(partition) as TaskResult);
  }

  /** Runs the stages that these partitions read, and divides their output among the tasks. */
  async tasksFor(
    stage: Stage,
    partitions: readonly number[],
    exchanges: ExchangeOutputs,
    joinFilters: readonly KeyFilter[] = [],
  ): Promise<Task[]> {
    // Going on from a fresh stack lets a lineage have any number of stages.
    await undefined;
    const reads = partitions.map((partition) => readsOf(stage.pipeline, partition));
    const wanted = stage.inputs.map(() => new Set<number>());
    for (const { input, partition } of reads.flat()) wanted[input].add(partition);
    const isDue = (number: number) => wanted[number].size > 0 && !exchanges.has(number);
    await runInputs(stage, joinFilters, exchanges, {
      isDue,
      run: (number, filters) => this.runInput(stage, number, [...wanted[number]], exchanges, filters),
      pace: (steps) => this.dispatcher.pace(steps),
    });

    return partitions.map((partition, p): Task => {
      const splitsIn = (input: StageInput, number: number, from: number): readonly Split[] => {
        if (input.kind === "source") return (exchanges.scans.get(number) ?? input.partitions)[from];
        if (input.kind === "broadcast") return exchanges.largeBroadcasts.get(number) ?? [];
        if (input.kind === "retained") return this.job.retained.splitsOf(input, from);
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

  private async runInput(
    reader: Stage,
    number: number,
    wanted: number[],
    exchanges: ExchangeOutputs,
    joinFilters: readonly KeyFilter[],
  ): Promise<void> {
    const input = reader.inputs[number];
    if (input.kind === "retained") return this.job.retained.fill(this, input, wanted);
    if (input.kind === "source") {
      // The partitions of a user's RDD hold the same rows each time that they are computed.
      exchanges.scans.set(number, reader.holdsItems ? input.partitions : partitionsWithin(input, joinFilters));
      return;
    }
    const { stage } = input;
    if (input.kind === "broadcast") {
      const results = await this.compute(stage, PASS_ON.destination, joinFilters);
      const splits = await this.dispatcher.pace(exchanges.addBroadcast(number, results));
      return this.job.observers.profile?.addOutput(stage, "broadcast", splits);
    }
    const { partitioner, pairsFor } = input;
    const results = cutsBySample(partitioner)
      ? await sampleAndShuffle(this, stage, partitioner)
      : await this.compute(stage, { partitioner, pairsFor }, joinFilters);
    const splits = exchanges.addShuffle(number, results, partitioner.numPartitions);
    this.job.observers.profile?.addOutput(stage, "shuffled", splits);
  }
}
