import { PairqlError } from "../../core/errors.ts";
import { TaskRunner } from "../executor/task.ts";
import type { ReadListener, Services, StageWork, TaskInputs, TaskResult } from "../executor/work.ts";
import { yieldPointFor } from "../executor/yield-point.ts";
import { noteGarbage } from "../memory/garbage.ts";

/** A worker that has finished waits for this thread to hand it its next task. */
const SLICE_MS = 2;
const STAGE_ENDED = new PairqlError("CANCELLED", "The query was cancelled");

/** The calling thread as one of those that run a stage's tasks, one at a time. */
export class CallerSlot {
  private readonly released = new AbortController();
  private readonly runner: TaskRunner;
  private running: Promise<unknown> | undefined;

  constructor(work: StageWork, { readSplit, values, encode, disk }: Services) {
    const yieldPoint = yieldPointFor(this.released.signal, SLICE_MS);
    const shares = work.destination.keptAs === undefined;
    this.runner = new TaskRunner(work, { readSplit, values, encode, disk, yieldPoint, shares });
  }

  get isFree(): boolean {
    return this.running === undefined;
  }

  async run(inputs: TaskInputs, onRead: ReadListener | undefined): Promise<TaskResult> {
    const task = this.runner.run(inputs, onRead);
    this.running = task;
    try {
      const result = await task;
      noteGarbage(result.sharedBytes ?? 0, this.runner.work.memory?.account.limit);
      return result;
    } finally {
      this.running = undefined;
    }
  }

  /** Stops its task, if one is running. */
  async release(): Promise<void> {
    if (this.running) this.released.abort(STAGE_ENDED);
    await this.running?.catch(() => undefined);
    this.runner.close();
  }
}
