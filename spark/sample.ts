/** The bounds of a range shuffle, from samples that the executors take. */
import type { RangePartitionerSpec } from "../physical/rdd.ts";
import { sampleBounds } from "../runtime/shuffle/writer.ts";
import type { Chunks } from "../runtime/vector/chunk.ts";
import { concatBatches } from "../runtime/vector/concat.ts";
import { gatherBatch } from "../runtime/vector/gather.ts";
import { type Batch, totalRows, type Vector } from "../runtime/vector/vector.ts";
import { decodeChunk, encodeChunk } from "./blocks.ts";
import type { RemoteDestination, Sample } from "./requests.ts";

type Sampling = Extract<RemoteDestination, { kind: "sample" }>;

const SAMPLES_PER_RANGE = 256;
/** Some partitions may hold most of the rows, so each gives more than its share. */
const OVERSAMPLING = 3;

/** Only counts the rows. */
export const COUNTING: Sampling = { kind: "sample", keyCount: 0, size: 0 };

export function samplingFor({ orders, numPartitions }: RangePartitionerSpec, sampledPartitions: number): Sampling {
  const size = Math.ceil((OVERSAMPLING * SAMPLES_PER_RANGE * numPartitions) / sampledPartitions);
  return { kind: "sample", keyCount: orders.length, size };
}

/** Rows at even steps, which repeat if there are too few. */
const spread = (batch: Batch, count: number): Batch =>
  gatherBatch(
    batch,
    new Int32Array(count).map((_, i) => ((i + 0.5) * batch.length) / count),
  );

export async function takeSample(chunks: Chunks, { keyCount, size }: Sampling): Promise<Sample> {
  const batches: Batch[] = [];
  for await (const { length, columns } of chunks as AsyncIterable<Batch>)
    batches.push({ length, columns: columns.slice(0, keyCount) });
  const rows = totalRows(batches);
  if (rows === 0 || size === 0) return { rows };
  return { rows, keys: encodeChunk(spread(concatBatches(batches), Math.min(size, rows))) };
}

/** Each partition has a say by its number of rows. Undefined if there are no rows. */
export function boundsFrom(
  samples: readonly Sample[],
  partitioner: RangePartitionerSpec,
): readonly Vector[] | undefined {
  const { orders, numPartitions } = partitioner;
  const share = (SAMPLES_PER_RANGE * numPartitions) / samples.reduce((total, { rows }) => total + rows, 0);
  const batches = samples.flatMap(({ rows, keys }) =>
    keys ? [spread(decodeChunk(new Uint8Array(keys)) as Batch, Math.ceil(rows * Math.min(1, share)))] : [],
  );
  return batches.length > 0 ? sampleBounds(batches, orders, numPartitions) : undefined;
}
