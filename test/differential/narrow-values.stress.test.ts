/** Sort keys that share one word, and sums whose values have NULLs or outgrow a double. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

const SETUP = `CREATE TABLE t AS SELECT i::INTEGER AS i, nullif(i * 7 % 5 - 2, 0)::INTEGER AS small,
    'name ' || nullif(i * 11 % 13, 4) AS name, (2147483647 - nullif(i % 3, 1))::INTEGER AS high,
    (nullif(i % 4, 2) - 2147483648)::INTEGER AS low, (i % 6 * 429496729)::INTEGER AS sparse, NULL::INTEGER AS nothing,
    i % 7 / 2 AS part, (i % 5 - 1) * 9000000000001 + i AS large
  FROM range(3001) r(i)`;

const duck = await (await DuckDBInstance.create(":memory:")).connect();
const contexts = [{ threads: 1 }, { threads: 2, partitions: 3, memoryLimit: "200kB" }].map((options) =>
  createContext(options),
);
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

test.each([
  "small, name DESC, high NULLS FIRST, low DESC NULLS FIRST",
  "name NULLS FIRST, nothing, part, high DESC, low",
  "small DESC, sparse DESC, name DESC NULLS FIRST",
])("ORDER BY %s", async (order) => {
  const sql = `SELECT i, rank() OVER (ORDER BY ${order}) FROM t ORDER BY ${order}, i DESC`;
  const expected = (await duck.runAndReadAll(sql)).getRows().map(String);
  for (const db of contexts) expect((await db.query(sql)).toRows().map(String)).toEqual(expected);
});

test.each(["", "GROUP BY small", "GROUP BY name"])("sums %s", (grouping) =>
  expectSameAnswer(
    duck,
    contexts,
    `SELECT sum(large), sum(-large), sum(high), sum(low), min(small), sum(nothing) FROM t ${grouping} ORDER BY ALL`,
  ),
);
