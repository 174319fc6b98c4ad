import type { Stage } from "../../physical/stages.ts";
import type { StageWork, TaskResult } from "../executor/work.ts";
import type { JobResources } from "../memory/job-resources.ts";
import type { ExchangeOutputs } from "../shuffle/exchange-output.ts";
import type { Destination, Slabs } from "../shuffle/task-output.ts";
import type { Task } from "../workers/pool.ts";
import type { Dispatcher } from "./dispatch.ts";

/** The scheduler, as seen by the exchanges that it calls on and that run stages in their turn. */
export interface StageRunner {
  readonly dispatcher: Dispatcher;
  readonly resources: JobResources | undefined;
  workFor(stage: Stage, exchanges: ExchangeOutputs, destination?: Destination): StageWork;
  tasksFor(stage: Stage, partitions: readonly number[], exchanges: ExchangeOutputs): Promise<Task[]>;
  compute(stage: Stage, destination?: Destination): Promise<TaskResult[]>;
  retrying<T>(attempt: () => Promise<T>): Promise<T>;
  /** For slabs whose reader has finished. */
  giveBack(outputs: readonly Slabs[]): void;
}

export const partitionsOf = ({ numPartitions }: Stage): number[] => Array.from({ length: numPartitions }, (_, p) => p);
