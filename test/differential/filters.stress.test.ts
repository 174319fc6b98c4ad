/** Filters on each layout that a table stores, with SIMD and without. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test, vi } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

const SETUP = `CREATE TABLE t AS SELECT
    i AS id,
    CASE WHEN i % 7 > 0 THEN i % 3 = 0 END AS flag,
    CASE WHEN i % 11 > 0 THEN i * 37 % 256 - 128 END AS tiny,
    i * 7919 % 65536 - 32768 AS small,
    CASE i % 50 WHEN 0 THEN -2147483648 WHEN 1 THEN 2147483647 WHEN 2 THEN NULL ELSE i * 104729 % 900001 END AS word,
    CASE i % 50 WHEN 0 THEN -9223372036854775808 WHEN 1 THEN 9223372036854775807 ELSE (i % 201 - 100) * 92233720368547 END AS wide,
    CASE WHEN i < 2200 THEN i % 100 ELSE i * 1000 END AS growing,
    CASE WHEN i >= 1200 THEN i // 300 END AS sorted,
    CASE WHEN i % 13 > 0 THEN ['', 'é', 'b', 'ab', 'c'][i % 5 + 1] END AS tag,
    CASE WHEN i % 17 = 0 THEN NULL WHEN i % 19 = 0 THEN '' ELSE
      ['le', 'goog', 'x_%!', 'ü🦆', repeat('ab', 40)][i % 5 + 1] || i || repeat('.', i % 700) || ['goog', 'google', '', 'le'][i % 4 + 1]
    END AS url
  FROM range(3001) r(i);
  CREATE TABLE keys AS SELECT i * 23 - 150 AS k FROM range(40) r(i)`;

// Only this thread goes without: the workers of the second context have their own globals.
vi.stubGlobal("WebAssembly", undefined);
const duck = await (await DuckDBInstance.create(":memory:")).connect();
const contexts = [{ threads: 1 }, { threads: 2, partitions: 2 }, { threads: 2, memoryLimit: "200kB" }].map(
  createContext,
);
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const expectSameRows = (condition) =>
  expectSameAnswer(
    duck,
    contexts,
    `SELECT count(*), sum(id), sum(tiny), count(flag), min(url) FROM t WHERE ${condition}`,
  );

test.each([
  ["tiny", [-129, -128, 0, 127]],
  ["small", [-32768, 7, 32767]],
  ["word", [-2147483648, 450000, 2147483647]],
  ["wide", ["-9223372036854775808", 92233720368547, "9223372036854775807"]],
  ["growing", [50, 200, 2500000]],
  ["sorted", [4, 7, 11]],
  ["tag", ["''", "'b'", "'zz'"]],
  ["url", ["''", "'le'"]],
])("comparisons of %s with constants", async (column, constants) => {
  for (const constant of constants)
    for (const operator of ["=", "<>", "<", ">="]) await expectSameRows(`${column} ${operator} ${constant}`);
  await expectSameRows(`${column} IN (${constants})`);
  await expectSameRows(`${column} IS NOT NULL`);
});

test.each([
  "flag",
  "NOT flag",
  "tiny IN (-128, -1, 5, 127) AND flag",
  "growing IN (3, 99, 300, 40000)",
  "tag IN ('', 'c') OR tag = 'é'",
  "tag IN ('b', NULL)",
  "tiny = 5 AND word > 0 AND wide <> 0 AND tag <> '' AND url <> ''",
  "id % 2 = 0 AND small BETWEEN -100 AND 20000 AND NOT flag AND sorted <> 5",
  "(tiny < 0 AND tag = 'b') OR (wide > 0 AND url = '') OR word IN (1, 104729)",
  "CASE WHEN tiny > 0 THEN flag WHEN tag <> '' THEN small > 0 END",
  "tiny <> 0 AND 100 // tiny > 3",
  ...["tiny", "small", "word", "wide", "growing", "sorted"].map((column) => `${column} IN (FROM keys)`),
])("WHERE %s", expectSameRows);

test.each([
  "url LIKE '%google%'",
  "url NOT LIKE '%e%'",
  "url LIKE '%🦆1%le%'",
  "url LIKE '%g_ogle%'",
  `url LIKE '%${"ab".repeat(40)}4%'`,
  "url ILIKE '%GOOG1%'",
  "contains(url, '_%!')",
  "flag AND url LIKE '%.goog%'",
  "tiny = 5 AND url LIKE '%goog%'",
  "tag LIKE '%b%'",
])("the search for %s", expectSameRows);

test.each([
  "tiny",
  "tiny DESC NULLS FIRST",
  "wide DESC",
  "growing DESC",
  "sorted DESC",
  "flag",
  "tag",
  "tag DESC",
  "url",
])("a scan drops the rows after the first by %s", (keys) =>
  expectSameAnswer(duck, contexts, `SELECT id, small FROM t WHERE small <> 7 ORDER BY ${keys}, id DESC LIMIT 5`),
);

test.each([
  "CASE WHEN tiny > 0 THEN word END",
  "CASE WHEN tiny > 100 THEN 1 WHEN flag THEN tiny ELSE word END",
  "CASE WHEN flag THEN wide ELSE 0 END",
  "CASE WHEN flag THEN word / 2 ELSE 0.5 END",
  "CASE WHEN tiny < 0 THEN url ELSE tag END",
  "coalesce(tiny, sorted, wide)",
  "coalesce(tag, url)",
  "length(url)",
  "strlen(url)",
  ...["day", "hour", "minute", "second"].flatMap((part) => [
    `date_part('${part}', make_timestamp(word * 1000003))`,
    `date_trunc('${part}', make_timestamp(word * 1000003))::VARCHAR`,
  ]),
])("%s, on nearly all rows and on a few", async (value) => {
  for (const condition of ["small > -32000", "small > 22000"])
    await expectSameAnswer(duck, contexts, `SELECT ${value} FROM t WHERE ${condition} ORDER BY id`);
});

test("counts and extremes of a whole table are read from its summaries, where those are exact", async () => {
  const known = "SELECT count(*), count(small), min(tiny), max(word), min(sorted), max(growing), max(flag) FROM t";
  expect((await contexts[0].query(`EXPLAIN ${known}`)).toText()[0][0]).not.toContain("scan t");
  await expectSameAnswer(duck, contexts, known);
  for (const call of ["count(tiny)", "max(wide)", "min(tag)", "count(DISTINCT small)", "min(id) FILTER (flag)"])
    await expectSameAnswer(duck, contexts, `SELECT ${call} FROM t`);
});
