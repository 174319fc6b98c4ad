/** The bounds of a range shuffle, from a sample of its keys. */
import type { KeyOrder } from "../../physical/operator.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch } from "../vector/gather.ts";
import { compactBatch } from "../vector/sharing.ts";
import { type Batch, totalRows, type Vector } from "../vector/vector.ts";
import { compareKeys } from "./object-order.ts";
import { sortRows } from "./sort.ts";

export const SAMPLES_PER_PARTITION = 256;
/** Some partitions may hold most of the rows, so each gives more than its share. */
const OVERSAMPLING = 3;

/** How many keys to ask of each partition, for a sample of `total` keys. */
export const sampleSizeFor = (total: number, partitions: number): number =>
  Math.ceil((OVERSAMPLING * total) / Math.max(1, partitions));

export interface Sampling {
  readonly keyCount: number;
  readonly rowsPerKey: number;
}

export const keysOf = ({ length, columns }: Batch, keyCount: number): Batch => ({
  length,
  columns: columns.slice(0, keyCount),
});

/** Rows at even steps, which repeat if there are too few. */
export const evenlySpaced = (batch: Batch, count: number): Batch =>
  gatherBatch(
    batch,
    new Int32Array(count).map((_, i) => ((i + 0.5) * batch.length) / count),
  );

export const sampleOf = (batch: Batch, { keyCount, rowsPerKey }: Sampling): Batch =>
  compactBatch(evenlySpaced(keysOf(batch, keyCount), Math.ceil(batch.length / rowsPerKey)));

/** The `count` positions that cut `length` rows into equal parts. */
const cutPoints = (count: number, length: number): Int32Array =>
  new Int32Array(count).map((_, i) => ((i + 1) * length) / (count + 1));

/** Keys that cut the rows, of which there is at least one, into ranges of about equal size. */
export function sampleBounds(
  batches: readonly Batch[],
  orders: readonly KeyOrder[],
  numPartitions: number,
): readonly Vector[] {
  const share = Math.min(1, (SAMPLES_PER_PARTITION * numPartitions) / totalRows(batches));
  const sample = concatBatches(
    batches.map((batch) =>
      gatherBatch(keysOf(batch, orders.length), cutPoints(Math.ceil(batch.length * share), batch.length)),
    ),
  );
  const sorted = sortRows(sample.columns, orders);
  const rows = cutPoints(numPartitions - 1, sorted.length).map((rank) => sorted[rank]);
  return compactBatch(gatherBatch(sample, rows)).columns;
}

/** A sampled key, and how many pairs it stands for. */
export type WeightedKey = readonly [key: unknown, weight: number];

/** For pairs, as in Spark: different keys that cut a sample into at most `count` ranges of about equal weight. */
export function rangeBoundsOf(sample: readonly WeightedKey[], count: number): unknown[] {
  const share = sample.reduce((total, [, weight]) => total + weight, 0) / count;
  const bounds: unknown[] = [];
  let passed = 0;
  for (const [key, weight] of sample.toSorted(([a], [b]) => compareKeys(a, b))) {
    passed += weight;
    if (bounds.length === count - 1 || passed < share * (bounds.length + 1)) continue;
    if (bounds.length === 0 || compareKeys(key, bounds.at(-1)) > 0) bounds.push(key);
  }
  return bounds;
}
