import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";
import { chooser } from "./random.mjs";

const SETUP = `CREATE TABLE t AS SELECT
  nullif(i % 5, 4) AS g, ['north', 'south', NULL][1 + i * 7 % 11 % 3] AS region, DATE '2024-01-01' + (i % 13 % 3)::INT AS day,
  nullif(i * 37 % 101, 3)::INT AS q1, CASE WHEN i % 3 > 0 THEN i * 11 % 23 END AS q2, (i % 17 / 4)::DECIMAL(5, 2) AS q3
  FROM range(600) r(i)`;

const duck = await (await DuckDBInstance.create()).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 3 })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const { pick } = chooser(20);
const some = (items) => {
  const chosen = items.filter(() => pick([true, false]));
  return chosen.length > 0 ? chosen : [pick(items)];
};
const source = () => pick(["t", "(FROM t WHERE q1 > 90)", "(FROM t WHERE g = 1)"]);
const aggregates = () =>
  some(["sum(q1)", "count(*)", "count(DISTINCT q2) AS n", "coalesce(max(q3), -1) AS most", "avg(q2) AS mean"]);
const picker = () =>
  pick([
    "'q'",
    "'q[12]'",
    "['q3', 'G']",
    "* EXCLUDE (region, day)",
    "'^g|3'",
    "lambda c: c LIKE 'q_'",
    "c -> c[-1] < '3'",
  ]);

test.each(
  Object.entries({
    "PIVOT as a query": () => {
      const on = some(["day", pick(["region", "region IN ('south', NULL, 'west')", "q1 % 3", "q2 > 9"])]);
      return `PIVOT ${source()} ON ${on} USING ${aggregates()} ${pick(["", "GROUP BY g"])}`;
    },
    "PIVOT after a table": () => {
      const on = pick([
        "region IN ('north' AS n, south)",
        "(region, day) IN (('north', '2024-01-02'), (NULL, '2024-01-01'))",
      ]);
      return `FROM ${source()} PIVOT (${aggregates()} FOR ${on} ${pick(["", "GROUP BY g"])})`;
    },
    "UNPIVOT as a query": () => {
      const on = pick([`COLUMNS(${picker()})`, some(["q1", "q2 AS second", "q3 * 2"])]);
      return `UNPIVOT ${source()} ON ${on} ${pick(["", "INTO NAME quarter VALUE amount"])}`;
    },
    "UNPIVOT after a table": () => {
      const list = pick([
        `v FOR k IN (${some(["q1", "q2 AS 'x'", "q3"])})`,
        "(a, b) FOR k IN ((q1, q2), (g, q3) AS late)",
      ]);
      return `FROM ${source()} UNPIVOT ${pick(["", "INCLUDE NULLS", "EXCLUDE NULLS"])} (${list})`;
    },
    COLUMNS: () => {
      const item = pick([
        "max(COLUMNS(#))",
        'sum(COLUMNS(#) + COLUMNS(#)) AS "twice_\\0"',
        "min(coalesce(*COLUMNS(#))) AS x",
      ]);
      let picked = picker();
      // DuckDB takes two lambdas that are written alike for different ones.
      while (item.includes("twice") && /->|lambda/.test(picked)) picked = picker();
      return `SELECT day, ${item.replaceAll("#", picked)} FROM t WHERE COLUMNS(${picker()}) > 1 GROUP BY ALL`;
    },
  }),
)("%s", async (_, query) => {
  for (let i = 0; i < 10; i++) {
    const sql = `${query()} ORDER BY ALL`;
    await expectSameAnswer(duck, contexts, sql);
    expect(
      (await contexts[0].query(sql)).columns.map(({ name }) => name),
      sql,
    ).toEqual((await duck.run(sql)).columnNames());
  }
});

test.each([
  "PIVOT t ON region IN (SELECT region FROM t ORDER BY 1 DESC) USING sum(q1) GROUP BY g ORDER BY ALL",
  "PIVOT (PIVOT t ON region USING sum(q1) GROUP BY g, day) ON day USING max(north - south) ORDER BY ALL",
  "PIVOT (FROM t WHERE false) ON region USING sum(q1)",
  "SELECT -COLUMNS('q1') FROM t ORDER BY COLUMNS('q1')",
  "PIVOT t USING sum(q1), count(*)",
  "SELECT * NOT LIKE 'q%' FROM t ORDER BY COLUMNS('day|region') DESC, g",
  "SELECT struct_pack(*COLUMNS('q'))::VARCHAR, 3 IN (*COLUMNS('q')) FROM t ORDER BY ALL",
  "SELECT * EXCLUDE (approx_unique, std, q25, q50, q75) FROM (SUMMARIZE t)",
  "SUMMARIZE FROM t WHERE false",
])("%s", (sql) => expectSameAnswer(duck, contexts, sql));

test("SUMMARIZE takes every type", async () => {
  const values =
    "TIME '10:00', TIMESTAMP '2024-01-01', INTERVAL 1 DAY, 'a'::BLOB, true, [1], {'a': 1}, NULL, 1.5::FLOAT";
  await expectSameAnswer(duck, contexts, `SELECT * EXCLUDE (column_name) FROM (SUMMARIZE SELECT ${values})`);
});
