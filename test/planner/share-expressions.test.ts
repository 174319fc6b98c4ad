import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const db = createContext({ threads: 1 });
db.register("t", { n: [1, 2, 4], s: ["7", "x", "9"] });
const rowsOf = async (sql) => (await db.query(sql)).toRows();
const timesComputed = async (sql, name) => (await db.explain(sql)).split("Lineage")[0].split(`${name}(`).length - 1;

test("an expression that several columns or aggregates need is computed once", async () => {
  const columns = "SELECT sqrt(n * n) + 1, -sqrt(n * n) FROM t WHERE n = 2";
  const aggregates = "SELECT upper(s), max(upper(s) || '!'), min(upper(s)) FROM t WHERE n = 2 GROUP BY 1";
  expect([await timesComputed(columns, "sqrt"), await timesComputed(aggregates, "upper")]).toEqual([1, 1]);
  expect([await rowsOf(columns), await rowsOf(aggregates)]).toEqual([[[3, -2]], [["X", "X!", "X"]]]);
});

test("what a condition guards is computed only for the rows that pass it", async () => {
  const guarded = "CASE WHEN n <> 2 THEN s::INT END, CASE WHEN n = 4 THEN s::INT END, coalesce(n, s::INT)";
  expect(await rowsOf(`SELECT ${guarded} FROM t WHERE n = 2`)).toEqual([[null, null, 2]]);
  expect(await rowsOf("SELECT min(s::INT) FILTER (n <> 2), max(s::INT) FILTER (n <> 2) FROM t")).toEqual([[7, 9]]);
});

test("a function of the user's is called for each use", async () => {
  let calls = 0;
  db.registerFunction("ticket", () => ++calls, { returns: "INTEGER" });
  expect(await rowsOf("SELECT ticket(n) + 1, ticket(n) + 1 FROM t WHERE n = 2")).toEqual([[2, 3]]);
});
