import { afterAll, expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";

const db = createContext({ threads: 1, memoryLimit: "8MB" });
afterAll(() => db.close());
const rowsOf = async (sql) => (await db.query(sql)).toRows();

const LONG = "i || repeat('x', 10000)";

test.each([
  [`lag(${LONG}) OVER (ORDER BY i)`, "i - 1", 1499],
  [`lead([${LONG}], 2) OVER (PARTITION BY i % 2 ORDER BY i)[1]`, "i + 4", 1496],
  [`first(${LONG}) OVER (ORDER BY i ROWS 3 PRECEDING)`, "greatest(i - 3, 0)", 1500],
])("the long argument of %s counts against the limit, and spills", async (call, source, count) => {
  const sql = `SELECT count(*) FROM (SELECT i, ${call} AS s FROM range(1500) r(i)) WHERE s = (${source}) || repeat('x', 10000)`;
  expect(await rowsOf(sql)).toEqual([[count]]);
  expect(String(await rowsOf(`EXPLAIN ANALYZE ${sql}`))).toContain("spilled");
});

test("an argument is not computed for the rows that its FILTER drops", async () => {
  const call = "max(s::INT || '!') FILTER (s <> 'x') OVER ()";
  expect(await rowsOf(`SELECT ${call} FROM (VALUES ('1'), ('x')) t(s)`)).toEqual([["1!"], ["1!"]]);
});

test("an argument may also be a key, and the ORDER BY of its call", async () => {
  const call = "string_agg(DISTINCT upper(s), '-' ORDER BY upper(s) DESC) OVER (ORDER BY upper(s))";
  expect(await rowsOf(`SELECT ${call} FROM (VALUES ('a'), ('b'), ('A')) t(s) ORDER BY 1`)).toEqual([
    ["A"],
    ["A"],
    ["B-A"],
  ]);
});
