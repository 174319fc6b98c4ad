import { expect, test } from "vitest";
import { checkRound } from "./check.mjs";

test.each([
  [1, { threads: 1 }],
  [2, { threads: 2 }],
  [3, { threads: 1, partitions: 3, memoryLimit: "100kB" }],
  [4, { threads: 2, memoryLimit: "200kB" }],
  [5, { threads: 2, partitions: 2, memoryLimit: "50kB" }],
  [6, { threads: 2, memoryLimit: "20kB" }],
])("chained steps give DuckDB's answers with seed %i and %j", async (seed, options) => {
  const { failures, spilling } = await checkRound(seed, 50, options);
  expect(failures).toEqual([]);
  expect(spilling > 10).toBe("memoryLimit" in options);
});
