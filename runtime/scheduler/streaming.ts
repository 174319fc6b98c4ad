import type { Split } from "../../core/source.ts";
import type { Stage } from "../../physical/stages.ts";
import type { TaskRunner } from "../executor/task.ts";
import { inputRows, type StageWork, type TaskResult } from "../executor/work.ts";
import type { SpillDisk, SpilledSplit } from "../memory/spill-disk.ts";
import { ExchangeOutputs } from "../shuffle/exchange-output.ts";
import { type FileEncoding, reservedBytes, splitsFor } from "../shuffle/task-output.ts";
import { drain } from "../storage/spill-writer.ts";
import { type Chunks, isMemorySplit } from "../vector/chunk.ts";
import type { Task } from "../workers/pool.ts";
import { PASS_ON } from "./dispatch.ts";
import { mayRunAhead } from "./placement.ts";
import { partitionsOf } from "./stage-runner.ts";
import type { StageScheduler } from "./stage-scheduler.ts";

/**
 * For back-pressure, partitions are computed on the calling thread as they are read. Those that must go to the workers
 * go `ahead` at a time, and so do those that are read from disk.
 */
export async function* streamPartitions(scheduler: StageScheduler, stage: Stage, ahead: number): AsyncIterable<Chunks> {
  const exchanges = new ExchangeOutputs(scheduler.resources);
  const work = scheduler.workFor(stage, exchanges);
  const step = work.functions.modules.length > 0 && !work.functions.hasClosure ? ahead : 1;
  let runner: TaskRunner | undefined;
  for (const waiting = partitionsOf(stage); waiting.length > 0; ) {
    const tasks = await scheduler.tasksFor(stage, waiting.splice(0, step), exchanges);
    if (exchanges.hasSpilled && ahead > 1 && mayRunAhead(stage)) {
      const all = [...tasks, ...(await scheduler.tasksFor(stage, waiting.splice(0), exchanges))];
      yield* inWaves(scheduler, stage, work, all, ahead);
    } else if (scheduler.dispatcher.needsWorkers(work, tasks)) yield* inWaves(scheduler, stage, work, tasks, ahead);
    else {
      runner ??= scheduler.dispatcher.localRunner(work);
      for (const task of tasks) yield scheduler.dispatcher.stream(stage, runner, task);
    }
  }
}

/** A thread that is done early finds another task in its wave. */
const TASKS_PER_THREAD = 3;

/** The tasks go no further ahead of the file than a wave. */
export async function* encodePartitions(
  scheduler: StageScheduler,
  stage: Stage,
  encoding: FileEncoding,
  threads: number,
): Chunks {
  const exchanges = new ExchangeOutputs(scheduler.resources);
  const tasks = await scheduler.tasksFor(stage, partitionsOf(stage), exchanges);
  const work = scheduler.workFor(stage, exchanges, { ...PASS_ON.destination, encoding });
  for await (const chunks of inWaves(scheduler, stage, work, tasks, TASKS_PER_THREAD * threads)) yield* chunks;
}

/** Tasks without input, as a file of few row groups leaves them, do not count. */
function nextWave(tasks: Task[], size: number): Task[] {
  let end = 0;
  for (let left = size; left > 0 && end < tasks.length; end++) if (inputRows(tasks[end].inputs) > 0) left--;
  return tasks.splice(0, end);
}

/** Each wave of tasks runs while the rows of the one before it are being read. */
async function* inWaves(
  scheduler: StageScheduler,
  stage: Stage,
  work: StageWork,
  tasks: Task[],
  size: number,
): AsyncIterable<Chunks> {
  const start = (): Promise<TaskResult[]> | undefined => {
    const wave = nextWave(tasks, size);
    const attempt = async () =>
      scheduler.dispatcher.run(stage, work, await scheduler.job.retained.withLiveCaches(scheduler, stage, wave));
    const running = wave.length > 0 ? scheduler.retrying(attempt) : undefined;
    running?.catch(() => undefined);
    return running;
  };
  let next = start();
  try {
    while (next) {
      const results = await next;
      next = start();
      for (const result of drain(results)) {
        const splits = splitsFor(result);
        result.blocks.length = 0;
        yield readBack(scheduler, splits);
        scheduler.resources?.release(reservedBytes([result]));
      }
    }
  } finally {
    await next?.catch(() => undefined);
  }
}

async function* readBack(scheduler: StageScheduler, splits: Split[]): Chunks {
  const disk = scheduler.job.executors.disk as SpillDisk;
  for (const split of drain(splits)) yield isMemorySplit(split) ? split.chunk : await disk.read(split as SpilledSplit);
}
