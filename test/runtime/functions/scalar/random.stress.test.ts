/** Each bound is so many standard deviations wide that chance never passes it. */
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";

const db = createContext({ threads: 2 });
await db.query("CREATE TABLE t AS SELECT i, i % 2 AS k, 'kind ' || i % 2 AS s FROM range(4000) r(i)");
afterAll(() => db.close());

const answer = async (sql: string) => Number((await db.query(sql)).toRows()[0][0]);

test.each([
  "random()",
  "uuid()",
  "s || random()",
  "md5(uuid()::VARCHAR)",
  "list_transform([1], x -> random())",
  "CASE WHEN k = 0 THEN random() ELSE -random() END",
])("%s is drawn for each row", async (value) => {
  expect(await answer(`SELECT count(DISTINCT ${value}) FROM t`)).toBe(4000);
});

test.each([
  ["FROM t WHERE random() = random()", 0],
  ["FROM (SELECT random() + i AS a, random() + i AS b FROM t) WHERE a = b", 0],
  ["FROM (SELECT DISTINCT random() AS a, random() AS b FROM t) WHERE a = b", 0],
  ["FROM (SELECT sum(random()) AS a, sum(random()) AS b FROM t) WHERE a = b", 0],
  ["FROM (SELECT random() AS r FROM t) WHERE r <> r OR (r < 0.5 AND r + 0 >= 0.5)", 0],
  ["FROM (SELECT random() AS r FROM t UNION ALL SELECT random()) WHERE r - r <> 0", 0],
  ["FROM (WITH d AS (SELECT i, uuid() AS u FROM t) FROM d JOIN d e USING (i) WHERE d.u <> e.u)", 0],
  ["FROM (SELECT floor(2 * random()) AS half FROM t GROUP BY half)", 2],
  ["FROM t WHERE random() BETWEEN 0.25 AND 0.5", 1000],
  ["FROM t WHERE floor(4 * random()) IN (k, k + 0, k * 1)", 1000],
  ["FROM t WHERE random() < 0.5 AND random() < 0.5", 1000],
  ["FROM t WHERE floor(2 * random()) = 0 OR floor(2 * random()) = 1", 3000],
  ["FROM (SELECT 1) a, t WHERE random() < 0.5", 2000],
  ["FROM (SELECT 1 AS x) a JOIN t ON random() < x / 2", 2000],
  ["FROM (SELECT 1 AS x) a LEFT JOIN t ON x = 1 WHERE random() < x / 2", 2000],
  [
    "FROM t JOIN (VALUES (0, 1), (1, 1)) v(k, x) USING (k) WHERE (x = 1 AND random() < x / 2) OR (x = 2 AND i < 0)",
    2000,
  ],
  ["FROM (SELECT unnest(range(4000))) WHERE random() < 0.5", 2000],
])("%s has about %i rows", async (from, rows) => {
  expect(Math.abs((await answer(`SELECT count(*) ${from}`)) - rows)).toBeLessThanOrEqual(rows > 2 ? 250 : 0);
});

test.each(["r", "1", "r LIMIT 50"])("ORDER BY %s sorts by the draw that is shown", async (key) => {
  const draws = (await db.query(`SELECT random() AS r FROM t ORDER BY ${key}`)).toRows().flat();
  expect(draws).toEqual(draws.toSorted((a, b) => a - b));
});

test.each(["SELECT random() AS r, r + 1", "SELECT random() AS r FROM t WHERE r < 0.5"])("%s is refused", (sql) =>
  expect(db.query(sql)).rejects.toThrow(/would be drawn again/),
);

test("a UUID is of version 4", async () => {
  expect(await answer("SELECT count(*) FROM t WHERE uuid()::VARCHAR ~ '.{14}4.{4}[89ab].{16}'")).toBe(4000);
});
