import { expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";

const db = createContext({ threads: 1 });
db.register("t", { i: [1, 2, 3, 4, 5], k: [10, 10, 20, 40, null], x: [1, null, 3, null, 5] });
db.registerAggregate("digits", {
  createCombiner: (value: number) => [value],
  mergeValue: (values: number[], value: number) => [...values, value],
  mergeCombiners: (a: number[], b: number[]) => [...a, ...b],
  finish: (values: number[]) => values.join(""),
  returns: "VARCHAR",
});

const columnOf = async (call: string, table = "t") =>
  (await db.query(`SELECT ${call} FROM ${table} ORDER BY i`)).toRows().flat();

test.each([
  ["rank() OVER (ORDER BY k)", [1, 1, 3, 4, 5]],
  ["dense_rank() OVER (ORDER BY k)", [1, 1, 2, 3, 4]],
  ["percent_rank() OVER (ORDER BY k)", [0, 0, 0.5, 0.75, 1]],
  ["cume_dist() OVER (ORDER BY k)", [0.4, 0.4, 0.6, 0.8, 1]],
  ["ntile(3) OVER (ORDER BY i)", [1, 1, 2, 2, 3]],
  ["lag(x, 1, 0) OVER (ORDER BY i)", [0, 1, null, 3, null]],
  ["lead(x IGNORE NULLS) OVER (ORDER BY i)", [3, 3, 5, 5, null]],
  ["last_value(x IGNORE NULLS) OVER (ORDER BY i)", [1, 1, 3, 3, 5]],
  ["first_value(x ORDER BY i DESC) OVER (ORDER BY i)", [1, null, 3, null, 5]],
  ["nth_value(i, 2) OVER (ORDER BY i)", [null, 2, 2, 2, 2]],
  ["sum(i) OVER (ORDER BY k)", [3, 3, 6, 10, 15]],
  ["sum(i) OVER (ORDER BY k RANGE 10 PRECEDING)", [3, 3, 6, 4, 5]],
  ["sum(i) OVER (ORDER BY k GROUPS 1 PRECEDING EXCLUDE TIES)", [1, 2, 6, 7, 9]],
  ["count(*) OVER (ORDER BY k RANGE BETWEEN 30 FOLLOWING AND 5 FOLLOWING)", [0, 0, 0, 0, 1]],
  ["count(*) OVER (ORDER BY i ROWS x PRECEDING)", [1, 1, 3, 1, 5]],
  ["mode(k) OVER (ORDER BY i ROWS 1 PRECEDING)", [10, 10, 10, 20, 40]],
  ["median(DISTINCT k) OVER (ORDER BY i ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)", [null, 10, 10, 15, 20]],
  ["digits(i) OVER (ORDER BY i ROWS 2 PRECEDING)", ["1", "12", "123", "234", "345"]],
  ["digits(i ORDER BY i DESC) OVER (PARTITION BY k)", ["21", "21", "3", "4", "5"]],
  ["digits(DISTINCT k) OVER (ORDER BY i)", ["10", "10", "1020", "102040", "102040"]],
])("%s", async (call, expected) => expect(await columnOf(call)).toEqual(expected));

test("a huge value does not blur the sums after it", async () => {
  const table = "(VALUES (1, 1e30), (2, 0.1), (3, 0.2), (4, 0.2)) t(i, x)";
  expect(await columnOf("sum(x) OVER (ORDER BY i ROWS 1 PRECEDING)", table)).toEqual([1e30, 1e30, 0.1 + 0.2, 0.4]);
});

test.each([
  ["ntile(0) OVER ()", "greater than zero"],
  ["sum(i) OVER (ORDER BY k RANGE -1 PRECEDING)", "negative distance"],
  ["sum(i) OVER (ORDER BY k GROUPS -1 PRECEDING)", "negative distance"],
  ["lag(i ORDER BY i) OVER ()", "not supported"],
])("%s is an error", (call, message) => expect(columnOf(call)).rejects.toThrow(message));
