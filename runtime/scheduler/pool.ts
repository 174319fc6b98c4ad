import { Worker } from "node:worker_threads";
import { PairqlError } from "../../core/errors.ts";
import { post, type Reply, type Request, unpackError } from "./protocol.ts";
import type { ReadListener } from "./task.ts";
import type { StageWork, TaskInputs, TaskResult } from "./work.ts";

export interface Task {
  readonly inputs: TaskInputs;
  /** The buffers in it that the sender gives away. */
  readonly transfer: ArrayBuffer[];
  /** The one worker that can run it, because that one keeps what it reads. */
  readonly worker?: number;
  readonly onRead?: ReadListener;
}

interface RunningTask {
  readonly stage: number;
  readonly onRead?: ReadListener;
  resolve(result: TaskResult): void;
  reject(error: unknown): void;
}

/** A worker thread that runs one task at a time, and keeps the process alive only while it does. */
class Thread {
  readonly id: number;
  isAlive = true;
  isBusy = false;
  private readonly cancelled = new Int32Array(new SharedArrayBuffer(4));
  private readonly stages = new Set<number>();
  private readonly worker: Worker;
  private running: RunningTask | undefined;

  constructor(script: URL) {
    // Inherited flags such as --input-type would stop the worker from loading its file.
    this.worker = new Worker(script, { workerData: this.cancelled, execArgv: [] });
    this.id = this.worker.threadId;
    const stopped = (cause: unknown): void => {
      this.isAlive = false;
      this.running?.reject(new PairqlError("EXECUTION", `A worker thread stopped: ${cause}`, { cause }));
    };
    this.worker
      .on("message", (reply: Reply) => this.receive(reply))
      .on("error", stopped)
      .on("messageerror", stopped)
      .on("exit", (code) => stopped(`exit code ${code}`));
    this.worker.unref();
  }

  async run(stage: number, work: StageWork, task: Task): Promise<TaskResult> {
    const { inputs, transfer, onRead } = task;
    Atomics.store(this.cancelled, 0, 0);
    const unsent = this.stages.has(stage) ? undefined : work;
    this.send({ kind: "task", stage, work: unsent, inputs, reportsProgress: onRead !== undefined }, transfer);
    this.stages.add(stage);
    this.worker.ref();
    try {
      return await new Promise((resolve, reject) => {
        this.running = { stage, onRead, resolve, reject };
      });
    } finally {
      this.running = undefined;
      this.worker.unref();
    }
  }

  cancel(stage: number): void {
    if (this.running?.stage === stage) Atomics.store(this.cancelled, 0, 1);
  }

  release(stage: number): void {
    if (this.stages.delete(stage)) this.send({ kind: "release", stage });
  }

  send(request: Request, transfer?: ArrayBuffer[]): void {
    post(this.worker, request, transfer);
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }

  private receive(reply: Reply): void {
    if (reply.kind === "progress") this.running?.onRead?.(reply.read);
    else if (reply.kind === "done") this.running?.resolve(reply.result);
    else if (reply.kind === "failed") this.running?.reject(unpackError(reply.error));
  }
}

export const lostPartitions = (): PairqlError =>
  new PairqlError("EXECUTION", "A worker thread stopped, and its cached partitions are lost");

interface Waiter {
  readonly stage: number;
  readonly worker: number | undefined;
  resolve(thread: Thread): void;
  reject(error: unknown): void;
}

/** Worker threads, started on first need and shared by a context's jobs, first come first served. */
export class WorkerPool {
  readonly size: number;
  private readonly script: URL;
  private threads: Thread[] = [];
  private readonly waiting = new Set<Waiter>();
  private stageCount = 0;

  constructor(size: number, script: URL) {
    this.size = size;
    this.script = script;
  }

  /** Runs a stage's tasks, and calls `onDone` as each ends. The first to fail stops the others. */
  async runStage(
    work: StageWork,
    tasks: readonly Task[],
    signal: AbortSignal,
    onDone?: (task: Task, result: TaskResult) => void,
  ): Promise<TaskResult[]> {
    signal.throwIfAborted();
    const stage = this.stageCount++;
    const stop = new AbortController();
    const cancel = () => stop.abort(signal.reason);
    signal.addEventListener("abort", cancel);
    stop.signal.addEventListener("abort", () => this.cancel(stage, stop.signal.reason));
    const results: TaskResult[] = [];
    const runTask = async (task: Task, i: number): Promise<void> => {
      let thread: Thread | undefined;
      try {
        thread = await this.acquire(stage, task.worker);
        stop.signal.throwIfAborted();
        results[i] = await thread.run(stage, work, task);
        onDone?.(task, results[i]);
      } catch (error) {
        stop.abort(error);
      }
      if (thread) thread.isBusy = false;
      this.dispatch();
    };
    await Promise.all(tasks.map(runTask));
    signal.removeEventListener("abort", cancel);
    for (const thread of this.threads) thread.release(stage);
    stop.signal.throwIfAborted();
    return results;
  }

  isAlive(worker: number): boolean {
    return this.threads.some((thread) => thread.id === worker && thread.isAlive);
  }

  uncache(cache: number): void {
    for (const thread of this.threads) thread.send({ kind: "uncache", cache });
  }

  async close(): Promise<void> {
    for (const waiter of this.waiting) waiter.reject(new PairqlError("CANCELLED", "The context was closed"));
    this.waiting.clear();
    await Promise.all(this.threads.splice(0).map((thread) => thread.stop()));
  }

  /** Stops a stage's running tasks, and does not make the others wait for a thread only to fail. */
  private cancel(stage: number, reason: unknown): void {
    for (const thread of this.threads) thread.cancel(stage);
    for (const waiter of this.waiting) if (waiter.stage === stage && this.waiting.delete(waiter)) waiter.reject(reason);
  }

  private acquire(stage: number, worker: number | undefined): Promise<Thread> {
    return new Promise((resolve, reject) => {
      this.waiting.add({ stage, worker, resolve, reject });
      this.dispatch();
    });
  }

  /** Hands each free thread to the first task that can use it. */
  private dispatch(): void {
    this.threads = this.threads.filter((thread) => thread.isAlive);
    for (const waiter of this.waiting) {
      if (this.threads.length === this.size && this.threads.every((thread) => thread.isBusy)) return;
      const thread = this.freeThread(waiter.worker);
      if (thread) {
        thread.isBusy = true;
        waiter.resolve(thread);
      } else if (waiter.worker !== undefined && !this.isAlive(waiter.worker)) {
        waiter.reject(lostPartitions());
      } else continue;
      this.waiting.delete(waiter);
    }
  }

  private freeThread(worker: number | undefined): Thread | undefined {
    const free = this.threads.find((thread) => !thread.isBusy && thread.id === (worker ?? thread.id));
    if (free || worker !== undefined || this.threads.length === this.size) return free;
    const started = new Thread(this.script);
    this.threads.push(started);
    return started;
  }
}
