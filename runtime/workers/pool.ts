import { PairqlError } from "../../core/errors.ts";
import { backgroundTimer } from "../../platform/host.ts";
import type { StageWork, TaskResult } from "../executor/work.ts";
import { memoryPool } from "../memory/pool.ts";
import type { Slabs } from "../shuffle/task-output.ts";
import type { CallerSlot } from "./caller-slot.ts";
import { WorkerLost } from "./retry.ts";
import type { Assignment, Task, Thread } from "./thread.ts";

export type { Task };

/** Long enough that queries which follow one another keep their workers, and the code that V8 has compiled there. */
const IDLE_MS = 10_000;

/**
 * Up to so many threads, the calling thread counts as one of them. Each thread compiles the kernels for itself, on
 * cores that the others need, so one thread fewer is felt where there are few.
 */
const MAX_SIZE_WITH_CALLER = 4;

/** It loads on first use: only large inputs go to workers, and most pages have no shared memory. */
let threadCode: typeof import("./thread.ts") | undefined;

export const lostPartitions = (): PairqlError =>
  new WorkerLost("A worker thread stopped, and its cached partitions are lost");

/**
 * Worker threads, started on first need and shared by a context's jobs. No stage waits for another to end: it shares
 * the busy threads with it, or gets a spare one where those run a user's functions.
 *
 * Where a stage allows it, the calling thread runs tasks in place of the workers that are missing or still starting.
 *
 * A running worker is never collected as garbage, so workers end once the pool is idle. One that keeps cached
 * partitions stays until they are freed, as they are when their RDD is collected.
 */
export class WorkerPool {
  readonly size: number;
  private threads: Thread[] = [];
  /** The tasks that have no thread yet, by stage. */
  private readonly waiting = new Map<number, Assignment[]>();
  private stageCount = 0;
  private threadCount = 0;
  private usable: Promise<boolean> | undefined;
  private cannotStart = false;
  private isClosed = false;
  private stopIdleTimer: (() => void) | undefined;

  constructor(size: number) {
    this.size = size;
  }

  /** Whether workers can be had here. The first call finds out by starting as many as there are tasks for. */
  isUsable(tasks: number, withCaller = false): Promise<boolean> {
    this.usable ??= this.startFirst(Math.min(Math.max(tasks, 1), this.workersFor(withCaller)));
    return this.usable;
  }

  /** Runs a stage's tasks, and calls `onDone` as each ends. The first to fail stops the others. */
  async runStage(
    work: StageWork,
    tasks: readonly Task[],
    signal: AbortSignal,
    onDone?: (task: Task, result: TaskResult) => void,
    caller?: CallerSlot,
  ): Promise<TaskResult[]> {
    threadCode ??= await import("./thread.ts");
    signal.throwIfAborted();
    if (tasks.length === 0) return [];
    const stage = this.stageCount++;
    const results: TaskResult[] = [];
    let left = tasks.length;
    let cancel = (): void => undefined;
    try {
      await new Promise<void>((resolve, rejectStage) => {
        const reject = (error: unknown): void => {
          left = -1;
          this.waiting.get(stage)?.splice(0);
          rejectStage(error);
        };
        const assign = (task: Task, i: number): Assignment => ({
          ...{ stage, work, task, caller, reject },
          resolve(result) {
            if (left < 0) return;
            results[i] = result;
            try {
              onDone?.(task, result);
            } catch (error) {
              reject(error);
            }
            if (--left === 0) resolve();
          },
        });
        cancel = () => reject(signal.reason);
        signal.addEventListener("abort", cancel);
        this.waiting.set(stage, tasks.map(assign));
        if (caller) this.startUpTo(Math.min(tasks.length, this.workersFor(true)));
        this.dispatch();
      });
      return results;
    } finally {
      signal.removeEventListener("abort", cancel);
      this.waiting.delete(stage);
      for (const thread of this.threads) thread.release(stage);
      this.restartIdleTimer();
      await caller?.release();
    }
  }

  isAlive(worker: number): boolean {
    return this.threads.some((thread) => thread.id === worker && thread.isAlive);
  }

