import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { turns } from "../clock.ts";
import { withTables } from "../sql.ts";

const SETUP =
  "CREATE TABLE t (id INT PRIMARY KEY, s TEXT DEFAULT 'new', n INT CHECK (n > 0)); INSERT INTO t VALUES (1, 'a', 1)";

// A transaction's idle time passes only where a test says so.
beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => void vi.useRealTimers());

test("append applies defaults and keeps the constraints", async () => {
  const { db, column } = await withTables(SETUP);
  db.append("t", [{ id: 2 }, { id: 3, s: null }]);
  for (const row of [{ id: 1 }, { s: "x" }, { id: 9, n: 0 }])
    expect(() => db.append("t", [{ id: 8 }, row])).toThrow("violates");
  expect(await column("SELECT s FROM t ORDER BY id")).toEqual(["a", "new", null]);
});

test("ALTER TABLE adds, drops and renames, and the constraints follow", async () => {
  const { rows, failure } =
    await withTables(`${SETUP}; ALTER TABLE t ADD d INT DEFAULT 4 NOT NULL; ALTER TABLE t DROP n;
    ALTER TABLE t RENAME id TO k; ALTER TABLE t DROP COLUMN s; ALTER TABLE t RENAME TO u; INSERT INTO u (k) VALUES (2)`);
  expect(String(await rows("FROM u ORDER BY k"))).toBe("1,4,2,4");
  expect(String(await rows("DESCRIBE u"))).toBe("k,INTEGER,NO,PRI,,,d,INTEGER,NO,,4,");
  expect(await rows("SELECT constraint_name FROM information_schema.key_column_usage")).toEqual([["u_k_pkey"]]);
  expect(await failure("ALTER TABLE u ADD UNIQUE (d)")).toContain("Duplicate key");
});

test("a transaction is all or nothing, and comes out as if alone", async () => {
  const { db, column, failure } = await withTables(SETUP);
  expect(await failure("BEGIN; TRUNCATE t; INSERT INTO t (n) VALUES (1); COMMIT")).toContain("NOT NULL");
  await db.query("BEGIN; DELETE FROM t; ROLLBACK; BEGIN; UPDATE t SET n = 2; COMMIT");
  const increment = () =>
    db.transaction(async (tx) => {
      const [[n]] = (await tx.query("SELECT n FROM t")).toRows();
      await tx.sql`UPDATE t SET n = ${Number(n) + 1}`;
      expect(await column("SELECT n FROM t")).toEqual([n]);
    });
  await Promise.all([increment(), db.query("UPDATE t SET n = n * 10"), increment()]);
  expect(await column("SELECT n FROM t")).toEqual([31]);
});

test("a callback that awaits a write outside its transaction does not deadlock", async () => {
  const { db, column } = await withTables(`${SETUP}; CREATE TABLE log (id INT)`);
  const around = (sql, id) =>
    db.transaction(async (tx) => {
      tx.append("t", [{ id }]);
      const outside = db.query(sql);
      while (vi.getTimerCount() === 0) await turns();
      vi.runOnlyPendingTimers();
      await outside;
    });
  await around("INSERT INTO log VALUES (1)", 2);
  await expect(around("INSERT INTO t (id) VALUES (4)", 3)).rejects.toThrow("conflict");
  expect(await column("SELECT id FROM t ORDER BY id")).toEqual([1, 2, 4]);
});

test("registered data and files can be changed", async () => {
  const { db, column } = await withTables();
  db.register("r", [], { columns: { id: "BIGINT" } });
  await db.registerFile("f", new TextEncoder().encode("id\n1\n2\n"), { format: "csv" });
  db.append("f", [{ id: 3 }]);
  await db.query("DELETE FROM f WHERE id = 1; INSERT INTO r FROM f; UPDATE r SET id = -id");
  expect(await column("FROM r ORDER BY id")).toEqual([-3, -2]);
});

test("statistics and cached plans follow deletions", async () => {
  const { db, rows } = await withTables(
    "CREATE TABLE t AS SELECT i::INT AS id, nullif(i % 9, 0) AS n FROM range(150000) r(i)",
  );
  const summary = async () => [
    ...(await rows("SELECT count(*), min(id), max(id), count(id) FROM t"))[0],
    ...(await rows("SELECT count(*) FROM t WHERE id >= 0"))[0],
    ...(await rows("SELECT count(*) FROM (SELECT id FROM t GROUP BY id)"))[0],
    ...(await rows("SELECT id FROM t ORDER BY id DESC LIMIT 1"))[0],
    ...(await rows("SELECT count(*) FROM range(3) r(i) JOIN t ON id = i"))[0],
  ];
  for (const _ of [1, 2]) expect(await summary()).toEqual([150000, 0, 149999, 150000, 150000, 150000, 149999, 3]);
  await db.query("DELETE FROM t WHERE id IN (0, 149999)");
  for (const _ of [1, 2]) expect(await summary()).toEqual([149998, 1, 149998, 149998, 149998, 149998, 149998, 2]);
  expect(await rows("SELECT count(*) FROM t WHERE CASE id WHEN 0 THEN error('deleted') END IS NULL")).toEqual([
    [149998],
  ]);
  await db.query("UPDATE t SET id = 2 WHERE id = 149998");
  expect(await summary()).toEqual([149998, 1, 149997, 149998, 149998, 149997, 149997, 3]);
  await db.query("UPDATE t SET id = NULL WHERE id = 1");
  expect(await summary()).toEqual([149998, 2, 149997, 149997, 149997, 149997, 149997, 2]);
});

test("a stream keeps its snapshot, and a live query follows", async () => {
  const { db } = await withTables("CREATE TABLE t AS SELECT i AS id FROM range(50000) r(i)");
  const [stream, live] = [db.rows("FROM t"), await db.live("SELECT count(*), max(id) FROM t")];
  await stream.next();
  await db.query("DELETE FROM t WHERE id > 49000");
  expect((await live.current()).toRows()).toEqual([[49001, 49000]]);
  db.append("t", [{ id: 49500 }]);
  expect((await live.current()).toRows()).toEqual([[49002, 49500]]);
  let left = 0;
  for await (const _ of stream) left++;
  expect(left).toBe(49999);
});
