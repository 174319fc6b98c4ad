import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

const SETUP = `
  CREATE TABLE t AS SELECT i::INTEGER AS id, nullif(i % 5, 4)::INTEGER AS g, (i % 3 = 0 OR nullif(i % 7, 2) = 1) AS flag,
    nullif(i % 201 - 100, 7)::TINYINT AS tiny, CASE WHEN i % 5 <> 3 THEN i * 7 % 9001 - 4000 END::SMALLINT AS small,
    (nullif(i % 97, 5) * 0.25)::DECIMAL(9,2) AS price, (nullif(i % 611, 9) - 300) * 29000000000000001 AS big,
    ['a', 'Bb', NULL][i % 3 + 1] AS s, ['0.0', '-0.0'][i % 2 + 1]::DOUBLE AS zero,
    [INTERVAL 1 MONTH, INTERVAL 30 DAY][i % 2 + 1] AS span
  FROM range(2503) r(i);
  CREATE TABLE nothing AS FROM t LIMIT 0`;

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 3 })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const [db] = contexts;
const check = (sql) => expectSameAnswer(duck, contexts, sql);
const steps = async (sql, pattern) => (await db.explain(sql)).match(pattern);
const INPUTS = ["t", "nothing", "t WHERE g = 3", "t WHERE id < 0", "(FROM t LIMIT 2503)"];

test.each([
  "sum(small), sum(small + 1), sum(2 + small), sum(small - 3), sum(4 - small), sum(small * -5), count(small)",
  "sum(tiny + 27), sum(tiny - 28), sum(tiny + 1000), sum(tiny * 1000), sum(tiny + NULL)",
  "sum(price + 1), sum(price - 2), sum(0.125 - price), sum(price + 0.375), sum(price * 1.5), sum(3 * price)",
  "sum(big + 9), sum(big - 9), sum(big * -1), sum(id * g + 1), sum(id * g + 2)",
  "sum(DISTINCT g + 1), sum(g + 2) FILTER (flag), sum(g + 3), sum(g + 4), sum(zero + 1), sum(zero + 2)",
  "count(DISTINCT tiny), count(*)",
  "count(small), count(DISTINCT flag), sum(price), min(s), max(small) FILTER (flag), count(*) FILTER (id < 0)",
  "count(DISTINCT big), sum(DISTINCT big), min(small), max(tiny), sum(big), sum(id * 400000)",
])("%s", async (calls) => {
  for (const input of INPUTS) {
    await check(`SELECT ${calls} FROM ${input}`);
    await check(`SELECT g, ${calls} FROM ${input} GROUP BY g ORDER BY g`);
  }
});

test("sums over one operand share a sum and a count", async () => {
  expect(await steps("SELECT sum(small + 1), sum(small - 2), sum(3 * small) FROM t", /combineByKey \[.*\]/)).toContain(
    "combineByKey [sum(small), count(small)]",
  );
});

test("a row's overflow is an error, and that of a row which is filtered out is none", async () => {
  for (const term of ["tiny + 28", "tiny - 29", "-29 - tiny", "tiny * 2", "big * 2"]) {
    const sums = `SELECT sum(tiny + 1), sum(big + 1), sum(${term}) FROM t`;
    await expect(db.query(sums)).rejects.toThrow("Overflow");
    await expect(db.query(`${sums} GROUP BY id LIMIT 1`)).rejects.toThrow("Overflow");
  }
  await check("SELECT sum(tiny + 100), sum(tiny + 101) FROM t WHERE tiny < 27");
});

test.each([
  "tiny, tiny - 1, tiny - 2",
  "1 AS one, s",
  "1 AS one, 'x' AS x",
  "g + 1, (g + 1) * 2, (g + 1) * 2 + tiny, tiny",
  "s, upper(s), coalesce(s, 'none'), s IS NULL, g IN (1, 2)",
  "g, g + tiny",
  "2 AS two, round(price, 2), price",
])("GROUP BY %s", async (keys) => {
  const positions = keys
    .replace(/\([^()]*\)/g, "")
    .split(",")
    .map((_, k) => k + 1);
  for (const input of INPUTS) await check(`SELECT ${keys}, count(*) FROM ${input} GROUP BY ${positions} ORDER BY ALL`);
});

test("keys that follow from others are not grouped by", async () => {
  expect(await steps("SELECT 1, id, id - 1, count(*) FROM t GROUP BY 1, 2, 3", /keyBy \[.*\]/)).toContain("keyBy [id]");
});

test("a key that can tell equal values apart, or that changes by itself, stays", async () => {
  const groups = async (keys) => (await db.query(`SELECT count(*) FROM t GROUP BY ${keys}`)).toRows().length;
  let calls = 0;
  db.registerFunction("ticket", () => ++calls, { returns: "INTEGER" });
  expect([await groups("zero, zero::VARCHAR"), await groups("span, span::VARCHAR")]).toEqual([2, 2]);
  expect(await groups("id, ticket(id)")).toBe(calls);
});

test("count(DISTINCT) of few rows groups twice only where values repeat", async () => {
  const keysOf = (x) => steps(`SELECT g, count(DISTINCT ${x}) FROM (FROM t LIMIT 500) GROUP BY g`, /keyBy \[.*\]/g);
  expect([await keysOf("flag"), await keysOf("big")]).toEqual([["keyBy [g, flag]", "keyBy [g]"], ["keyBy [g]"]]);
});

test.each([
  "id % 97 = 3",
  "id >= 0",
  "tiny = 100",
  "id > 1234",
  "tiny <> 0",
  "length(repeat(s, 1000)) > 1000",
  "id < 0",
])("packed columns are read at the rows where %s", async (condition) => {
  await check(`SELECT id, g, flag, tiny, small, price FROM t WHERE ${condition} ORDER BY id`);
  await check(
    `SELECT id, flag, small FROM t JOIN (VALUES (3), (-9)) v(tiny) USING (tiny) WHERE ${condition} ORDER BY id`,
  );
});
