import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { analyticalQuery } from "./analytical-queries.ts";
import { expectSameAnswer } from "./compare.ts";
import { plainQuery } from "./plain-queries.ts";
import { chooser } from "./random.mjs";
import { SETUP } from "./tables.ts";

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 7 })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

test.each([
  ["plain", plainQuery, 300],
  ["analytical", analyticalQuery, 200],
])("%s queries give DuckDB's answers, on one thread and across partitions and workers", async (_, generate, count) => {
  const choices = chooser(7);
  for (let i = 0; i < count; i++) await expectSameAnswer(duck, contexts, generate(choices));
});
