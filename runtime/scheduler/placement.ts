/** Decides which thread runs a stage's tasks. */

import type { Split } from "../../core/source.ts";
import { operatorsOf } from "../../physical/pipeline.ts";
import { onlyPicksColumns, propertiesOf } from "../../physical/properties.ts";
import type { Stage } from "../../physical/stages.ts";
import { scaled } from "../../platform/stress.ts";
import { type StageWork, splitsOf } from "../executor/work.ts";
import { losesStateInCloning } from "../functions/user/cloning.ts";
import type { StoredColumn } from "../storage/stored-column.ts";
import { isTableSplit } from "../storage/table-split.ts";
import { chunksIn, isItems, isMemorySplit } from "../vector/chunk.ts";
import { totalRows } from "../vector/vector.ts";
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
  if (stage.holdsItems || givesViews(work, tasks)) return false;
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
  const { rows } = split;
  const itemsIn = (columns: readonly StoredColumn[], start: number) =>
    columns.map((column) => (column.kind === "list" ? column.offsets[start + rows] - column.offsets[start] : 0));
  if (isTableSplit(split)) return Math.max(rows, ...itemsIn(split.columns, split.start));
  return isMemorySplit(split) && !isItems(split.chunk) ? Math.max(rows, ...itemsIn(split.chunk.columns, 0)) : rows;
}

/** Such a stage gives views of rows that are in memory already: there is nothing for a worker to do. */
function givesViews({ pipeline, destination }: StageWork, tasks: readonly Task[]): boolean {
  return (
    destination.partitioner.numPartitions === 1 &&
    !destination.table &&
    !destination.encoding &&
    onlyPicksColumns(pipeline) &&
    tasks.every((task) => splitsOf(task.inputs).every((split) => isMemorySplit(split) || isTableSplit(split)))
  );
}
