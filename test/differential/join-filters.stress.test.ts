/** Runtime join filters, within a stage and between stages, and the tables that integer keys are looked up in. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

const keys = (n) => `${n}::INTEGER AS k,
  (${n} * 4099 - 2000000)::INTEGER AS sparse,
  (CASE WHEN ${n} % 2 = 0 THEN 2147483647 - ${n} ELSE ${n} - 2147483649 END)::INTEGER AS edge,
  ${n} + 4294967200 AS shifted,
  ${n} * 4294967296 AS high,
  ${n} * 9007199254740993 AS wide,
  ${n}::HUGEINT * 18446744073709551616 AS huge,
  'key ' || ${n} AS text`;
const SETUP = `
  CREATE TABLE facts AS SELECT i, i // 100 AS day, (i % 7)::INTEGER AS shop, ${keys("n")}
    FROM (SELECT i, CASE WHEN i % 23 > 0 THEN i * 7919 % 1009 END AS n FROM range(8000) r(i));
  CREATE TABLE items AS SELECT i, (i % 7)::INTEGER AS shop, ${keys("n")}
    FROM (SELECT i, CASE WHEN i <> 500 THEN i END AS n FROM range(1000) r(i));
  CREATE TABLE days AS SELECT i AS day, i // 10 AS week FROM range(100) r(i);
  CREATE TABLE shops AS SELECT i::INTEGER AS shop FROM range(7) r(i)`;

const duck = await (await DuckDBInstance.create(":memory:")).connect();
// DuckDB pushes its own join filters below a top-N, which changes the answer.
await duck.run("SET disabled_optimizers = 'join_filter_pushdown'");
const contexts = [{ threads: 1 }, { threads: 2, partitions: 3 }, { threads: 2, memoryLimit: "300kB" }].map((options) =>
  createContext(options),
);
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

test.each(["k", "sparse", "edge", "shifted", "high", "wide", "huge", "text", "k, shop", "wide, shop"])(
  "a join on %s",
  async (using) => {
    for (const where of ["true", "i % 50 = 0", "i BETWEEN 90 AND 130", "i = 500", "i < 0"]) {
      const sql = `SELECT count(*), sum(f.i * d.i) FROM facts f JOIN (FROM items WHERE ${where}) d USING (${using})`;
      await expectSameAnswer(duck, contexts.slice(0, 2), sql);
    }
  },
);

const FEW = "(FROM items WHERE i % 40 = 3)";
test.each([
  `facts f JOIN ${FEW} d USING (k) JOIN days USING (day) JOIN shops s ON s.shop = f.shop WHERE week < 6 AND f.i % 3 > 0`,
  "facts f JOIN (FROM items WHERE i % 20 = 0) d ON f.k IS NOT DISTINCT FROM d.k",
  `facts f JOIN ${FEW} d ON f.k = d.shifted - 4294967200`,
  `(SELECT k, sum(i) AS i FROM facts GROUP BY k) f JOIN ${FEW} d USING (k)`,
  "(SELECT day, 1000 // (count(*) - 99) AS i FROM facts GROUP BY day) f JOIN (SELECT day, day AS i FROM days WHERE week = 3) d USING (day)",
  `(SELECT k, rank() OVER (PARTITION BY k ORDER BY i) AS i FROM facts) f JOIN ${FEW} d USING (k)`,
  `(SELECT k, rank() OVER (PARTITION BY shop ORDER BY i) AS i FROM facts) f JOIN ${FEW} d USING (k)`,
  `(FROM facts ORDER BY i LIMIT 3000) f JOIN ${FEW} d USING (k)`,
  `(SELECT k, i FROM facts UNION ALL SELECT k, max(i) FROM facts GROUP BY k) f JOIN ${FEW} d USING (k)`,
  `(SELECT b.k, a.i FROM facts a LEFT JOIN items b USING (sparse)) f JOIN ${FEW} d USING (k)`,
  `(SELECT a.k, b.i FROM items a JOIN facts b ON a.i = b.i % 999) f JOIN ${FEW} d USING (k)`,
  "facts f RIGHT JOIN (FROM items WHERE i % 4 = 0) d USING (k)",
  "facts f JOIN (FROM facts WHERE i % 9 = 0) d USING (k, day)",
])("FROM %s", (from) => expectSameAnswer(duck, contexts, `SELECT count(*), sum(f.i), sum(f.i * d.i) FROM ${from}`));

/** How many rows EXPLAIN ANALYZE counts for a step. */
async function rowsOf(step, sql) {
  const plan = (await contexts[1].query(`EXPLAIN ANALYZE ${sql}`)).toText()[0][0].split("Lineage")[1];
  const line = plan.split("\n").find((line) => line.includes(step));
  return Number(line.match(/\(([\d,]+) rows?/)[1].replace(",", ""));
}

test("a scan skips the chunks outside the range of a join's keys", async () => {
  expect(await rowsOf("scan facts", "SELECT sum(i) FROM facts JOIN days USING (day) WHERE week = 3")).toBeLessThan(
    2000,
  );
});

test("a join's keys filter the stages that it reads", async () => {
  const shuffled = "SELECT count(*) FROM facts a RIGHT JOIN (FROM facts WHERE i % 1009 = 3) b USING (k)";
  expect(await rowsOf("keyBy [k]", shuffled)).toBeLessThan(100);
});

test("a filter goes through an aggregation, a window and a cast, and tests text by its codes", async () => {
  const facts = "(FROM facts WHERE shop < 6)";
  for (const from of [
    `(SELECT k, sum(i) AS i FROM ${facts} GROUP BY k) f JOIN ${FEW} d USING (k)`,
    `(SELECT k, rank() OVER (PARTITION BY k ORDER BY i) AS i FROM ${facts}) f JOIN ${FEW} d USING (k)`,
    `${facts} f JOIN ${FEW} d ON f.k = d.i`,
    `${facts} f JOIN ${FEW} d USING (text)`,
  ])
    expect(await rowsOf("filter (shop", `SELECT sum(f.i) FROM ${from}`), from).toBeLessThan(5000);
});

test.each(["", "LEFT"])("the few rows that each batch leaves are merged for a %s join", async (type) => {
  const few = "(SELECT *, i / 4 AS part, CASE WHEN i < 4000 THEN i ELSE i * 4294967296 END AS grows FROM facts)";
  for (const columns of ["f.*", "f.i, f.k, f.part, f.grows", "f.i, [f.k], f.i || 'x'"]) {
    const sql = `SELECT ${columns}, week FROM ${few} f ${type} JOIN days USING (day) WHERE f.i % 97 = 0 ORDER BY f.i`;
    await expectSameAnswer(duck, contexts, sql);
  }
});
