/** Decides whether the tasks of a COPY encode their own rows, and cuts its scans to suit that. */
import type { Plan } from "../logical/plan.ts";
import { allNodes } from "../logical/traversal.ts";
import { estimateRows } from "../planner/estimate.ts";
import { scaled } from "../platform/stress.ts";
import { Job } from "../runtime/scheduler/job.ts";
import type { FileEncoding } from "../runtime/shuffle/task-output.ts";
import type { Batches } from "../runtime/vector/vector.ts";
import type { Engine } from "./engine.ts";

/** A little less than two row groups, so that a task seldom ends with a tiny third. */
const TASK_ROWS = scaled(240_000);
/** A task's bytes wait until it ends, so one that gives more rows is streamed. */
const MOST_TASK_ROWS = scaled(2 ** 22);
/** Each thread holds a row group of its own. */
const LEAST_BYTES_PER_THREAD = scaled(2 ** 28);
const ROW_BY_ROW: readonly Plan["kind"][] = ["scan", "series", "filter", "project", "unnest", "union"];

/** A plan's rows as encoded parts, in order. Undefined where the calling thread had better encode them. */
export async function encodeInTasks(
  engine: Engine,
  plan: Plan,
  encoding: FileEncoding,
  signal: AbortSignal,
): Promise<Batches | undefined> {
  const { limit, threads } = engine.settings.memory;
  if (!engine.usesWorkers || engine.cluster || limit < threads * LEAST_BYTES_PER_THREAD) return undefined;
  const rows = estimateRows(plan);
  const { stages } = await engine.compile(plan, signal, scanRowsPerTask(plan, rows));
  const stage = stages[stages.length - 1];
  if (stage.numPartitions === 1 || stage.holdsItems || rows > MOST_TASK_ROWS * stage.numPartitions) return undefined;
  const progress = engine.progressFor(signal);
  return (async function* () {
    yield* new Job(engine.executors, signal, { progress }).encode(stage, encoding, threads) as Batches;
    progress?.finish();
  })();
}

/** Behind a filter a task reads more, lest its row groups be small. Shuffles keep their usual partitions. */
function scanRowsPerTask(plan: Plan, rows: number): number | undefined {
  const nodes = [...allNodes(plan)];
  if (!nodes.every(({ kind }) => ROW_BY_ROW.includes(kind))) return undefined;
  const read = nodes.reduce((sum, node) => sum + (node.kind === "scan" ? node.source.rowCount : 0), 0);
  return TASK_ROWS * Math.max(1, read / Math.max(1, rows));
}
