import type { FunctionRegistry } from "../../core/functions.ts";
import { runYielding, type Steps, type YieldPoint } from "../../core/steps.ts";
import type { Stage } from "../../physical/stages.ts";
import { yieldPointFor } from "../../runtime/executor/yield-point.ts";
import { JobResources } from "../../runtime/memory/job-resources.ts";
import { TaskMemory } from "../../runtime/memory/reservation.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import type { Engine } from "../engine.ts";

/** What the state of one live query is computed with, and its account in the memory budget. */
export class LiveContext {
  readonly yieldPoint: YieldPoint;
  readonly memory: TaskMemory;
  private readonly resources: JobResources;

  constructor(
    readonly engine: Engine,
    readonly functions: FunctionRegistry,
    private readonly signal: AbortSignal,
  ) {
    this.yieldPoint = yieldPointFor(signal);
    this.resources = new JobResources(engine.budget, engine.executors.disk);
    this.memory = new TaskMemory(this.resources.memory, engine.executors.disk, this.yieldPoint);
  }

  pace<T>(steps: Steps<T>): Promise<T> {
    return runYielding(steps, this.yieldPoint);
  }

  async collect(stage: Stage): Promise<Batch[]> {
    return (await this.engine.job(this.signal, {}).collect(stage)).flat() as Batch[];
  }

  close(): void {
    this.resources.end();
  }
}
