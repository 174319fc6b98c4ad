import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test } from "vitest";
import { expectSameAnswer } from "../differential/compare.ts";
import { withTables } from "../sql.ts";

const SETUP = `
  CREATE SCHEMA Shop;
  CREATE TABLE shop.t AS SELECT 1 AS a, 2.5 AS b, 'x' AS c;
  CREATE TABLE t AS SELECT 2 AS a;
  CREATE TABLE "shop.t" AS SELECT 3::DOUBLE AS a;
  CREATE TABLE u AS SELECT 4 AS a;
  CREATE VIEW shop.own AS FROM t;
  CREATE VIEW shop.other AS FROM u;
  INSERT INTO memory.shop.t (a) VALUES (5)`;

test("names and information_schema mean what they do in DuckDB", async () => {
  const duck = await (await DuckDBInstance.create()).connect();
  await duck.run(SETUP);
  const { db } = await withTables(SETUP);
  for (const sql of [
    "SELECT shop.t.a, main.t.a, memory.main.t.a FROM shop.t, main.t ORDER BY 1",
    'FROM "shop.t"',
    "FROM SHOP.own, shop.other ORDER BY 1",
    "WITH t AS (SELECT 9) FROM main.t",
    "SELECT * EXCLUDE (shop.t.a) FROM shop.t, t ORDER BY 1",
    "SELECT main.abs(-1), main.sum(a) FROM t",
    "SHOW TABLES",
    "SHOW TABLES FROM shop",
    "DESC shop.t",
    "FROM (SHOW SELECT 1 AS a)",
    "FROM information_schema.tables ORDER BY ALL",
    "FROM information_schema.columns ORDER BY ALL",
  ])
    await expectSameAnswer(duck, [db], sql);
});

test.each([
  ["CREATE SCHEMA shop", 'BIND: The schema "shop" already exists'],
  ["CREATE SCHEMA IF NOT EXISTS main; DROP SCHEMA IF EXISTS x; DROP TABLE IF EXISTS x.t", "no error"],
  ["CREATE TABLE shpo.x (a INT)", 'BIND: The schema "shpo" does not exist. Did you mean "Shop"?'],
  ["CREATE TABLE a.b.c (a INT)", 'BIND: The database "a" does not exist'],
  ["CREATE TABLE information_schema.x (a INT)", 'BIND: The schema "information_schema" holds only its own views'],
  ["DROP SCHEMA shop", 'BIND: The schema "shop" holds "t". To drop all that is in it, add CASCADE'],
  ["DROP SCHEMA main CASCADE", 'BIND: The schema "main" cannot be dropped'],
  ["FROM own", 'BIND: The table "own" does not exist. Did you mean "Shop.own"?'],
  ["SELECT main.x.a FROM t x", 'BIND: The column "main.x.a" does not exist'],
])("%s", async (sql, message) => {
  expect(await (await withTables(SETUP)).failure(sql)).toBe(message);
});

test("CASCADE drops all that is in a schema", async () => {
  const { db, column } = await withTables(`${SETUP}; DROP SCHEMA shop CASCADE; CREATE SCHEMA shop`);
  expect(db.tables()).toEqual(["shop.t", "t", "u"]);
  expect(await column("SHOW TABLES FROM shop")).toEqual([]);
});

test("the context's methods reach into a schema, and a dot is else part of a name", async () => {
  const { db, column } = await withTables("CREATE SCHEMA s");
  db.register("s.t", [{ a: 1 }]);
  db.register("data.csv", [{ a: 7 }]);
  db.append("s.t", [{ a: 2 }]);
  expect(await column("SHOW TABLES")).toEqual(["data.csv"]);
  expect(await column(`FROM s.t UNION ALL FROM "data.csv" UNION ALL FROM data.csv ORDER BY 1`)).toEqual([1, 2, 7, 7]);
  expect([db.drop("s.t"), db.drop("s.t"), db.tables()]).toEqual([true, false, ["data.csv"]]);
});

test("a file's name needs no quotes", async () => {
  const directory = mkdtempSync(join(tmpdir(), "pairql-"));
  writeFileSync(join(directory, "sales.csv"), "a\n1\n");
  const { db } = await withTables();
  const rows = [];
  for await (const result of db.script("SELECT sales.a FROM sales.csv", [], { directory }))
    rows.push(...result.toText());
  rmSync(directory, { recursive: true });
  expect(rows).toEqual([["1"]]);
});

test("writes to a schema take effect in the order of their calls", async () => {
  const { db, column } = await withTables("CREATE SCHEMA s");
  const writes = [db.query("CREATE TABLE s.a AS FROM range(100000)")];
  db.register("s.b", [{ x: 1 }]);
  db.register("s.c", [{ x: 1 }]);
  for (const sql of [
    "CREATE TABLE seen AS SELECT table_name FROM information_schema.tables",
    "DROP SCHEMA s CASCADE",
    "CREATE SCHEMA s",
    "CREATE TABLE s.d (x INT)",
  ])
    writes.push(db.query(sql));
  await Promise.all(writes);
  expect(await column("FROM seen ORDER BY 1")).toEqual(["a", "b", "c"]);
  expect(db.tables()).toEqual(["s.d", "seen"]);
});

test("information_schema passes over a view that is broken, and lists one that reads it", async () => {
  const { rows } = await withTables(`CREATE TABLE t (a INT); CREATE VIEW broken AS FROM t; DROP TABLE t;
    CREATE VIEW v AS SELECT table_name, column_name FROM information_schema.columns`);
  expect(await rows("FROM v ORDER BY 2")).toEqual([
    ["v", "column_name"],
    ["v", "table_name"],
  ]);
});
