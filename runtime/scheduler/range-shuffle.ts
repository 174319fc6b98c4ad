/**
 * A sort's rows are stored until a sample of them has given the bounds of its ranges. Where they would go to disk for
 * that, it is cheaper to take the sample from a few of the splits, and then to deal out all rows as they are read.
 */
import type { Pipeline, Stage } from "../../physical/stages.ts";
import type { StageWork } from "../executor/work.ts";
import { sourceRows } from "./progress.ts";

/** With fewer, a file that is sorted already would get ranges of very different sizes. */
const SAMPLED_SPLITS = 24;
const LEAST_STRIDE = 4;
/** At about this many bytes of the limit for each row, a shuffle starts to spill. */
const LIMIT_BYTES_PER_ROW = 50;

const readsRowByRow = (step: Pipeline): boolean =>
  "input" in step || (["filter", "project", "keyBy"].includes(step.operator.kind) && readsRowByRow(step.parents[0]));

/** The stage over some of its splits, evenly spread. Undefined if that would not pay, or would call a user's function twice. */
export function sampledStage(stage: Stage, { functions, memory }: StageWork): Stage | undefined {
  const [source] = stage.inputs;
  if (source?.kind !== "source" || !readsRowByRow(stage.pipeline) || functions.sqlFunctions.length > 0)
    return undefined;
  const stride = Math.floor(source.partitions.flat().length / SAMPLED_SPLITS);
  if (stride < LEAST_STRIDE || sourceRows(stage) * LIMIT_BYTES_PER_ROW < (memory?.account.limit ?? Infinity))
    return undefined;
  let count = 0;
  const partitions = source.partitions.map((splits) => splits.filter(() => count++ % stride === stride >> 1));
  return { ...stage, inputs: [{ ...source, partitions }] };
}
