import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

// Keys repeat unevenly, and are too many for a table.
const SETUP = `
  CREATE TABLE t AS SELECT i::INTEGER AS id, (i % 4)::INTEGER AS g, nullif(i * 31 % 101, 7)::SMALLINT AS small,
    nullif((k - 900) * 2000000000000001, 0) AS big, (k * 800011 - 2000000000)::INTEGER AS sparse,
    k::HUGEINT * 18446744073709551616 AS huge, (k % 700)::DECIMAL(9,2) AS price,
    CASE k WHEN 1 THEN 'NaN'::DOUBLE WHEN 2 THEN 0 WHEN 3 THEN NULL ELSE k / 8 END AS ratio,
    CASE WHEN i % 3 = 0 THEN 'page ' || i WHEN k = 4 THEN '' WHEN k <> 5 THEN repeat('é', k % 9) || k END AS url,
    'word ' || k % 600 AS word
  FROM (SELECT i, (i * 7919 % 2003) * (i * 613 % 1999) // 2500 AS k FROM range(2003) r(i));
  CREATE TABLE nothing AS FROM t LIMIT 0`;

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [
  createContext({ threads: 1 }),
  createContext({ threads: 1, partitions: 2 }),
  createContext({ threads: 2, partitions: 3 }),
  createContext({ threads: 1, memoryLimit: "1MB" }),
];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

/** A tight memory limit makes a query slow, so only some have one. */
const check = (sql, isLimited = false) => expectSameAnswer(duck, contexts.slice(0, isLimited ? 4 : 2), sql);

test.each(["big", "sparse", "huge", "ratio", "url", "url || 'x'", "word, big, g", "id, sparse", "[big, NULL]"])(
  "GROUP BY %s",
  async (keys) => {
    const shown = keys.startsWith("[") ? `${keys}::VARCHAR` : keys;
    const calls = "count(*), count(small), sum(big), avg(price), min(url), max(small), arg_max(word, id), median(id)";
    await check(`SELECT ${shown}, ${calls} FROM t GROUP BY ${keys} ORDER BY ALL`);
    await check(`SELECT ${shown}, count(*), sum(small) FILTER (g = 1) FROM t GROUP BY ${keys} ORDER BY ALL`, true);
    await check(`SELECT ${shown}, count(*) FROM nothing GROUP BY ${keys}`);
  },
);

test("a group's rows keep their order", async () => {
  const rows = (await contexts[0].query("SELECT first(id), last(id), min(id), max(id) FROM t GROUP BY big")).toRows();
  expect(rows.map((row) => row.slice(0, 2))).toEqual(rows.map((row) => row.slice(2)));
});

test("a join that multiplies the rows has them grouped all the same", async () => {
  await check("SELECT big, count(*), sum(n) FROM t, range(12) r(n) GROUP BY big ORDER BY ALL");
});

test("groups are partitioned as a join's other side is", async () => {
  await check("SELECT id, n FROM t LEFT JOIN (SELECT url, count(*) AS n FROM t GROUP BY url) USING (url) ORDER BY id");
});

test.each(["count(*)", "sum(small)", "avg(price)", "min(url)", "max(ratio)", "sum(big)"])(
  "the first groups by %s",
  async (call) => {
    const groups = `SELECT sparse, ${call} AS v, max(id) FROM t GROUP BY sparse`;
    for (const order of ["DESC", "ASC NULLS FIRST"]) {
      await check(`${groups} ORDER BY v ${order}, sparse LIMIT 5 OFFSET 2`);
      await check(`SELECT v FROM (${groups}) ORDER BY v ${order} LIMIT 7`);
    }
    await check(`${groups} HAVING max(id) % 5 = 0 ORDER BY v DESC, sparse LIMIT 5`);
  },
);

test.each([
  "count(DISTINCT big), avg(small)",
  "count(DISTINCT big), count(DISTINCT url), count(*), count(DISTINCT big)",
  "sum(DISTINCT price), avg(DISTINCT price), count(DISTINCT price), min(DISTINCT url)",
  "count(DISTINCT ratio), count(DISTINCT small) FILTER (id < 99), median(id), sum(DISTINCT small + 1)",
])("%s", async (calls) => {
  for (const input of ["t", "t WHERE id % 7 > 0", "t WHERE id + g < 0"]) {
    await check(`SELECT ${calls} FROM ${input}`);
    await check(`SELECT nullif(g, 2) AS h, ${calls} FROM ${input} GROUP BY h ORDER BY h`);
  }
  await check(`SELECT sparse, ${calls} FROM t GROUP BY sparse ORDER BY sparse`);
});

test("each DISTINCT argument has an aggregation of its own", async () => {
  const plan = await contexts[0].explain("SELECT g, count(DISTINCT big), count(DISTINCT url) FROM t GROUP BY g");
  expect(plan).toContain("keyBy [g, big]");
  expect(plan).toContain("keyBy [g, url]");
});
