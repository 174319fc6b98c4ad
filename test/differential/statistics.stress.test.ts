/** The aggregates that load on first use: in groups, in frames, on two threads, and spilled. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

const SETUP = `CREATE TABLE t AS SELECT i, CASE WHEN i % 3 > 0 THEN 0 ELSE i % 100 END AS g,
    CASE WHEN i % 11 > 0 THEN (i * i * 7 % 1009) * (i % 13) / 8 END AS x, i * 31 % 17 AS w,
    ((i * 7919 % 2001 - 1000) / 100)::DECIMAL(4, 2) AS m, 's' || (i * i % 97) AS s, DATE '2020-01-01' + (i * i % 901)::INT AS d
  FROM range(5000) r(i)`;

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, memoryLimit: "200kB" })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const rounded = (call: string) => `round(${call}, 6) + 0`;
const OF_SUMS = ["skewness(x)", "kurtosis(x)", "entropy(s)", "entropy(x)"];
const OF_RANKS = ["mad(x)", "mad(w)", "mad(m)", "mad(d)"];
const ALL = [
  ...[...OF_SUMS, "geomean(x + 1)", "weighted_avg(x, w + 1)", "entropy(DISTINCT s)"].map(rounded),
  ...[...OF_RANKS, "mad(DISTINCT x)"].map((call) => `${call}::VARCHAR`),
];

test.each(["FROM t", "FROM t WHERE i < 0", "FROM t GROUP BY g ORDER BY g"])("%s", (rest) =>
  expectSameAnswer(duck, contexts, `SELECT ${ALL} ${rest}`),
);

test.each(["PARTITION BY w", "ORDER BY i ROWS BETWEEN 9 PRECEDING AND 6 FOLLOWING"])("OVER (%s)", (window) => {
  const calls = [
    ...OF_SUMS.map((call) => rounded(`${call} OVER f`)),
    ...OF_RANKS.map((call) => `(${call} OVER f)::VARCHAR`),
  ];
  return expectSameAnswer(duck, contexts, `SELECT ${calls} FROM t WHERE i < 400 WINDOW f AS (${window}) ORDER BY i`);
});

test("a quantile of few values is DuckDB's approximation", () =>
  expectSameAnswer(
    duck,
    contexts,
    `SELECT approx_quantile(x, 0.25), approx_quantile(w, [0, 0.1, 0.5, 1])::VARCHAR, approx_quantile(d, 0.75)::VARCHAR
     FROM t WHERE g > 0 GROUP BY g ORDER BY g`,
  ));

test.each(["i", "x", "s", "[i % 3, w]", "{'a': s, 'b': w}", "i::HUGEINT * 18446744073709551616", "INTERVAL (i) DAY"])(
  "approx_count_distinct(%s) is close, and the same on any threads",
  async (value) => {
    const sql = `SELECT approx_count_distinct(${value})::INT, count(DISTINCT ${value})::INT FROM t GROUP BY g ORDER BY g`;
    const [rows, spilled] = await Promise.all(contexts.map(async (db) => (await db.query(sql)).toRows()));
    expect(spilled).toEqual(rows);
    for (const [estimate, count] of rows)
      expect(Math.abs(estimate - count)).toBeLessThanOrEqual(count > 256 ? 0.04 * count : 0);
  },
);

test.each(["i", "-i", "exp(i * 7919 % 12007 / 100)"])("approx_quantile(%s) is within 1% of the rows", async (value) => {
  const sql = `WITH v AS (SELECT ${value} AS v FROM t), a AS (SELECT approx_quantile(v, [0, 0.01, 0.5, 0.9, 1]) AS a FROM v)
    SELECT max(abs(share - q)) FROM (
      SELECT q, avg((v <= a)::INT) AS share FROM v, (SELECT unnest(a) AS a, unnest([0, 0.01, 0.5, 0.9, 1]) AS q FROM a) GROUP BY q)`;
  for (const db of contexts) expect((await db.query(sql)).toRows()[0][0]).toBeLessThan(0.01);
});

test("a partition that is too large to hold", () =>
  expectSameAnswer(duck, contexts, `SELECT DISTINCT mad(x) OVER (), ${rounded("entropy(x) OVER ()")} FROM t`));

test("over frames, the approximations are exact", async () => {
  const over = (calls: string) => `SELECT ${calls} FROM t WHERE i < 400 WINDOW f AS (ORDER BY i) ORDER BY i`;
  const [db] = contexts;
  const exact = await db.query(over("count(DISTINCT x) OVER f, quantile_disc(w, 0.3) OVER f"));
  expect((await db.query(over("approx_count_distinct(x) OVER f, approx_quantile(w, 0.3) OVER f"))).toRows()).toEqual(
    exact.toRows(),
  );
});
