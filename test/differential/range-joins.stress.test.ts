/** Joins on inequalities, and ASOF joins: on one thread, on two, and with a build side that does not fit. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

/** Each of x's forms orders the rows alike. Within a table, `t` differs from row to row. */
const table = (name, rows, stride) => `CREATE TABLE ${name} AS SELECT *,
    x + i % 9 AS y,
    x * 36028797018963968 AS wide,
    x::HUGEINT * 36028797018963968 * 4096 AS huge,
    CASE i % 50 WHEN 1 THEN 'nan'::DOUBLE WHEN 2 THEN 'inf' WHEN 3 THEN '-inf' WHEN 4 THEN '-0' ELSE x / 4 END AS odd,
    x / 4 AS finite,
    'v' || x AS text,
    TIMESTAMP '2024-01-01' + x * INTERVAL 1 HOUR AS stamp,
    CASE WHEN i % 2 = 0 THEN x * INTERVAL 1 DAY ELSE x * INTERVAL 24 HOUR END AS span
  FROM (SELECT i, CASE WHEN i % 11 > 0 THEN i % 4 + ${stride % 2} END AS k,
      CASE WHEN i % 13 > 0 THEN i * ${stride} % 401 - 200 END AS x,
      CASE WHEN i % 17 > 0 THEN i * ${stride} % 2003 END AS t
    FROM range(${rows}) r(i))`;
const SETUP = `${table("a", 900, 37)}; ${table("b", 500, 58)}`;

const duck = await (await DuckDBInstance.create(":memory:")).connect();
const contexts = [{ threads: 1 }, { threads: 2, partitions: 3 }, { threads: 1, memoryLimit: "20kB" }].map((options) =>
  createContext(options),
);
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

/** Spilling is slow, and a full join does all that the others do. */
const contextsFor = (type) => (type === "FULL" ? contexts : contexts.slice(0, 2));

const PAIRS = "count(*), count(a.i), count(b.i), sum(a.i), sum(b.i), sum(a.i * b.i)";

test.each([
  "a.x > b.x + 350",
  "b.x BETWEEN a.x AND a.y",
  "a.x BETWEEN b.x AND b.y",
  "a.x < b.y AND b.x < a.y",
  "a.k = b.k AND a.x >= b.x AND a.t < b.t - 1500",
  "a.k IS NOT DISTINCT FROM b.k AND b.x > a.x AND b.x < a.x + 9 AND a.t <= b.t AND (a.i + b.i) % 3 = 0",
])("every type of join on %s", async (on) => {
  for (const type of ["INNER", "LEFT", "RIGHT", "FULL"])
    await expectSameAnswer(duck, contextsFor(type), `SELECT ${PAIRS} FROM a ${type} JOIN b ON ${on}`);
  for (const [outer, inner] of ["ab", "ba"]) {
    const exists = `EXISTS (FROM ${inner} WHERE ${on})`;
    for (const where of [exists, `NOT ${exists}`, `i = 0 OR ${exists}`, `i < 100 AND ${exists}`])
      await expectSameAnswer(duck, contexts.slice(0, 1), `SELECT count(*), sum(i) FROM ${outer} WHERE ${where}`);
  }
});

test.each([
  ["wide", "wide"],
  ["huge", "huge"],
  ["wide", "x"],
  ["odd", "odd"],
  ["odd", "finite"],
  ["text", "text"],
  ["stamp", "stamp"],
  ["span", "span"],
])("%s compared with %s", async (left, right) => {
  for (const on of [`a.${left} <= b.${right}`, `a.t < b.t - 900 AND a.${left} > b.${right}`])
    await expectSameAnswer(duck, contexts.slice(0, 1), `SELECT ${PAIRS} FROM a JOIN b ON ${on}`);
});

