/** Decides which thread runs a stage's tasks. */
import type { Pipeline, Stage } from "../../physical/stages.ts";
import { isMemorySplit } from "../splits.ts";
import { totalRows } from "../vector/vector.ts";
import { workerOf } from "./cache.ts";
import type { Task } from "./pool.ts";
import { inputRows, type StageWork, splitsOf } from "./work.ts";

/** Closures stay on the calling thread, module functions leave it, and other work goes where its rows are. */
export function belongsOnWorkers({ functions }: StageWork, tasks: readonly Task[]): boolean | undefined {
  if (functions.hasClosure) return false;
  if (functions.modules.length > 0) return true;
  return tasks.some((task) => workerOf(splitsOf(task.inputs)) !== undefined) ? true : undefined;
}

/** Whether work that could run anywhere repays the trip to the workers. Copying items costs more than it saves. */
export function gainsFromWorkers(stage: Stage, work: StageWork, tasks: readonly Task[], minRows: number): boolean {
  if (stage.holdsItems || tasks.length < 2 || onlyPicksColumns(work, tasks)) return false;
  const broadcastRows = totalRows([...work.broadcasts.values()].flat());
  return tasks.reduce((rows, task) => rows + inputRows(task.inputs), broadcastRows) >= minRows;
}

/** Such a stage gives views of rows that are in memory already: there is nothing for a worker to do. */
function onlyPicksColumns({ pipeline, destination }: StageWork, tasks: readonly Task[]): boolean {
  const picks = (step: Pipeline): boolean => {
    if ("input" in step) return true;
    const { operator, parents } = step;
    const computesNothing =
      operator.kind === "concat" ||
      (operator.kind === "project" && operator.exprs.every((expr) => expr.kind === "column"));
    return computesNothing && parents.every(picks);
  };
  return (
    destination.partitioner.numPartitions === 1 &&
    picks(pipeline) &&
    tasks.every((task) => splitsOf(task.inputs).every(isMemorySplit))
  );
}
