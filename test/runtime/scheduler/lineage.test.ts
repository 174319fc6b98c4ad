import { afterAll, describe, expect, test } from "vitest";
import { INTEGER } from "../../../core/types.ts";
import { describeStages } from "../../../physical/describe.ts";
import { derive, fromSplits, oneToOne, partitionedBy, shared, union } from "../../../physical/rdd.ts";
import { cutIntoStages } from "../../../physical/stages.ts";
import { Job } from "../../../runtime/scheduler/job.ts";
import { memorySplit } from "../../../runtime/vector/chunk.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";
import { WorkerPool } from "../../../runtime/workers/pool.ts";

const label = (name) => ({ name, detail: () => "" });
const batchOf = (values) => ({ length: values.length, columns: [vectorOf(INTEGER, values)] });
const scan = (...partitions) => fromSplits(label("scan"), partitions.map(batchOf).map(memorySplit), partitions.length);
const sort = (parent) =>
  derive(
    label("sortByKey"),
    { kind: "sort", orders: [{ descending: false, nullsFirst: false }], count: Infinity },
    parent,
  );
const hashed = (rdd, numPartitions) => sort(partitionedBy(rdd, { kind: "hash", numPartitions, keyCount: 1 }));

describe.each([1, 2])("on %i threads", (threads) => {
  const pool = threads > 1 ? new WorkerPool(threads) : undefined;
  afterAll(() => pool?.close());
  async function collect(rdd) {
    const job = new Job({ pool, minWorkerRows: 0 }, new AbortController().signal);
    return (await job.collect(cutIntoStages(rdd).at(-1))).flat().flatMap((batch) => [...batch.columns[0].values]);
  }

  test("a union keeps its parents' partitions, and what follows runs in the same stage", async () => {
    const rdd = sort(oneToOne(union(label("union"), [scan([9, 8], [7, 6]), scan([2, 1])])));
    expect([rdd.numPartitions, cutIntoStages(rdd).length]).toEqual([3, 1]);
    expect(await collect(rdd)).toEqual([8, 9, 6, 7, 1, 2]);
  });

  test("a shared RDD can be read in place, by a shuffle, and in place again", async () => {
    const common = shared(hashed(scan([1, 2], [3, 4]), 3));
    const rdd = union(label("union"), [common, hashed(common, 1), hashed(common, 2), common]);
    expect((await collect(rdd)).sort()).toEqual([1, 2, 3, 4].flatMap((n) => [n, n, n, n]));
  });
});

test("a shared RDD's stage is shown once", () => {
  const common = shared(scan([1], [2]));
  expect(describeStages(cutIntoStages(union(label("union"), [common, common])))).toEqual([
    "Stage 1, 2 partitions",
    "  scan",
    "Stage 2, 4 partitions",
    "  union ← shared stage 1 ← shared stage 1",
  ]);
});
