import type { Split } from "../../core/source.ts";
import { runYielding, type Steps } from "../../core/steps.ts";
import { functionsBehind } from "../../physical/functions.ts";
import { SINGLE_PARTITION } from "../../physical/rdd.ts";
import type { Stage } from "../../physical/stages.ts";
import { CALLER_MAY_COMPUTE, nextTurn } from "../../platform/host.ts";
import { IS_STRESSED } from "../../platform/stress.ts";
import { TaskRunner } from "../executor/task.ts";
import {
  type InputSplits,
  inputRows,
  type ReadCounts,
  type Services,
  type StageWork,
  splitsOf,
  type TaskHost,
  type TaskResult,
} from "../executor/work.ts";
import { yieldPointFor } from "../executor/yield-point.ts";
import type { Budget } from "../memory/budget.ts";
import { type Chunks, memorySplit } from "../vector/chunk.ts";
import { CallerSlot } from "../workers/caller-slot.ts";
import type { Task, WorkerPool } from "../workers/pool.ts";
import { warnOfNoSharedMemory } from "../workers/warning.ts";
import { type CacheStore, workerOf } from "./cache.ts";
import { FinishedTasks } from "./finished-tasks.ts";
import { belongsOnWorkers, gainsFromWorkers } from "./placement.ts";
import type { Profile } from "./profile.ts";
import type { ProgressTracker } from "./progress.ts";

/** What a context lends to its jobs. */
export interface Executors extends Services {
  /** Absent where the calling thread computes alone. */
  readonly pool?: WorkerPool;
  /** Set where threads are wanted, and only shared memory is missing. */
  readonly lacksSharedMemory?: boolean;
  readonly caches: CacheStore;
  /** Without one, nothing is counted and nothing spills. */
  readonly budget?: Budget;
  /** A stage of SQL with less input than this stays on the calling thread. */
  readonly minWorkerRows: number;
}

export interface Observers {
  readonly progress?: ProgressTracker;
  readonly profile?: Profile;
}

/** Gives its input as it is. */
export const PASS_ON: StageWork = {
  pipeline: { input: 0 },
  destination: { partitioner: SINGLE_PARTITION },
  broadcasts: new Map(),
  functions: functionsBehind([]),
};

export const passing = (splits: readonly Split[], partition: number): Task => ({
  inputs: { partition, reads: [{ input: 0, partition, splits }] },
});

/** Runs one job's tasks, on the calling thread or on the workers. */
export class Dispatcher {
  private readonly executors: Executors;
  private readonly signal: AbortSignal;
  private readonly observers: Observers;
  private readonly host: TaskHost;
  private readonly finished = new FinishedTasks();

  constructor(executors: Executors, signal: AbortSignal, observers: Observers) {
    this.executors = executors;
    this.signal = signal;
    this.observers = observers;
    const { readSplit, values, encode, disk } = executors;
    this.host = { readSplit, values, encode, disk, yieldPoint: yieldPointFor(signal) };
  }

  /** The tasks' results, in their order. `onDone` hears of each as it ends, also if a later one fails. */
  async run(
    stage: Stage,
    work: StageWork,
    tasks: readonly Task[],
    onDone?: (partition: number, result: TaskResult) => void,
  ): Promise<TaskResult[]> {
    const { pool, minWorkerRows, lacksSharedMemory } = this.executors;
    const { progress, profile } = this.observers;
    // The second pass of a sort only partitions rows that the first has counted.
    const isCounted = work.pipeline !== PASS_ON.pipeline;
    const belongs = pool && belongsOnWorkers(work, tasks);
    // Whoever asks for partitions however small the data wants them on the workers.
    const withCaller = CALLER_MAY_COMPUTE && belongs === undefined && work.cache === undefined && minWorkerRows > 0;
    const onWorkers =
      pool !== undefined &&
      (belongs ?? gainsFromWorkers(stage, work, tasks, minWorkerRows)) &&
      // A profile and a test under stress are there to see the workers, and so wait for them to start.
      ((withCaller && !profile && !IS_STRESSED) || (await pool.isUsable(tasks.length, withCaller)));
    if (lacksSharedMemory && gainsFromWorkers(stage, work, tasks, minWorkerRows)) warnOfNoSharedMemory();
    const done = ({ inputs }: Task, result: TaskResult): void => {
      this.finished.add(stage, inputs.partition, work, result);
      onDone?.(inputs.partition, result);
      if (isCounted) progress?.update(stage, inputs.partition, result.read);
    };
    const start = performance.now();
    const placed: Task[] = [];
    for (const task of tasks) placed.push(await this.place(isCounted ? this.watched(stage, task) : task, onWorkers));
    const measured = { ...work, measures: profile !== undefined };
    const results = await (onWorkers
      ? this.runOn(pool, measured, placed, done, withCaller)
      : this.runHere(stage, measured, placed, done));
    profile?.addTasks(stage, results, performance.now() - start, onWorkers);
    return results;
  }

