/** Decides which thread runs a stage's tasks. */

import type { Split } from "../../core/source.ts";
import { operatorsOf } from "../../physical/pipeline.ts";
import { propertiesOf } from "../../physical/properties.ts";
import type { Stage } from "../../physical/stages.ts";
import { scaled } from "../../platform/stress.ts";
import { type StageWork, splitsOf } from "../executor/work.ts";
import { losesStateInCloning } from "../functions/user/cloning.ts";
import { chunksIn, isItems, isMemorySplit } from "../vector/chunk.ts";
import { totalRows, type Vector } from "../vector/vector.ts";
import type { Task } from "../workers/pool.ts";
import { workerOf } from "./cache.ts";

/** A task that has the stage to itself goes to a worker only to keep the calling thread free. */
const LONE_TASK_ROWS = scaled(250_000);

/** Closures and private state stay on the calling thread, module functions leave it, and other work goes where its rows are. */
export function belongsOnWorkers({ functions }: StageWork, tasks: readonly Task[]): boolean | undefined {
  if (functions.hasClosure) return false;
  if (functions.modules.length > 0) return !tasks.some(cannotBeCopied);
  return tasks.some((task) => workerOf(splitsOf(task.inputs)) !== undefined) ? true : undefined;
}

const cannotBeCopied = ({ inputs }: Task): boolean =>
  chunksIn(splitsOf(inputs)).some((chunk) => isItems(chunk) && losesStateInCloning(chunk));

/** Whether work that could run anywhere repays the trip to the workers. Copying items costs more than it saves. */
export function gainsFromWorkers(stage: Stage, work: StageWork, tasks: readonly Task[], minRows: number): boolean {
  if (stage.holdsItems || onlyPicksColumns(work, tasks)) return false;
  const broadcastRows = totalRows([...work.broadcasts.values()].flat());
  const rows = tasks
    .flatMap((task) => splitsOf(task.inputs))
    .reduce((sum, split) => sum + weightOf(split), broadcastRows);
  return rows >= (tasks.length > 1 ? minRows : LONE_TASK_ROWS);
}

/** Whether a stream's partitions may be computed before they are asked for: none can be much larger than its input. */
export function mayRunAhead({ pipeline, numPartitions }: Stage): boolean {
  return numPartitions > 1 && operatorsOf(pipeline).every((operator) => propertiesOf(operator).fanOut === "none");
}

/** A row of combiners may hold a list of any length. */
function weightOf(split: Split): number {
  if (!isMemorySplit(split) || isItems(split.chunk)) return split.rows;
  const itemsIn = (column: Vector) => (column.kind === "list" ? column.offsets[column.length] - column.offsets[0] : 0);
  return Math.max(split.rows, ...split.chunk.columns.map(itemsIn));
}

/** Such a stage gives views of rows that are in memory already: there is nothing for a worker to do. */
function onlyPicksColumns({ pipeline, destination }: StageWork, tasks: readonly Task[]): boolean {
  return (
    destination.partitioner.numPartitions === 1 &&
    operatorsOf(pipeline).every((operator) => propertiesOf(operator).isZeroCopy) &&
    tasks.every((task) => splitsOf(task.inputs).every(isMemorySplit))
  );
}
