import { expect, test } from "vitest";
import { STAFF, withTables } from "../sql.ts";

const { rows, column, names, failure } = await withTables(STAFF);

test("SEMI and ANTI joins give each left row at most once, and none of the right's columns", async () => {
  expect(await rows("FROM teams SEMI JOIN staff USING (team) ORDER BY 1")).toEqual([
    ["lab", 1],
    ["shop", 0],
  ]);
  expect(await column("SELECT name FROM staff ANTI JOIN teams USING (team)")).toEqual(["Ed"]);
});

test("a NATURAL join shows each common column once", async () => {
  expect(await names("FROM staff NATURAL JOIN teams")).toEqual(["name", "team", "pay", "boss", "floor"]);
  expect(await column("SELECT DISTINCT team FROM staff NATURAL FULL JOIN teams ORDER BY 1")).toEqual([
    "lab",
    "shop",
    "yard",
    null,
  ]);
});

test("IS NOT DISTINCT FROM joins NULL with NULL", async () => {
  expect(await column("SELECT count(*) FROM staff a JOIN staff b ON a.team IS NOT DISTINCT FROM b.team")).toEqual([9]);
});

test.each([
  ["UNION", [1, 2, 3, null]],
  ["UNION ALL", [1, 1, 1, 1, 1, 2, 3, null, null]],
  ["INTERSECT", [1, null]],
  ["INTERSECT ALL", [1, 1, null]],
  ["EXCEPT", [2]],
  ["EXCEPT ALL", [1, 2]],
])("%s", async (operator, values) => {
  expect(await column(`FROM unnest([1, 1, 1, 2, NULL]) ${operator} FROM unnest([1, 1, 3, NULL]) ORDER BY 1`)).toEqual(
    values,
  );
});

test("UNION BY NAME pads the columns that a side lacks", async () => {
  expect(await rows("SELECT 1 AS a, 2 AS b UNION ALL BY NAME SELECT 3 AS B, 4 AS c")).toEqual([
    [1, 2, null],
    [null, 3, 4],
  ]);
});

test("a WITH query hides a table, and sees those before it", async () => {
  expect(
    await rows(
      "WITH staff AS (SELECT count(*) AS n FROM staff), twice(m) AS (SELECT 2 * n FROM staff) FROM staff, twice",
    ),
  ).toEqual([[5, 10]]);
});

test("range stops before its end, and generate_series with it", async () => {
  expect(await column("FROM range(3)")).toEqual([0, 1, 2]);
  expect(await column("FROM generate_series(5, 1, -2)")).toEqual([5, 3, 1]);
  expect(await column("FROM range(9223372036854775805, 9223372036854775807)")).toEqual([
    2n ** 63n - 3n,
    2n ** 63n - 2n,
  ]);
  const months = "generate_series(DATE '2024-01-31', DATE '2024-03-31', INTERVAL 1 MONTH) t(d)";
  expect(await column(`SELECT day(d) FROM ${months}`)).toEqual([31, 29, 29]);
});

test("unnest gives a row for each item, and pads the shorter of two lists", async () => {
  expect(await rows("SELECT unnest([1, 2]), unnest(['a'])")).toEqual([
    [1, "a"],
    [2, null],
  ]);
  expect(
    await rows("SELECT id, tag FROM (VALUES (1, ['a', 'b']), (2, []), (3, NULL)) t(id, tags), unnest(tags) u(tag)"),
  ).toEqual([
    [1, "a"],
    [1, "b"],
  ]);
});

test("DESCRIBE and SHOW TABLES", async () => {
  expect(await rows("SELECT column_name, column_type FROM (DESCRIBE teams)")).toEqual([
    ["team", "VARCHAR"],
    ["floor", "INTEGER"],
  ]);
  expect(await column("SHOW TABLES")).toEqual(["staff", "teams"]);
});

test.each([
  ["SELECT 1 UNION SELECT 1, 2", "BIND: One side has 1 columns, and the other 2"],
  [
    "WITH RECURSIVE r AS (FROM r UNION SELECT 1) FROM r",
    'BIND: "r" may read itself only after the last UNION of its query, which can have no ORDER BY or LIMIT',
  ],
  [
    "FROM teams t RIGHT JOIN (SELECT t.floor) ON true",
    "BIND: The right side of a RIGHT JOIN cannot read its left side",
  ],
  ["FROM range(1, 5, 0)", "BIND: The step of range must go one way: forwards or backwards"],
  ["FROM read_cvs('a')", 'UNSUPPORTED: The table function read_cvs is not supported. Did you mean "read_csv"?'],
])("%s fails", async (sql, message) => {
  expect(await failure(sql)).toBe(message);
});