  /** For slabs that no thread will read again. */
  giveBack(outputs: readonly Slabs[]): void {
    for (const { slabs = [], worker } of outputs)
      if (worker === undefined) for (const slab of slabs) memoryPool.giveBack(slab);
    for (const thread of this.threads) {
      const own = outputs.flatMap(({ slabs = [], worker }) => (worker === thread.id ? slabs : []));
      if (own.length > 0) thread.giveBack(own);
    }
  }

  uncache(cache: number): void {
    for (const thread of this.threads) thread.uncache(cache);
    this.restartIdleTimer();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.stopIdleTimer?.();
    this.dispatch();
    await Promise.all(this.threads.splice(0).map((thread) => thread.stop("the context was closed")));
  }

  private workersFor(withCaller: boolean): number {
    return withCaller && this.size <= MAX_SIZE_WITH_CALLER ? this.size - 1 : this.size;
  }

  private async startFirst(count: number): Promise<boolean> {
    threadCode ??= await import("./thread.ts");
    this.startUpTo(count);
    const isUsable = this.threads.length > 0 && (await Promise.race(this.threads.map((thread) => thread.awaitStart())));
    this.restartIdleTimer();
    return isUsable;
  }

  private startUpTo(count: number): void {
    try {
      while (!this.isClosed && !this.cannotStart && this.threads.length < count)
        void this.start().started.then((hasStarted) => {
          this.cannotStart ||= !hasStarted;
        });
    } catch {
      this.cannotStart = true;
    }
  }

  private restartIdleTimer(): void {
    this.stopIdleTimer?.();
    if (this.threads.length > 0) this.stopIdleTimer = backgroundTimer(() => this.stopIdleThreads(), IDLE_MS);
  }

  private stopIdleThreads(): void {
    // The stage that ends last starts the timer again.
    if (this.waiting.size > 0) return;
    for (const thread of this.threads)
      if (thread.load === 0 && !thread.keepsPartitions) void thread.stop("it was idle");
    if (this.threads.some((thread) => thread.load > 0)) this.restartIdleTimer();
  }

  private start(): Thread {
    const { Thread } = threadCode as NonNullable<typeof threadCode>;
    const thread = new Thread(++this.threadCount, () => this.dispatch());
    this.threads.push(thread);
    return thread;
  }

  /** Hands out every task that a thread can take now. */
  private dispatch(): void {
    this.threads = this.threads.filter((thread) => thread.isAlive);
    for (const queue of this.waiting.values()) {
      for (let i = 0; i < queue.length; ) {
        const assignment = queue[i];
        try {
          const thread = this.threadFor(assignment);
          if (thread) thread.run(queue.splice(i, 1)[0]);
          else if (assignment.task.worker === undefined) break;
          else i++;
        } catch (error) {
          assignment.reject(error);
        }
      }
      const [next] = queue;
      if (next?.caller?.isFree && this.threadsRunning(next.stage) < this.size) void this.runHere(next.caller, queue);
    }
  }

  private async runHere(caller: CallerSlot, queue: Assignment[]): Promise<void> {
    const { task, resolve, reject } = queue.shift() as Assignment;
    await caller.run(task.inputs, task.onRead).then(resolve, reject);
    this.dispatch();
  }

  private threadsRunning(stage: number): number {
    return this.threads.filter((thread) => thread.runs(stage)).length;
  }

  private threadFor(assignment: Assignment): Thread | undefined {
    if (this.isClosed) throw new PairqlError("CANCELLED", "The context was closed");
    const { threads } = this;
    const {
      caller,
      task: { worker },
    } = assignment;
    const size = this.workersFor(caller !== undefined);
    const willing = threads
      .filter((thread) => thread.accepts(assignment) && !(caller && thread.isStarting))
      .sort((a, b) => a.load - b.load);
    if (worker !== undefined) {
      if (!this.isAlive(worker)) throw lostPartitions();
      return willing.find((thread) => thread.id === worker);
    }
    const idle = willing.find((thread) => thread.load === 0);
    const another = () => (caller ? undefined : this.start());
    if (threads.filter((thread) => thread.load > 0).length < size) return idle ?? another();
    const running = this.threadsRunning(assignment.stage);
    const shared = running < size ? willing.find((thread) => thread.load > 0) : undefined;
    if (shared || running > 0) return shared;
    return idle ?? (threads.length < 2 * size ? another() : undefined);
  }
}
