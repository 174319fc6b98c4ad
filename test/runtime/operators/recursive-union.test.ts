import { expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { withTables } from "../../sql.ts";

const { db, rows, column, failure } = await withTables(
  "CREATE TABLE links AS SELECT i AS a, i + 1 AS b FROM range(3000) r(i)",
);
const endless = (union) => `WITH RECURSIVE r(n) AS (SELECT 1 ${union} SELECT n + 1 FROM r)`;

test("rows come round by round, and a LIMIT ends an endless recursion", async () => {
  expect(await column(`${endless("UNION ALL")} FROM r WHERE n % 100 = 0 LIMIT 3`)).toEqual([100, 200, 300]);
});

test("a round that would overflow fails only a reader that gets there", async () => {
  const powers = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n * 2 FROM r) FROM r LIMIT";
  expect((await column(`${powers} 31`)).at(-1)).toBe(2 ** 30);
  expect(await failure(`${powers} 32`)).toMatch(/^EXECUTION/);
});

test.each(["UNION", "UNION ALL"])("an endless %s heeds the timeout", async (union) => {
  const counting = db.query(`${endless(union)} SELECT count(*) FROM r`, [], { timeout: 30 });
  await expect(counting).rejects.toMatchObject({ code: "CANCELLED" });
});

test("a recursion that keeps growing meets the memory limit, and gives its memory back", async () => {
  const small = createContext({ threads: 1, memoryLimit: "8MB" });
  const doubling =
    "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + i FROM r, range(2) t(i)) SELECT count(*) FROM r";
  await expect(small.query(doubling)).rejects.toThrow("WITH RECURSIVE needs more memory");
  expect(small.memoryUsage().reserved).toBe(0);
});

test("a table is read once, however many rounds join it", async () => {
  const sql = "WITH RECURSIVE r(n) AS (SELECT 0 UNION SELECT b FROM links JOIN r ON a = n) SELECT max(n) FROM r";
  expect(await column(sql)).toEqual([3000]);
  const [[plan]] = await rows(`EXPLAIN ANALYZE ${sql}`);
  expect(plan).toMatch(/scan links \[a, b\] +\(3,?000 rows/);
  expect(plan).toContain("past grouped [a] ← broadcast");
});

test("a LIMIT within the query is refused, and does not make its name mean a table", async () => {
  const sql = "WITH RECURSIVE links(a) AS (SELECT 1 UNION ALL SELECT a + 1 FROM links LIMIT 3) FROM links";
  expect(await failure(sql)).toMatch(/^BIND: "links" may read itself only/);
});
