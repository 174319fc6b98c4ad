import { functionsIn } from "../../physical/functions.ts";
import type { RddNode } from "../../physical/rdd.ts";
import { lastStageOf, readsOf, type Stage, stagesBehind } from "../../physical/stages.ts";
import { TaskRunner } from "../../runtime/executor/task.ts";
import type { Reservation } from "../../runtime/memory/reservation.ts";
import { buildSideBytes, SizeEstimate } from "../../runtime/memory/size-estimate.ts";
import { PASS_ON } from "../../runtime/scheduler/dispatch.ts";
import type { Batch, Batches } from "../../runtime/vector/vector.ts";
import type { LiveContext } from "./live-context.ts";
import type { BatchSource } from "./sources.ts";

/** A delta plan as one stage on the calling thread. Each change is a task of it, so all share its joins' hash tables. */
export class DeltaPipeline {
  private constructor(
    private readonly stage: Stage,
    private readonly source: BatchSource,
    private readonly runner: TaskRunner,
  ) {}

  /** Undefined unless `source` is the probe side of every join, and `reservation` has room for the build sides. */
  static async of(
    rdd: RddNode,
    source: BatchSource,
    reservation: Reservation,
    context: LiveContext,
  ): Promise<DeltaPipeline | undefined> {
    const stage = lastStageOf(rdd);
    const readsSource = ({ inputs }: Stage) =>
      inputs.some((input) => input.kind === "source" && source.isReadBy(input));
    const isPipeline = stage.inputs.every((input) =>
      input.kind === "source"
        ? source.isReadBy(input)
        : input.kind === "broadcast" && !stagesBehind(input.stage).some(readsSource),
    );
    if (!isPipeline) return undefined;
    const broadcasts = new Map<number, Batch[]>();
    const size = new SizeEstimate(Infinity);
    for (const [number, input] of stage.inputs.entries()) {
      if (input.kind !== "broadcast") continue;
      const batches = await context.collect(input.stage);
      for (const batch of batches) size.add(batch);
      if (size.isAtCeiling || !reservation.hasRoom(buildSideBytes(size), 0)) {
        reservation.release();
        return undefined;
      }
      broadcasts.set(number, batches);
    }
    const { pipeline } = stage;
    const work = { ...PASS_ON, pipeline, broadcasts, functions: functionsIn(pipeline), memory: context.memory.job };
    const host = { ...context.engine.executors, yieldPoint: context.yieldPoint };
    return new DeltaPipeline(stage, source, new TaskRunner(work, host));
  }

  async *run(rows: readonly Batch[]): Batches {
    const { stage, source } = this;
    source.set(rows);
    const reads = readsOf(stage.pipeline, 0).map((read) => {
      const input = stage.inputs[read.input];
      return { ...read, splits: input.kind === "source" ? input.partitions[0] : [] };
    });
    source.set([]);
    yield* this.runner.stream({ partition: 0, reads }) as Batches;
  }
}