test("a side with no rows, or only NULLs", async () => {
  for (const where of ["i < 0", "x IS NULL"])
    for (const kind of ["LEFT", "ASOF LEFT"]) {
      const sql = `SELECT count(*), count(b.i) FROM a ${kind} JOIN (FROM b WHERE ${where}) b ON a.x >= b.x`;
      for (const db of contexts) expect((await db.query(sql)).toText()).toEqual([["900", "0"]]);
    }
});

test("only the pairs in range are made", async () => {
  const sql = `SELECT count(*) FROM range(200000) a(x) JOIN (SELECT 2 * i AS lo, 2 * i + 2 AS hi FROM range(100000) r(i))
    ON x >= lo AND x < hi`;
  expect((await contexts[0].query(sql)).toText()).toEqual([["200000"]]);
});

test.each([
  ["a.t >= b.t", "DESC"],
  ["a.k = b.k AND a.t > b.t", "DESC"],
  ["a.k = b.k AND b.t >= a.t", "ASC"],
  ["a.i = b.i AND a.t < b.t", "ASC"],
  ["a.t < b.t AND b.x > 150 AND a.i % 5 > 0", "ASC"],
  ["a.k = b.k AND a.t >= b.t AND (a.i + b.i) % 31 = 0", "DESC"],
])("ASOF JOIN ON %s", async (on, order) => {
  // DuckDB's own ASOF JOIN may match a NULL, so the reference ranks all pairs.
  await duck.run(`CREATE OR REPLACE TABLE nearest AS SELECT a.i AS ai, b.i AS bi FROM a JOIN b ON ${on}
    QUALIFY row_number() OVER (PARTITION BY a.i ORDER BY b.t ${order}) = 1`);
  for (const type of ["INNER", "LEFT", "RIGHT", "FULL"])
    for (const where of type === "INNER" || type === "LEFT" ? ["true", "a.k = 2 AND b.i % 2 = 0"] : ["true"]) {
      const reference = `SELECT ${PAIRS} FROM (a LEFT JOIN nearest ON a.i = ai) ${type} JOIN b ON b.i = bi WHERE ${where}`;
      const expected = (await duck.runAndReadAll(reference)).getRows()[0].map((value) => value?.toString() ?? null);
      const sql = `SELECT ${PAIRS} FROM a ASOF ${type} JOIN b ON ${on} WHERE ${where}`;
      for (const db of contextsFor(type)) expect((await db.query(sql)).toText(), sql).toEqual([expected]);
    }
});

test("ASOF JOIN with USING, as a semi join, and in a correlated subquery", async () => {
  const [a, b] = ["a", "b"].map((name) => `(SELECT i, k, t FROM ${name} WHERE t IS NOT NULL) ${name}`);
  for (const sql of [
    `FROM ${a} ASOF JOIN ${b} USING (k, t) ORDER BY 1`,
    `FROM ${a} ASOF ANTI JOIN ${b} ON a.k = b.k AND a.t < b.t ORDER BY 1`,
  ])
    await expectSameAnswer(duck, contexts, sql);
  const [joined, searched] = [
    `SELECT sum(b.t) FROM a ASOF JOIN (FROM b WHERE k = n) b ON a.t >= b.t`,
    `SELECT sum((SELECT max(t) FROM b WHERE k = n AND t <= a.t)) FROM a`,
  ].map((subquery) => contexts[0].query(`SELECT n, (${subquery}) FROM range(5) r(n) ORDER BY n`));
  expect((await joined).toText()).toEqual((await searched).toText());
});

test("the small memory limit makes an ASOF JOIN spill", async () => {
  const plan = await contexts[2].query(`EXPLAIN ANALYZE SELECT ${PAIRS} FROM a ASOF JOIN b ON a.t >= b.t`);
  expect(plan.toText()[0][0]).toMatch(/spilled/);
});

test("an ASOF JOIN has exactly one inequality", async () => {
  for (const on of ["a.k = b.k", "a.t BETWEEN b.x AND b.y", "a.t > b.t OR a.k = b.k"])
    await expect(contexts[0].query(`FROM a ASOF JOIN b ON ${on}`)).rejects.toThrow(/needs one inequality/);
});
