import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

test("rows gives the last statement's rows as toArray does", async () => {
  await using db = createContext({ threads: 1, decimals: "string" });
  const sql = "SELECT i, i, 'n' || i AS s, [i] AS l, 1.50 AS d, DATE '2024-05-01' AS day FROM range(?) r(i)";
  const rows = [];
  for await (const row of db.rows(`CREATE TABLE t (n INT); ${sql}`, [20_000])) rows.push(row);
  expect(rows).toEqual((await db.query(sql, [20_000])).toArray());
  expect((await db.rows("INSERT INTO t VALUES (7) RETURNING n").next()).value).toEqual({ n: 7 });
});

test("rows computes no more than is read, and stops at a signal", async () => {
  await using db = createContext({ threads: 1 });
  const controller = new AbortController();
  const rows = db.rows("FROM range(1000000000000) r(i)", [], { signal: controller.signal });
  expect((await rows.next()).value).toEqual({ i: 0 });
  controller.abort();
  await expect(rows.next()).rejects.toMatchObject({ code: "CANCELLED" });
});
