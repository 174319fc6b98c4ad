/** The bounds of a range shuffle, from samples that the executors take. */
import type { RangePartitionerSpec } from "../physical/rdd.ts";
import {
  evenlySpaced,
  keysOf,
  SAMPLES_PER_PARTITION,
  sampleBounds,
  sampleSizeFor,
} from "../runtime/sort/range-sampling.ts";
import type { Chunks } from "../runtime/vector/chunk.ts";
import { concatBatches } from "../runtime/vector/concat.ts";
import { type Batch, totalRows, type Vector } from "../runtime/vector/vector.ts";
import { decodeChunk, encodeChunk } from "./blocks.ts";
import type { RemoteDestination, Sample } from "./requests.ts";

type Sampling = Extract<RemoteDestination, { kind: "sample" }>;

/** Only counts the rows. */
export const COUNTING: Sampling = { kind: "sample", keyCount: 0, size: 0 };

export function samplingFor({ orders, numPartitions }: RangePartitionerSpec, sampledPartitions: number): Sampling {
  const size = sampleSizeFor(SAMPLES_PER_PARTITION * numPartitions, sampledPartitions);
  return { kind: "sample", keyCount: orders.length, size };
}

export async function takeSample(chunks: Chunks, { keyCount, size }: Sampling): Promise<Sample> {
  const batches: Batch[] = [];
  for await (const batch of chunks as AsyncIterable<Batch>) batches.push(keysOf(batch, keyCount));
  const rows = totalRows(batches);
  if (rows === 0 || size === 0) return { rows };
  return { rows, keys: encodeChunk(evenlySpaced(concatBatches(batches), Math.min(size, rows))) };
}

/** Each partition has a say by its number of rows. Undefined if there are no rows. */
export function boundsFrom(
  samples: readonly Sample[],
  partitioner: RangePartitionerSpec,
): readonly Vector[] | undefined {
  const { orders, numPartitions } = partitioner;
  const share = (SAMPLES_PER_PARTITION * numPartitions) / samples.reduce((total, { rows }) => total + rows, 0);
  const batches = samples.flatMap(({ rows, keys }) =>
    keys ? [evenlySpaced(decodeChunk(new Uint8Array(keys)) as Batch, Math.ceil(rows * Math.min(1, share)))] : [],
  );
  return batches.length > 0 ? sampleBounds(batches, orders, numPartitions) : undefined;
}
