import { backgroundTimer, nextTurn } from "../../platform/host.ts";
import { startWorker, WORKER_REMEDY, type WorkerHandle } from "../../platform/threads.ts";
import type { ReadListener, StageWork, TaskInputs, TaskResult } from "../executor/work.ts";
import { handleOf } from "../functions/user/variables.ts";
import { bytesIn } from "../memory/budget.ts";
import { noteGarbage } from "../memory/garbage.ts";
import { fitsHeap, heapIsFull, STREAM_ITEMS } from "../memory/heap.ts";
import { isItems } from "../vector/chunk.ts";
import type { CallerSlot } from "./caller-slot.ts";
import { type BlockMessage, post, unpackError, type WorkerReply, type WorkerRequest } from "./protocol.ts";
import { WorkerLost } from "./retry.ts";
import { warnOfOneThread } from "./warning.ts";

export interface Task {
  readonly inputs: TaskInputs;
  /** The one worker that can run it, because that one keeps what it reads. */
  readonly worker?: number;
  readonly onRead?: ReadListener;
}

/** A task of a stage, and who waits for it. */
export interface Assignment {
  readonly stage: number;
  readonly work: StageWork;
  readonly task: Task;
  /** Set where the calling thread may take it too. */
  readonly caller?: CallerSlot;
  resolve(result: TaskResult): void;
  reject(error: unknown): void;
}

/** How long a cancelled task may take to stop, before its thread is ended. */
const GRACE_MS = 150;

/** A user's function may never return. Its thread must then be ended, so it runs nothing else meanwhile. */
const needsOwnThread = (work: StageWork): boolean => work.functions.modules.length > 0;

/** What each running task is about to add to this thread's heap. A message that does not fit would abort the process. */
const expected = new Map<Assignment, number>();

const warnOfNoWorker = (cause: unknown): void =>
  warnOfOneThread(`a worker could not start (${String(cause).split("\n")[0]})`, WORKER_REMEDY);

/** A worker thread. It runs at most one task of each stage, by turns, and keeps the process alive only while it does. */
export class Thread {
  readonly id: number;
  /** Whether the worker's script came to run. */
  readonly started: Promise<boolean>;
  isAlive = true;
  private isAwaited = false;
  private readonly worker: WorkerHandle;
  private readonly onFree: () => void;
  /** By stage. */
  private readonly running = new Map<number, Assignment>();
  /** The stages whose cancelled tasks have yet to stop, each with the way to stop its timer. */
  private readonly stopping = new Map<number, () => void>();
  /** By stage, the blocks that have come ahead of the running task's result. */
  private readonly earlyBlocks = new Map<number, BlockMessage[]>();
  private readonly knownStages = new Set<number>();
  private readonly caches = new Set<number>();
  private readonly broadcasts = new Set<number>();
  private settleStart: ((hasStarted: boolean) => void) | undefined;

  constructor(id: number, onFree: () => void) {
    this.id = id;
    this.onFree = onFree;
    this.started = new Promise((resolve) => {
      this.settleStart = resolve;
    });
    try {
      this.worker = startWorker<WorkerReply>({
        onMessage: (reply) => this.receive(reply),
        onStop: (cause) => {
          if (this.isAlive && this.isStarting) warnOfNoWorker(cause);
          void this.stop(cause);
        },
      });
    } catch (cause) {
      warnOfNoWorker(cause);
      throw cause;
    }
    this.holdProcess();
  }

  get isStarting(): boolean {
    return this.settleStart !== undefined;
  }

  /** Keeps the process alive until `started` is settled. */
  awaitStart(): Promise<boolean> {
    this.isAwaited = true;
    this.holdProcess();
    return this.started;
  }

  get load(): number {
    return this.running.size;
  }

  get keepsPartitions(): boolean {
    return this.caches.size > 0;
  }

  runs(stage: number): boolean {
    return this.running.has(stage);
  }

  accepts({ stage, work }: Assignment): boolean {
    if (this.load === 0) return true;
    if (needsOwnThread(work) || this.runs(stage) || this.stopping.size > 0) return false;
    return ![...this.running.values()].some((other) => needsOwnThread(other.work));
  }

  run(assignment: Assignment): void {
    const { stage, work, task } = assignment;
    const unsent = this.knownStages.has(stage) ? undefined : work;
    const reportsProgress = task.onRead !== undefined;
    if (unsent) this.sendBroadcasts(unsent);
    this.send({ kind: "task", stage, work: unsent, inputs: task.inputs, reportsProgress, worker: this.id });
    this.knownStages.add(stage);
    if (work.cache !== undefined) this.caches.add(work.cache);
    this.running.set(stage, assignment);
    this.holdProcess();
  }

