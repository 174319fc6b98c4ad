import type { FunctionRegistry } from "../core/functions.ts";
import { readSplit } from "../io/files/read-split.ts";
import type { Plan } from "../parser/plan.ts";
import { describeStages } from "../physical/describe.ts";
import { cutIntoStages, type Stage } from "../physical/stages.ts";
import { describePlan } from "../planner/describe.ts";
import { lowerToLineage } from "../planner/lower/lower.ts";
import { optimize } from "../planner/optimize.ts";
import { builtinFunctions } from "../runtime/functions/registry.ts";
import { WorkerPool } from "../runtime/scheduler/pool.ts";
import { type Executors, Job } from "../runtime/scheduler/scheduler.ts";
import { HAS_SHARED_MEMORY } from "../runtime/vector/memory.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import { Catalog } from "./catalog.ts";
import type { Settings } from "./options.ts";

const MIN_WORKER_ROWS = 50_000;

/** Takes a logical plan through planning and execution. */
export class Engine {
  readonly catalog: Catalog;
  readonly functions: FunctionRegistry = builtinFunctions;
  readonly usesWorkers: boolean;
  private readonly settings: Settings;
  private readonly executors: Executors;

  constructor(settings: Settings) {
    this.settings = settings;
    this.usesWorkers = settings.threads > 1 && HAS_SHARED_MEMORY;
    this.catalog = new Catalog(this.usesWorkers);
    const pool = this.usesWorkers
      ? new WorkerPool(settings.threads, new URL("./worker.js", import.meta.url))
      : undefined;
    this.executors = { readSplit, pool, minWorkerRows: settings.partitions ? 0 : MIN_WORKER_ROWS };
  }

  stream(plan: Plan, signal: AbortSignal): AsyncIterable<Batch> {
    return new Job(this.executors, signal).stream(this.lastStage(plan));
  }

  async close(): Promise<void> {
    await this.executors.pool?.close();
  }

  collect(plan: Plan, signal: AbortSignal): Promise<Batch[]> {
    return new Job(this.executors, signal).collect(this.lastStage(plan));
  }

  private compile(plan: Plan): { optimized: Plan; stages: Stage[] } {
    const optimized = optimize(plan, this.functions);
    return { optimized, stages: cutIntoStages(lowerToLineage(optimized, this.settings)) };
  }

  private lastStage(plan: Plan): Stage {
    return this.compile(plan).stages.at(-1) as Stage;
  }

  explain(plan: Plan): string {
    const { optimized, stages } = this.compile(plan);
    const indented = (lines: string[]) => lines.map((line) => `  ${line}`);
    return [
      "Logical plan",
      ...indented(describePlan(optimized)),
      "",
      "Lineage",
      ...indented(describeStages(stages)),
    ].join("\n");
  }
}
