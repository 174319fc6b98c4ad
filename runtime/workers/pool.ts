import { PairqlError } from "../../core/errors.ts";
import { backgroundTimer } from "../../platform/host.ts";
import type { StageWork, TaskResult } from "../executor/work.ts";
import type { Slabs } from "../shuffle/task-output.ts";
import { WorkerLost } from "./retry.ts";
import { type Assignment, type Task, Thread } from "./thread.ts";

export type { Task };

/** Long enough that queries which follow one another keep their workers, and the code that V8 has compiled there. */
const IDLE_MS = 10_000;

export const lostPartitions = (): PairqlError =>
  new WorkerLost("A worker thread stopped, and its cached partitions are lost");

/**
 * Worker threads, started on first need and shared by a context's jobs. No stage waits for another to end: it shares
 * the busy threads with it, or gets a spare one where those run a user's functions.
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
  private isClosed = false;
  private stopIdleTimer: (() => void) | undefined;

  constructor(size: number) {
    this.size = size;
  }

  /** Whether workers can be had here. The first call finds out by starting as many as there are tasks for. */
  isUsable(tasks: number): Promise<boolean> {
    this.usable ??= this.startFirst(Math.min(Math.max(tasks, 1), this.size));
    return this.usable;
  }

  /** Runs a stage's tasks, and calls `onDone` as each ends. The first to fail stops the others. */
  async runStage(
    work: StageWork,
    tasks: readonly Task[],
    signal: AbortSignal,
    onDone?: (task: Task, result: TaskResult) => void,
  ): Promise<TaskResult[]> {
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
          ...{ stage, work, task, reject },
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
        this.dispatch();
      });
      return results;
    } finally {
      signal.removeEventListener("abort", cancel);
      this.waiting.delete(stage);
      for (const thread of this.threads) thread.release(stage);
      this.restartIdleTimer();
    }
  }

  isAlive(worker: number): boolean {
    return this.threads.some((thread) => thread.id === worker && thread.isAlive);
  }

  /** For slabs that no thread will read again. */
  giveBack(outputs: readonly Slabs[]): void {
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

  private async startFirst(count: number): Promise<boolean> {
    if (this.isClosed) return false;
    try {
      return await Promise.race(Array.from({ length: count }, () => this.start().started));
    } catch {
      return false;
    } finally {
      this.restartIdleTimer();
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
    }
  }

  private threadFor(assignment: Assignment): Thread | undefined {
    if (this.isClosed) throw new PairqlError("CANCELLED", "The context was closed");
    const { threads, size } = this;
    const { worker } = assignment.task;
    const willing = threads.filter((thread) => thread.accepts(assignment)).sort((a, b) => a.load - b.load);
    if (worker !== undefined) {
      if (!this.isAlive(worker)) throw lostPartitions();
      return willing.find((thread) => thread.id === worker);
    }
    const idle = willing.find((thread) => thread.load === 0);
    if (threads.filter((thread) => thread.load > 0).length < size) return idle ?? this.start();
    const running = threads.filter((thread) => thread.runs(assignment.stage)).length;
    const shared = running < size ? willing.find((thread) => thread.load > 0) : undefined;
    if (shared || running > 0) return shared;
    return idle ?? (threads.length < 2 * size ? this.start() : undefined);
  }
}
