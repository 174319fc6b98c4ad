import { afterAll, beforeAll, expect, test } from "vitest";
import { literal, predicate } from "../../../core/expr.ts";
import { INTEGER } from "../../../core/types.ts";
import { createContext } from "../../../dist/index.js";
import { Catalog } from "../../../engine/catalog.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";

// Under stress, a chunk has 512 rows.
const ROWS = `SELECT i, i % 100 AS small, i >= 9000 AS late, 9007199254740993 + i AS wide,
  CASE WHEN i = 7000 THEN 'NaN'::DOUBLE ELSE i / 2 END AS half, CASE WHEN i BETWEEN 1000 AND 3000 THEN i END AS sparse,
  'month ' || (10 + i // 1000) AS month, TIMESTAMP '2024-01-01' + to_hours(i) AS at_time, to_days((i // 100)::INT) AS span
  FROM range(10000) r(i)`;

const db = createContext({ threads: 2 });
beforeAll(() => db.query(`CREATE TABLE t AS ${ROWS}; CREATE VIEW computed AS ${ROWS}`));
afterAll(() => db.close());

const analyzed = async (sql) => (await db.query(`EXPLAIN ANALYZE ${sql}`)).toRows().flat().join("\n");
const scanned = async (condition) =>
  Number(
    (await analyzed(`SELECT sum(i) FROM t WHERE ${condition}`))
      .match(/scan t .*\(([\d,]+) rows?/)[1]
      .replaceAll(",", ""),
  );

test.each([
  ["i = 5000", 512],
  ["i = 511 OR i = 512", 1024],
  ["i IN (3, 9999)", 1024],
  ["i > 9999", 0],
  ["small = 7", 10000],
  ["late", 1536],
  ["wide = 9007199254740994", 512],
  ["wide >= 9007199254750992", 512],
  ["half < 10", 512],
  ["half > 1e9", 512],
  ["sparse IS NOT NULL", 2560],
  ["sparse IS NULL", 8500],
  ["month = 'month 12'", 1536],
  ["month > 'month 18'", 1536],
  ["at_time >= DATE '2025-02-01'", 1024],
  ["span = INTERVAL 1 MONTH", 10000],
])("WHERE %s reads at most %i rows", async (condition, most) => {
  const [fromTable, expected] = await Promise.all(
    ["t", "computed"].map(async (name) => (await db.query(`FROM ${name} WHERE ${condition} ORDER BY i`)).toText()),
  );
  expect(fromTable).toEqual(expected);
  expect(await scanned(condition)).toBeLessThanOrEqual(most);
});

test("inserted rows are found, and widen only their own segment", async () => {
  await db.query(
    "CREATE TABLE u AS SELECT i % 5 AS k FROM range(6000) r(i); INSERT INTO u VALUES (10000000000), (NULL)",
  );
  expect((await db.query("SELECT k FROM u WHERE k > 4 OR k IS NULL")).toText()).toEqual([["10000000000"], [null]]);
  expect((await db.query("SELECT count(*) FROM (SELECT k FROM u GROUP BY k)")).toRows()).toEqual([[7]]);
});

test("the chunks that are left are shared out evenly", () => {
  const columns = [vectorOf(INTEGER, [...Array(20_000).keys()])];
  const table = new Catalog(false).tableOf([{ name: "i", type: INTEGER }], [{ length: 20_000, columns }]);
  const filters = [predicate("<", { kind: "column", id: 0, name: "i", type: INTEGER }, literal(4096, INTEGER))];
  const splits = table.splits({ columns: [0], filters, partitions: 2 });
  expect(splits.map(({ start, rows }) => [start, rows])).toEqual([
    [0, 2048],
    [2048, 2048],
  ]);
});
