import type { Stage } from "../../physical/stages.ts";
import { JobResources } from "../memory/job-resources.ts";
import type { FileEncoding } from "../shuffle/task-output.ts";
import { mergeDictionaries } from "../storage/merge-dictionaries.ts";
import type { Segment } from "../storage/segment.ts";
import type { TableLayout } from "../storage/table-builder.ts";
import type { Chunk, Chunks } from "../vector/chunk.ts";
import { Dispatcher, type Executors, type Observers, PASS_ON } from "./dispatch.ts";
import { RetainedRdds } from "./retained-rdds.ts";
import { type JobContext, StageScheduler } from "./stage-scheduler.ts";
import { encodePartitions, streamPartitions } from "./streaming.ts";

/** One query or action. It holds caches and memory while its stages run. */
export class Job {
  private readonly context: JobContext;

  constructor(executors: Executors, signal: AbortSignal, observers: Observers = {}) {
    const dispatcher = new Dispatcher(executors, signal, observers);
    this.context = { executors, signal, observers, dispatcher, retained: new RetainedRdds(executors.caches, signal) };
  }

  /** All of a stage's rows, by partition. */
  async collect(stage: Stage): Promise<Chunk[][]> {
    const { scheduler, end } = this.begin(stage);
    try {
      const results = await scheduler.compute(stage, { ...PASS_ON.destination, keptAs: "The result" });
      return results.map((result) => result.blocks[0]);
    } finally {
      end();
    }
  }

  /** All of a stage's rows, as a table keeps them. Each task builds its own segments. */
  async store(stage: Stage, layout: TableLayout): Promise<Segment[]> {
    const { scheduler, end } = this.begin(stage);
    try {
      const table = { ...layout, tasks: stage.numPartitions };
      const results = await scheduler.compute(stage, { ...PASS_ON.destination, keptAs: "The result", table });
      return await scheduler.dispatcher.pace(mergeDictionaries(results.flatMap(({ segments = [] }) => segments)));
    } finally {
      end();
    }
  }

  /** A stage's rows as they are asked for. */
  async *stream(stage: Stage, ahead?: number): Chunks {
    for await (const chunks of this.partitions(stage, ahead)) yield* chunks;
  }

  /** A stage's partitions in order, each to be read before the next is asked for. */
  async *partitions(stage: Stage, ahead = this.context.executors.pool?.size ?? 1): AsyncIterable<Chunks | Chunk[]> {
    const { scheduler, end } = this.begin(stage);
    try {
      yield* streamPartitions(scheduler, stage, ahead);
    } finally {
      end();
    }
  }

  /** A stage's rows in order, as its tasks have encoded them. */
  async *encode(stage: Stage, encoding: FileEncoding, threads: number): Chunks {
    const { scheduler, end } = this.begin(stage);
    try {
      yield* encodePartitions(scheduler, stage, encoding, threads);
    } finally {
      end();
    }
  }

  /** Holds the caches behind a stage, and a part of the budget, until `end` is called. */
  private begin(last: Stage): { scheduler: StageScheduler; end: () => void } {
    const { executors, signal, observers, retained } = this.context;
    const release = retained.hold(last);
    observers.progress?.expect(last);
    const resources = executors.budget && new JobResources(executors.budget, executors.disk);
    // A stream that is dropped never comes to its end, but it can be cancelled.
    const closeResources = () => resources?.end();
    signal.addEventListener("abort", closeResources);
    const end = () => {
      release();
      signal.removeEventListener("abort", closeResources);
      closeResources();
    };
    return { scheduler: new StageScheduler(this.context, resources), end };
  }
}
