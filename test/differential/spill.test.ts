import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { analyticalQuery } from "./analytical-queries.ts";
import { expectSameAnswer } from "./compare.ts";
import { plainQuery } from "./plain-queries.ts";
import { chooser } from "./random.mjs";
import { SETUP } from "./tables.ts";

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [
  createContext({ threads: 1, memoryLimit: "1kB" }),
  createContext({ threads: 2, partitions: 3, memoryLimit: "1kB" }),
];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

test.each([
  ["plain", plainQuery, 40],
  ["analytical", analyticalQuery, 40],
])("%s queries give DuckDB's answers under a limit that nothing fits in", async (_, generate, count) => {
  const choices = chooser(11);
  const spilled = () => contexts.map((db) => db.memoryUsage().spilledBytes);
  let spillingQueries = 0;
  for (let i = 0; i < count; i++) {
    const before = spilled();
    await expectSameAnswer(duck, contexts, generate(choices));
    if (spilled().every((bytes, c) => bytes > before[c])) spillingQueries++;
  }
  expect(spillingQueries).toBeGreaterThan(count / 4);
  expect(contexts.map((db) => db.memoryUsage().reserved)).toEqual([0, 0]);
});
