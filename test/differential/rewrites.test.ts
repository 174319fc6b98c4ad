import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

const SETUP = `
  CREATE TABLE t AS SELECT i AS id, nullif(i % 4, 3)::INTEGER AS g, nullif(i * 7 % 23, 5)::INTEGER AS a,
    nullif(i * 5 % 13, 2) AS b, 'w' || nullif(i % 11, 4) AS s, to_days((i % 9 * 10)::INTEGER) AS span,
    CASE i % 17 WHEN 0 THEN 'nan'::DOUBLE WHEN 1 THEN '-inf'::DOUBLE WHEN 2 THEN NULL ELSE i % 17 - 8 END AS x
  FROM range(300) r(i);
  CREATE TABLE d AS SELECT i::INTEGER AS k, i % 5 AS m FROM range(40) r(i)`;

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 3, memoryLimit: "200kB" })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const check = (sql) => expectSameAnswer(duck, contexts, sql);
const NO_NULLS = "u.a + u.b + u.x IS NOT NULL AND u.s IS NOT NULL";
/** Rows of a subquery: some with NULLs, some without, one, only NULLs, none, and correlated in three ways. */
const SUBSETS = [
  "u.id % 3 = 0",
  `u.id BETWEEN 5 AND 9 AND ${NO_NULLS}`,
  "u.id = 7",
  "u.a IS NULL",
  "u.id < 0",
  "u.g = t.g AND u.id > 20",
  `u.g = t.g AND ${NO_NULLS}`,
  "u.id > t.id + 250",
];

test.each(SUBSETS)("ANY and ALL over the rows where %s", async (subset) => {
  const over = (value) => `(SELECT ${value} FROM t u WHERE ${subset})`;
  const tests = [
    ...["< ANY", "<= ALL", "> ALL", ">= ANY", "!= ANY", "= ALL"].map((comparison) => `a ${comparison} ${over("a")}`),
    `b > ANY ${over("a")}`,
    `s < ALL ${over("s")}`,
    `x >= ALL ${over("x")}`,
    `x > ANY ${over("x")}`,
    `EXISTS (FROM t u WHERE ${subset} AND INTERVAL 1 MONTH * t.g < u.span)`,
    `a < ANY ${over("NULL")}`,
    `EXISTS (FROM t u WHERE ${subset} AND u.a > t.b)`,
  ];
  await check(`SELECT ${tests} FROM t ORDER BY id`);
  await check(`SELECT id FROM t WHERE a < ANY ${over("b")} ORDER BY id`);
  await check(`SELECT id FROM t WHERE NOT EXISTS (FROM t u WHERE ${subset} AND u.a != t.a) ORDER BY id`);
});

// DuckDB's IN over rows departs from the standard where there are NULLs, so it is given the definition.
test.each(SUBSETS)("IN over the rows where %s", async (subset) => {
  const pairs = [
    ["t.a, t.b", "u.a, u.b + 1"],
    ["t.s, t.x, t.a", "u.s, u.x, u.b"],
    ["t.a, 3", "u.a, u.b"],
    ["t.a", "u.a"],
    ["3", "u.a"],
  ];
  const asIn = pairs.map(([row, values]) => `(${row}) IN (SELECT ${values} FROM t u WHERE ${subset})`);
  const defined = pairs.map(([row, values]) => {
    const equal = row.split(",").map((part, i) => `${part} = ${values.split(",")[i]}`);
    const any = (outcome) =>
      `(SELECT count(*) FILTER ((${equal.join(" AND ")}) IS ${outcome}) > 0 FROM t u WHERE ${subset})`;
    return `CASE WHEN ${any("TRUE")} THEN true WHEN ${any("NULL")} THEN NULL ELSE false END`;
  });
  for (const query of [
    (tests) => `SELECT ${tests} FROM t ORDER BY id`,
    (tests) => `SELECT id FROM t WHERE NOT ${tests[0]} OR ${tests[3]} ORDER BY id`,
  ])
    await expectSameAnswer({ runAndReadAll: () => duck.runAndReadAll(query(defined)) }, contexts, query(asIn));
});

test.each([
  "SELECT g, a, count(*) AS n FROM t GROUP BY ALL",
  "SELECT g, a, count(*) AS n FROM t GROUP BY ROLLUP (g, a)",
  "SELECT g, a, row_number() OVER (PARTITION BY g ORDER BY id) AS n FROM t",
  "SELECT g, a, b AS n FROM t ORDER BY id LIMIT 50",
  "SELECT 1 AS g, a, count(*) AS n FROM t GROUP BY a UNION ALL SELECT 2, a, b FROM t UNION ALL SELECT 0, 1, count(*) FROM t",
  "SELECT m AS g, a, b AS n FROM t LEFT JOIN d ON k = id",
])("the uses of WITH w AS (%s) each get their rows", async (definition) => {
  for (const [first, second] of [
    ["p.g = 1 AND p.n > 2", "q.g = 2 AND q.n < 9"],
    ["(p.g = 0 AND p.a < 9 OR p.g = 1 AND p.a = 20)", "q.g IN (1, 2)"],
    ["p.g = 1", "(q.g = 2 OR q.g IS NULL)"],
    ["p.a < 5", "true"],
  ])
    for (const join of ["JOIN", "FULL JOIN"])
      await check(`WITH w AS (${definition}) SELECT count(*), sum(p.n), sum(q.n)
        FROM w p ${join} w q ON p.a = q.a AND ${second} WHERE ${first}`);
});

test("join filters reach each branch of a union", async () => {
  await check(`SELECT count(*), sum(id) FROM (
      SELECT id, a, b FROM t UNION ALL SELECT id, b, a FROM t WHERE g = 1 UNION ALL SELECT id, 6, a + 1 FROM t
      UNION ALL SELECT id, k, b FROM t LEFT JOIN d ON k = id UNION ALL (SELECT id, a, b FROM t ORDER BY id LIMIT 30)
    ) JOIN d p ON p.k = a JOIN d q ON q.k = b WHERE p.m = 1 AND q.k < 9`);
});

test.each(["JOIN", "LEFT JOIN", "RIGHT JOIN", "SEMI JOIN", "ANTI JOIN"])("a %s on padded columns", async (join) => {
  const padded = "(t FULL JOIN d p ON p.k = t.a + 30)";
  for (const equals of ["=", "IS NOT DISTINCT FROM"])
    for (const sides of [`${padded} ${join} t q`, `t q ${join} ${padded}`])
      await check(`SELECT count(*) FROM ${sides} ON p.m ${equals} q.g`);
});
