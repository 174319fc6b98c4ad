import { expect, test } from "vitest";
import { STAFF, withTables } from "../sql.ts";

const { rows, column, names, failure } = await withTables(STAFF);

test("a star may leave out, replace and rename columns", async () => {
  const sql = "SELECT * EXCLUDE (boss) REPLACE (pay * 2 AS pay) RENAME (name AS who) FROM staff WHERE name = 'Di'";
  expect(await names(sql)).toEqual(["who", "team", "pay"]);
  expect(await rows(sql)).toEqual([["Di", "shop", 120]]);
});

test("a column with no alias is named after its expression", async () => {
  const written = ["pay + 1", "count(*)", "pay::int", "boss IS NULL", "coalesce(boss, 'x')", "s.team"];
  expect(await names(`SELECT ${written} FROM staff s GROUP BY pay, boss, team`)).toEqual([
    "(pay + 1)",
    "count_star()",
    "CAST(pay AS INTEGER)",
    "(boss IS NULL)",
    "COALESCE(boss, 'x')",
    "team",
  ]);
});

test("an alias may be used later in its own query", async () => {
  const sql =
    "SELECT upper(team) AS t, sum(pay) AS total, total // 2 FROM staff WHERE t <> 'SHOP' GROUP BY t HAVING total > 0";
  expect(await rows(sql)).toEqual([["LAB", 210, 105]]);
});

test("in HAVING, a name inside an aggregate is the column even if an alias hides it", async () => {
  expect(await column("SELECT sum(pay) AS pay FROM staff GROUP BY team HAVING min(pay) = 60")).toEqual([150]);
});

test("grouping() tells a NULL key from a total", async () => {
  expect(await rows("SELECT team, grouping(team), sum(pay) FROM staff GROUP BY ROLLUP (team) ORDER BY ALL")).toEqual([
    ["lab", 0, 210],
    ["shop", 0, 150],
    [null, 0, 50],
    [null, 1, 410],
  ]);
});

test("the empty grouping set gives its row even of no rows", async () => {
  expect(await rows("SELECT team, count(*) FROM staff WHERE false GROUP BY CUBE (team)")).toEqual([[null, 0]]);
});

test("DISTINCT ON and QUALIFY both pick a row for each key", async () => {
  const best = ["Ada", "Cy", "Ed"];
  expect(await column("SELECT DISTINCT ON (team) name FROM staff ORDER BY team, pay DESC")).toEqual(best);
  expect(
    await column(
      "SELECT name FROM staff WINDOW w AS (PARTITION BY team) QUALIFY rank() OVER (w ORDER BY pay DESC) = 1 ORDER BY 1",
    ),
  ).toEqual(best);
});

test("a window may run over groups", async () => {
  expect(await column("SELECT sum(sum(pay)) OVER (ORDER BY team) FROM staff GROUP BY team ORDER BY team")).toEqual([
    210, 360, 410,
  ]);
});

test("a month and 30 days are one key, shown as the first row has it", async () => {
  expect(
    await rows("SELECT v::VARCHAR, count(*) FROM (VALUES (INTERVAL 30 DAY), (INTERVAL 1 MONTH)) t(v) GROUP BY v"),
  ).toEqual([["30 days", 2]]);
});

test("lists and structs are keys like any other", async () => {
  const lists = "(VALUES ([1, NULL]), ([1]), ([1, NULL]), (NULL), ([])) t(l)";
  expect(await rows(`SELECT l, count(*) FROM ${lists} GROUP BY l ORDER BY l`)).toEqual([
    [[], 1],
    [[1], 1],
    [[1, null], 2],
    [null, 1],
  ]);
  expect(await column("SELECT DISTINCT {'t': team, 'low': pay < 100}.t FROM staff WHERE team = 'shop'")).toEqual([
    "shop",
  ]);
});

test("the clock stands still within a statement", async () => {
  const [[now, isSame]] = await rows("SELECT now(), current_date = (SELECT current_timestamp::DATE)");
  expect([now instanceof Date, isSame]).toEqual([true, true]);
});

test.each([
  ["SELECT name FROM staff WHERE rank() OVER () = 1", "BIND: A window function is not allowed in WHERE"],
  ["SELECT sum(max(pay)) FROM staff", "BIND: An aggregate is not allowed in an aggregate"],
  ["SELECT rank() FROM staff", "BIND: The window function rank needs OVER"],
  ["SELECT rank() OVER w FROM staff", 'BIND: The window "w" does not exist'],
  [
    "SELECT sum(pay) OVER (ROWS BETWEEN 1 FOLLOWING AND CURRENT ROW) FROM staff",
    "BIND: This frame ends before it starts",
  ],
  ["SELECT grouping(pay) FROM staff GROUP BY team", "BIND: Each argument of grouping() must be a key of GROUP BY"],
  ["SELECT * EXCLUDE (pya) FROM staff", 'BIND: The column "pya" does not exist. Did you mean "pay"?'],
  [
    `SELECT 1 FROM staff GROUP BY CUBE (${Array(13).fill("pay")})`,
    "LIMIT: A query may have at most 4096 grouping sets",
  ],
])("%s fails", async (sql, message) => {
  expect(await failure(sql)).toBe(message);
});

test("a table's name is its row, unless a column has that name", async () => {
  const { column } = await withTables("CREATE TABLE t AS SELECT 1 AS a, 'x' AS b");
  expect(await column("SELECT list(t) FROM t")).toEqual([[{ a: 1, b: "x" }]]);
  expect(await column("SELECT (SELECT u) FROM t JOIN t u USING (a)")).toEqual([{ a: 1, b: "x" }]);
  expect(await column("SELECT b FROM t b")).toEqual(["x"]);
});

test("IN (?) with an array names the spellings that work", async () => {
  const { column } = await withTables("CREATE TABLE t AS SELECT range::INT AS x FROM range(5)");
  const matching = (condition) => column(`FROM t WHERE ${condition} ORDER BY x`, [[1, 3]]);
  await expect(matching("x IN (?)")).rejects.toThrow("Write x IN ? without the brackets, or x = ANY(?)");
  expect([await matching("x IN ?"), await matching("x = ANY(?)")]).toEqual([
    [1, 3],
    [1, 3],
  ]);
});
