import { expect, test } from "vitest";
import { fromSplits, partitionedBy, SINGLE_PARTITION } from "../../physical/rdd.ts";

const source = (rows, partitions) =>
  fromSplits(
    { name: "scan", detail: () => "" },
    rows.map((count) => ({ format: "test", rows: count })),
    partitions,
  );

test("splits are assigned in order, in runs of about equal rows", () => {
  const { partitions } = source([60, 10, 20, 30, 0], 2).operator;
  expect(partitions.map((splits) => splits.map((split) => split.rows))).toEqual([[60], [10, 20, 30, 0]]);
});

test("rows that are already in one partition are not shuffled into one", () => {
  expect(partitionedBy(source([5], 1), SINGLE_PARTITION).kind).toBe("oneToOne");
  expect(partitionedBy(source([5], 2), SINGLE_PARTITION).kind).toBe("shuffle");
});
