import { Worker } from "node:worker_threads";
import { PairqlError } from "../../core/errors.ts";
import type { Batch } from "../vector/vector.ts";
import type { Reply, Request } from "./protocol.ts";
import type { StageWork, TaskInputs } from "./task.ts";

/** A task, and the buffers in it that the sender gives away. */
export interface Task {
  readonly inputs: TaskInputs;
  readonly transfer: ArrayBuffer[];
}

/** A worker thread that runs one task at a time, and keeps the process alive only while it does. */
class Thread {
  isAlive = true;
  private readonly cancelled = new Int32Array(new SharedArrayBuffer(4));
  private readonly stages = new Set<number>();
  private readonly worker: Worker;
  private settle: ((reply: Reply) => void) | undefined;

  constructor(script: URL) {
    // Inherited flags such as --input-type would stop the worker from loading its file.
    this.worker = new Worker(script, { workerData: this.cancelled, execArgv: [] });
    const stopped = (cause: unknown): void => {
      this.isAlive = false;
      this.settle?.({
        kind: "crashed",
        error: new PairqlError("EXECUTION", `A worker thread stopped: ${cause}`, { cause }),
      });
    };
    this.worker.on("message", (reply: Reply) => this.settle?.(reply));
    this.worker
      .on("error", stopped)
      .on("messageerror", stopped)
      .on("exit", (code) => stopped(`exit code ${code}`));
    this.worker.unref();
  }

  async run(stage: number, work: StageWork, { inputs, transfer }: Task, signal: AbortSignal): Promise<Batch[][]> {
    signal.throwIfAborted();
    const cancel = () => Atomics.store(this.cancelled, 0, 1);
    Atomics.store(this.cancelled, 0, 0);
    this.send({ kind: "task", stage, work: this.stages.has(stage) ? undefined : work, inputs }, transfer);
    this.stages.add(stage);
    signal.addEventListener("abort", cancel);
    this.worker.ref();
    const reply = await new Promise<Reply>((resolve) => {
      this.settle = resolve;
    });
    this.settle = undefined;
    this.worker.unref();
    signal.removeEventListener("abort", cancel);
    if (reply.kind === "done") return reply.blocks;
    throw reply.kind === "crashed" ? reply.error : new PairqlError(reply.code, reply.reason, { at: reply.at });
  }

  release(stage: number): void {
    if (this.stages.delete(stage)) this.send({ kind: "release", stage });
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }

  private send(request: Request, transfer: ArrayBuffer[] = []): void {
    this.worker.postMessage(request, transfer);
  }
}

/** Worker threads, started on first need and shared by a context's queries, first come first served. */
export class WorkerPool {
  private readonly size: number;
  private readonly script: URL;
  private readonly threads = new Set<Thread>();
  private readonly idle: Thread[] = [];
  private readonly waiting: ((thread: Thread) => void)[] = [];
  private stageCount = 0;

  constructor(size: number, script: URL) {
    this.size = size;
    this.script = script;
  }

  /** Runs a stage's tasks. The first to fail stops the others. */
  async runStage(work: StageWork, tasks: readonly Task[], signal: AbortSignal): Promise<Batch[][][]> {
    signal.throwIfAborted();
    const stage = this.stageCount++;
    const stop = new AbortController();
    const cancel = () => stop.abort(signal.reason);
    signal.addEventListener("abort", cancel);
    const outputs: Batch[][][] = [];
    const runTask = async (task: Task, partition: number): Promise<void> => {
      const thread = await this.acquire();
      try {
        outputs[partition] = await thread.run(stage, work, task, stop.signal);
      } catch (error) {
        stop.abort(error);
      } finally {
        this.giveBack(thread);
      }
    };
    await Promise.all(tasks.map(runTask));
    signal.removeEventListener("abort", cancel);
    for (const thread of this.threads) thread.release(stage);
    stop.signal.throwIfAborted();
    return outputs;
  }

  async close(): Promise<void> {
    const threads = [...this.threads];
    this.threads.clear();
    this.idle.length = 0;
    await Promise.all(threads.map((thread) => thread.stop()));
  }

  private acquire(): Thread | Promise<Thread> {
    const thread = this.idle.pop();
    if (thread?.isAlive) return thread;
    if (thread) this.threads.delete(thread);
    if (this.threads.size >= this.size) return new Promise((resolve) => this.waiting.push(resolve));
    const started = new Thread(this.script);
    this.threads.add(started);
    return started;
  }

  private giveBack(thread: Thread): void {
    this.idle.push(thread);
    const next = this.waiting.shift();
    if (next) Promise.resolve(this.acquire()).then(next);
  }
}
