/** Window partitions and groups that are too long to be taken on at once, in memory and on disk. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { chooser } from "./random.mjs";

const SETUP = `
  CREATE TABLE t AS SELECT i, i // 25000 AS era, CASE WHEN i % 997 > 0 THEN i * 7919 % 20011 END AS k,
    DATE '2020-01-01' + (i // 70)::INT AS day, CASE WHEN i % 5 > 1 THEN i * 31 % 1009 END AS v
  FROM range(70000) r(i);
  CREATE TABLE long AS SELECT i, CASE WHEN i % 40 = 0 THEN i END AS g, nullif(i * 7919 % 200003, 5) AS v FROM range(600000) r(i)`;

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const [roomy, tight] = [createContext({ threads: 1 }), createContext({ threads: 2, memoryLimit: "3MB" })];
await Promise.all([duck.run(SETUP), roomy.query(SETUP), tight.query(SETUP)]);
afterAll(() => Promise.all([roomy.close(), tight.close()]));

async function expectSameAnswer(sql, contexts = [roomy]) {
  const expected = (await duck.runAndReadAll(`SELECT COLUMNS(*)::VARCHAR FROM (${sql})`)).getRows();
  for (const db of contexts) expect((await db.query(sql)).toText(), sql).toEqual(expected);
}

async function expectSpillAndSameAnswer(sql) {
  const before = tight.memoryUsage().spilledBytes;
  await expectSameAnswer(sql, [roomy, tight]);
  expect(tight.memoryUsage().spilledBytes, sql).toBeGreaterThan(before);
  expect(tight.memoryUsage().reserved).toBe(0);
}

const overWindow = (call) =>
  `SELECT count(x), sum((x * 1000)::BIGINT % 9973 * (i % 1013)) FROM (SELECT i, ${call} AS x FROM t)`;

test("frames with constant distances", async () => {
  const { pick } = chooser(Number(process.env.PAIRQL_SEED ?? 5));
  for (let i = 0; i < Number(process.env.PAIRQL_QUERIES ?? 16); i++) {
    const [unit, key, near, far] = pick([
      ["ROWS", "k, i", 3, 700],
      ["RANGE", "k", 2, 90],
      ["RANGE", "k DESC NULLS FIRST", 0, 40],
      ["GROUPS", "k", 1, 30],
      ["RANGE", "day", "INTERVAL 2 DAY", "INTERVAL 1 MONTH"],
      [
        "RANGE",
        `day + to_minutes(i * 37 % 1440) ${pick(["", "DESC"])}`,
        "INTERVAL 1 MONTH",
        "INTERVAL '2 months 1 hour'",
      ],
    ]);
    const bounds = ["UNBOUNDED PRECEDING", `${far} PRECEDING`, `${near} PRECEDING`, "CURRENT ROW"];
    bounds.push(`${near} FOLLOWING`, `${far} FOLLOWING`, "UNBOUNDED FOLLOWING");
    const first = pick([0, 0, 1, 2, 3, 4]);
    const last = pick([1, 2, 3, 4, 5, 6, 6].filter((bound) => bound >= first));
    const exclude = pick(["", "", "", "EXCLUDE CURRENT ROW", "EXCLUDE GROUP", "EXCLUDE TIES"]);
    const ofOrder = unit === "ROWS" ? ["first_value(v)", "last_value(v IGNORE NULLS)"] : [];
    const call = pick(["sum(v)", "count(v)", "max(v * i) FILTER (i % 3 = 0)", "count(*)", ...ofOrder]);
    const frame = `${unit} BETWEEN ${bounds[first]} AND ${bounds[last]} ${exclude}`;
    await expectSpillAndSameAnswer(overWindow(`${call} OVER (ORDER BY ${key} ${frame})`));
  }
});

test.each([
  ...["rank()", "dense_rank()", "percent_rank()", "cume_dist()", "sum(v)"].map((call) => `${call} OVER (ORDER BY era)`),
  "rank() OVER (ORDER BY k) + dense_rank() OVER (ORDER BY k) * cume_dist() OVER (ORDER BY k)",
  "lag(v, 2 IGNORE NULLS) OVER (ORDER BY i) - lead(v, 900 IGNORE NULLS) OVER (ORDER BY i)",
  "nth_value(i, 30000) OVER (ORDER BY i) + nth_value(v, 9 IGNORE NULLS) OVER (ORDER BY i)",
  "median(v) OVER (ORDER BY i RANGE 50 PRECEDING)",
  "median(k) OVER () + count(DISTINCT k) OVER () + mode(v + i) OVER ()",
])("%s", (call) => expectSpillAndSameAnswer(overWindow(call)));

test.each([
  "median(v) OVER (ORDER BY i ROWS 20 + i % 3 PRECEDING) + rank() OVER (ORDER BY i) + ntile(7) OVER (ORDER BY i)",
  "count(DISTINCT k) OVER (ORDER BY i) + sum(DISTINCT v) OVER (ORDER BY i ROWS 40 PRECEDING)",
  "lag(v, i % 9, -1) OVER (ORDER BY i) + nth_value(k, 1 + i % 3) OVER (ORDER BY i ROWS 5 PRECEDING)",
  "sum(v / 2) OVER (ORDER BY i ROWS i % 50 PRECEDING) + min(k) OVER (ORDER BY i ROWS i % 7 PRECEDING)",
  "max(v) OVER w + sum(v / 4) OVER w + sum(k) OVER w + count(v) OVER w",
])("%s, which is computed whole while it fits", (call) =>
  expectSameAnswer(`${overWindow(call).slice(0, -1)} WINDOW w AS (ORDER BY i ROWS least(i, 900) PRECEDING))`),
);

test.each([
  "count(DISTINCT v % 50021) OVER w + median(v) OVER (w ROWS i % 40 PRECEDING) + rank() OVER w",
  "lag(v, i * 31 % 250000, 3) OVER w + nth_value(v, 1 + i % 100000) OVER (w ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)",
  "sum(v) OVER (w ROWS i % 70001 PRECEDING) + len(list(v) FILTER (i % 30000 = 0) OVER w)",
  "max(v) OVER (w ROWS 150000 PRECEDING) + lead(v, 120000, 0) OVER w + dense_rank() OVER w",
  "sum(v) OVER (ORDER BY i // 150000 RANGE CURRENT ROW EXCLUDE CURRENT ROW) + cume_dist() OVER (ORDER BY i // 150000)",
])("%s, which looks its frames up on disk", (call) =>
  expectSpillAndSameAnswer(`${overWindow(call).replace(/t\)$/, "long")} WHERE i < 300000 WINDOW w AS (ORDER BY i))`),
);

// DuckDB takes a minute over this one.
test("a running median, in partitions that go to disk among ones that do not", async () => {
  const call = "median(v) OVER (PARTITION BY coalesce(g, i // 150000) ORDER BY i)";
  const sql = overWindow(call).replace(/t\)$/, "long WHERE i < 300000)");
  expect((await tight.query(sql)).toRows()).toEqual((await roomy.query(sql)).toRows());
});

test("the lists and texts of a group that has most rows", () =>
  expectSameAnswer(`
    SELECT g, len(items), items[1], items[300000], items[-1], length(text), text[1000000:1000020], right(plain, 20) FROM (
      SELECT g, list(v ORDER BY v, i) AS items, string_agg(v::VARCHAR ORDER BY -i) AS text, string_agg(v::VARCHAR, '') AS plain
      FROM long GROUP BY g)
    ORDER BY g NULLS FIRST LIMIT 3`));

test("the states of many groups, which grow ahead of their keys", async () => {
  const calls = ["count(v)", "sum(v)", "sum(v / 2) * 2", "min(v / 1)", "max(v::HUGEINT << 70) >> 70", "bit_and(v)"];
  calls.push("product(v % 5)", "var_pop(v % 2) * 4", "arg_max(v, i)", "max(v::VARCHAR)");
  await expectSameAnswer(`
    SELECT ${calls.map((_, c) => `sum(c${c}::BIGINT * (i % 1013))`)}
    FROM (SELECT min(i) AS i, ${calls.map((call, c) => `${call} AS c${c}`)} FROM long GROUP BY (i // 2)::VARCHAR)`);
});

test.each([
  "median(v), quantile_disc(v / 2, [0, 0.1, 1])::VARCHAR, quantile_cont(v % 3, 0.5), count(*)",
  "count(DISTINCT v), sum(DISTINCT v // 2), median(DISTINCT v // 3), max(i, 2)::VARCHAR",
  "mode(v), median(v::VARCHAR)",
  "list(DISTINCT v % 3 ORDER BY v % 3)::VARCHAR, sum((v % 4)::DOUBLE ORDER BY -i), median(NULL::INT)",
])("%s of a group that has most rows", async (calls) => {
  await expectSpillAndSameAnswer(`SELECT g, ${calls} FROM long GROUP BY g ORDER BY g NULLS FIRST LIMIT 3`);
});
