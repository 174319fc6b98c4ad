import type { Stage } from "../../physical/stages.ts";
import { asRepeat } from "../../platform/repeats.ts";
import type { StageWork, TaskResult } from "../executor/work.ts";
import { applyUpdates } from "../functions/user/variables.ts";

/** A worker's death can have a job run tasks again that had finished. Each adds to accumulators only the first time. */
export class FinishedTasks {
  private readonly partitions = new Map<Stage, Set<number>>();

  add(stage: Stage, partition: number, { functions }: StageWork, { updates }: TaskResult): void {
    const finished = this.partitions.get(stage) ?? new Set();
    if (finished.has(partition)) return;
    this.partitions.set(stage, finished.add(partition));
    applyUpdates(functions.variables, updates);
  }

  /** For a task on the calling thread, where functions add to the accumulators themselves. */
  runHere<T>(stage: Stage, partition: number, { functions }: StageWork, task: () => Promise<T>): Promise<T> {
    const mayAdd = functions.hasClosure || functions.variables.length > 0;
    return mayAdd && this.partitions.get(stage)?.has(partition) ? asRepeat(task) : task();
  }
}