  /** Has the worker forget a stage, and stop its task if one is running. */
  release(stage: number): void {
    if (!this.knownStages.delete(stage)) return;
    this.send({ kind: "release", stage });
    if (this.runs(stage)) this.awaitStop(stage);
    this.holdProcess();
  }

  giveBack(slabs: readonly SharedArrayBuffer[]): void {
    if (this.isAlive) this.send({ kind: "giveBack", slabs });
  }

  uncache(cache: number): void {
    if (this.caches.delete(cache) || this.broadcasts.delete(cache)) this.send({ kind: "uncache", cache });
  }

  async stop(cause: unknown): Promise<void> {
    if (!this.isAlive) return;
    this.isAlive = false;
    this.settleStart?.(false);
    for (const stopTimer of this.stopping.values()) stopTimer();
    const error = new WorkerLost(`A worker thread stopped: ${cause}`, cause);
    for (const assignment of this.running.values()) {
      expected.delete(assignment);
      assignment.reject(error);
    }
    this.running.clear();
    this.onFree();
    await this.worker.terminate();
  }

  /** pairql's own code always stops in the end, so it is cut short only where no other job loses by that. */
  private awaitStop(stage: number): void {
    const check = (): void => {
      const isUserCode = needsOwnThread((this.running.get(stage) as Assignment).work);
      const servesNobody = this.stopping.size === this.load && !this.keepsPartitions;
      if (!this.isStarting && (isUserCode || servesNobody)) void this.stop("it did not heed a cancellation");
      else this.awaitStop(stage);
    };
    this.stopping.set(stage, backgroundTimer(check, GRACE_MS));
  }

  private sendBroadcasts({ functions }: StageWork): void {
    for (const variable of functions.variables) {
      if (variable.kind !== "broadcast" || this.broadcasts.has(variable.id)) continue;
      this.send({ kind: "broadcast", id: variable.id, value: handleOf(variable).value });
      this.broadcasts.add(variable.id);
    }
  }

  private send(request: WorkerRequest): void {
    post(this.worker, request);
  }

  /** A worker that is being ended holds the process until it has, also if a last message of its arrives. */
  private holdProcess(): void {
    if (!this.isAlive) return;
    this.worker.holdProcess((this.isStarting && this.isAwaited) || this.load > this.stopping.size);
  }

  private receive(reply: WorkerReply): void {
    if (reply.kind === "started") {
      this.settleStart?.(true);
      this.settleStart = undefined;
      this.holdProcess();
      this.onFree();
    } else if (reply.kind === "blocks") {
      const { stage, entries } = reply;
      this.earlyBlocks.set(stage, [...(this.earlyBlocks.get(stage) ?? []), entries]);
      if (reply.nextBytes > 0 || entries.some(([, block]) => isItems(block))) this.expect(stage, reply.nextBytes);
      nextTurn(() => this.send({ kind: "blocksTaken", stage }));
    } else if (reply.kind !== "progress") this.finish(reply);
    else if (!this.stopping.has(reply.stage)) this.running.get(reply.stage)?.task.onRead?.(reply.read);
  }

  /** Fails a stage's task unless the heap has room for the items that have come, and for those that are to. */
  private expect(stage: number, bytes: number): void {
    const assignment = this.running.get(stage);
    const account = assignment?.work.memory?.account;
    if (!assignment || !account) return;
    expected.set(assignment, bytes);
    const coming = [...expected.values()].reduce((sum, own) => sum + own, 0);
    if (!fitsHeap(bytesIn(account.job, "stored"), coming))
      assignment.reject(heapIsFull(assignment.work.destination.keptAs ?? "A task's output", STREAM_ITEMS));
  }

  private finish(reply: Extract<WorkerReply, { kind: "done" | "failed" }>): void {
    const assignment = this.running.get(reply.stage);
    if (reply.kind === "done" && reply.result.blocks.some((own) => own.some(isItems))) this.expect(reply.stage, 0);
    if (assignment) expected.delete(assignment);
    this.running.delete(reply.stage);
    this.stopping.get(reply.stage)?.();
    this.stopping.delete(reply.stage);
    const sentAhead = this.earlyBlocks.get(reply.stage)?.flat() ?? [];
    this.earlyBlocks.delete(reply.stage);
    if (reply.kind === "done") {
      for (const [target, block] of sentAhead) reply.result.blocks[target].push(block);
      assignment?.resolve(reply.result);
    } else assignment?.reject(unpackError(reply.error));
    this.holdProcess();
    this.onFree();
    if (reply.kind === "done") noteGarbage(reply.result.sharedBytes ?? 0, assignment?.work.memory?.account.limit);
  }
}
