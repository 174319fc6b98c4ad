/**
 * A sort's rows are stored until a sample of them has given the bounds of its ranges. Where they would go to disk for
 * that, it is cheaper to take the sample from a few of the splits, and then to partition all rows as they are read.
 */

import { operatorsOf } from "../../physical/pipeline.ts";
import { propertiesOf } from "../../physical/properties.ts";
import type { PartitionerSpec, RangePartitionerSpec } from "../../physical/rdd.ts";
import type { Stage } from "../../physical/stages.ts";
import { scaled } from "../../platform/stress.ts";
import type { StageWork, TaskResult } from "../executor/work.ts";
import { ExchangeOutputs } from "../shuffle/exchange-output.ts";
import { keysToSample, reservedBytes, splitsFor } from "../shuffle/task-output.ts";
import { SAMPLES_PER_PARTITION, sampleBounds } from "../sort/range-sampling.ts";
import { outOfSlabs } from "../vector/sharing.ts";
import { PASS_ON, passing } from "./dispatch.ts";
import { sourceRows } from "./progress.ts";
import type { StageRunner } from "./stage-runner.ts";

/** With fewer, a file that is sorted already would get ranges of very different sizes. */
const SAMPLED_SPLITS = 24;
const LEAST_STRIDE = 4;
/** At about this many bytes of the limit for each row, a shuffle starts to spill. */
const LIMIT_BYTES_PER_ROW = 50;
/** How sparsely spilled rows are sampled, where their number is not known beforehand. */
const ROWS_PER_KEY = scaled(1024);

export const cutsBySample = (partitioner: PartitionerSpec): partitioner is RangePartitionerSpec =>
  partitioner.kind === "range" && !partitioner.bounds && partitioner.numPartitions > 1;

export async function sampleAndShuffle(
  runner: StageRunner,
  stage: Stage,
  partitioner: RangePartitionerSpec,
): Promise<TaskResult[]> {
  const sampled = sampledStage(stage, runner.workFor(stage, new ExchangeOutputs(runner.resources)));
  if (sampled) {
    const rowsPerKey = Math.ceil(sourceRows(sampled) / (SAMPLES_PER_PARTITION * partitioner.numPartitions));
    const { results, bounds } = await sample(runner, sampled, partitioner, Math.max(1, rowsPerKey));
    runner.giveBack(results);
    runner.resources?.release(reservedBytes(results.splice(0)));
    if (bounds) return runner.compute(stage, { partitioner, bounds });
  }
  const { results, bounds } = await sample(runner, stage, partitioner);
  if (!bounds) return [];
  const partitions = results.map((result) => splitsFor(result)).filter((splits) => splits.length > 0);
  const work = { ...PASS_ON, destination: { partitioner, bounds }, memory: runner.resources?.memory };
  const partitioned = await runner.retrying(() => runner.dispatcher.run(stage, work, partitions.map(passing)));
  runner.resources?.release(reservedBytes(results));
  runner.giveBack(results);
  return partitioned;
}

/** A stage's rows, and the bounds that cut them evenly, if there are any rows. */
async function sample(
  runner: StageRunner,
  stage: Stage,
  { orders, numPartitions }: RangePartitionerSpec,
  rowsPerKey = ROWS_PER_KEY,
) {
  const sampling = { keyCount: orders.length, rowsPerKey };
  const results = await runner.compute(stage, { ...PASS_ON.destination, sampling });
  const keys = keysToSample(results, sampling);
  const bounds = keys.length > 0 ? sampleBounds(keys, orders, numPartitions) : undefined;
  return { results, bounds: bounds?.map((bound) => outOfSlabs(bound)) };
}

/** The stage over some of its splits, evenly spread. Undefined if that would not pay, or would call a user's function twice. */
function sampledStage(stage: Stage, { functions, memory }: StageWork): Stage | undefined {
  const [source] = stage.inputs;
  const isRowByRow = operatorsOf(stage.pipeline).every((operator) => propertiesOf(operator).isRowByRow);
  if (source?.kind !== "source" || !isRowByRow || functions.sqlFunctions.length > 0) return undefined;
  const stride = Math.floor(source.partitions.flat().length / SAMPLED_SPLITS);
  if (stride < LEAST_STRIDE || sourceRows(stage) * LIMIT_BYTES_PER_ROW < (memory?.account.limit ?? Infinity))
    return undefined;
  let count = 0;
  const partitions = source.partitions.map((splits) => splits.filter(() => count++ % stride === stride >> 1));
  return { ...stage, inputs: [{ ...source, partitions }] };
}