  /** Whether the stage's tasks have to go to the workers, so that they cannot be streamed. */
  needsWorkers(work: StageWork, tasks: readonly Task[]): boolean {
    return this.executors.pool !== undefined && belongsOnWorkers(work, tasks) === true;
  }

  /** Runs a task on the calling thread, as its rows are asked for. */
  async *stream(stage: Stage, runner: TaskRunner, task: Task): Chunks {
    const { inputs, onRead } = await this.place(this.watched(stage, task), false);
    yield* runner.stream(inputs, onRead);
  }

  /** Does long work between stages, on the calling thread. */
  pace<Result>(steps: Steps<Result>): Promise<Result> {
    return runYielding(steps, this.host.yieldPoint);
  }

  localRunner(work: StageWork): TaskRunner {
    return new TaskRunner(work, this.host);
  }

  /** A message with many blocks takes long to read, so the last gets a turn of the event loop to itself. */
  private async runOn(
    pool: WorkerPool,
    work: StageWork,
    tasks: readonly Task[],
    done: (task: Task, result: TaskResult) => void,
    withCaller: boolean,
  ): Promise<TaskResult[]> {
    const { shareStage } = await import("../workers/transfer.ts");
    const [sharedWork, sharedTasks] = await this.pace(shareStage(work, tasks));
    await this.host.yieldPoint();
    const caller = withCaller ? new CallerSlot(sharedWork, this.executors) : undefined;
    const results = await pool.runStage(sharedWork, sharedTasks, this.signal, done, caller);
    await new Promise<void>((resolve) => nextTurn(resolve));
    return results;
  }

  private async runHere(
    stage: Stage,
    work: StageWork,
    tasks: readonly Task[],
    done: (task: Task, result: TaskResult) => void,
  ): Promise<TaskResult[]> {
    const runner = this.localRunner(work);
    const results: TaskResult[] = [];
    for (const task of tasks) {
      const { inputs, onRead } = task;
      const result = await this.finished.runHere(stage, inputs.partition, work, () => runner.run(inputs, onRead));
      results.push(result);
      done(task, result);
    }
    runner.close();
    return results;
  }

  private watched(stage: Stage, task: Task): Task {
    const { progress } = this.observers;
    if (!progress) return task;
    const expected = inputRows(task.inputs);
    return { ...task, onRead: (read: ReadCounts) => progress.update(stage, task.inputs.partition, read, expected) };
  }

  /** Sends a task to the worker that keeps its first cached input, and fetches those that are kept elsewhere. */
  private async place(task: Task, onWorkers: boolean): Promise<Task> {
    const keeper = workerOf(splitsOf(task.inputs));
    if (keeper === undefined) return task;
    const worker = onWorkers ? keeper : undefined;
    const reads: InputSplits[] = [];
    for (const read of task.inputs.reads) {
      const isElsewhere = (workerOf(read.splits) ?? worker) !== worker;
      reads.push(isElsewhere ? { ...read, splits: await this.fetch(read.splits) } : read);
    }
    return { ...task, worker, inputs: { ...task.inputs, reads } };
  }

  private async fetch(splits: readonly Split[]): Promise<Split[]> {
    const task = { ...passing(splits, 0), worker: workerOf(splits) };
    const [{ blocks }] = await (this.executors.pool as WorkerPool).runStage(PASS_ON, [task], this.signal);
    return blocks[0].map(memorySplit);
  }
}
