import { cpSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "../differential/compare.ts";

const root = mkdtempSync(`${tmpdir()}/pairql-export-`);
afterAll(() => rmSync(root, { recursive: true }));
const newFolder = () => mkdtempSync(`${root}/it's-year=1-`);
const newDuck = async () => (await DuckDBInstance.create(":memory:")).connect();
const inDuck = (folder) => `'${folder.replaceAll("'", "''")}'`;

/** The fixture of version 1 was exported from this, and is never written again. */
const SETUP = String.raw`
  CREATE SCHEMA "my shop";
  CREATE TABLE "my shop"."a ""b"";c" (id INT PRIMARY KEY, "order" VARCHAR DEFAULT 'it''s' NOT NULL, n INT CHECK (n > 0), UNIQUE (n, "order"));
  INSERT INTO "my shop"."a ""b"";c" VALUES (1, '', 1), (2, '=1', NULL), (3, 'gone', 3);
  DELETE FROM "my shop"."a ""b"";c" WHERE id = 3;
  CREATE TABLE kinds AS SELECT true AS a, 1::TINYINT AS b, 170141183460469231731687303715884105727::HUGEINT AS c, 1.25 AS d,
    0.1::FLOAT AS e, 'é' AS f, '\xC3\xA9\x5C'::BLOB AS g, '{"a":1}'::JSON AS h, DATE '2024-02-29' AS i, TIME '01:02:03.000004' AS j,
    TIMESTAMP '2024-01-01 01:02:03.000004' AS k, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::UUID AS l, [{'select': [1, NULL]}] AS m;
  INSERT INTO kinds (a) VALUES (NULL);
  CREATE TABLE nothing_yet (x DOUBLE);
  CREATE VIEW first_view AS SELECT 1 AS total;
  CREATE VIEW "my shop".ids (key) AS SELECT id -- in its own schema
    FROM "a ""b"";c";
  CREATE OR REPLACE VIEW first_view AS SELECT max(key) AS total FROM "my shop".ids;`;
const CONTENTS = [
  `FROM "my shop"."a ""b"";c" ORDER BY id`,
  "SELECT COLUMNS(*)::VARCHAR, typeof(COLUMNS(* EXCLUDE m)) FROM kinds ORDER BY a",
  "FROM nothing_yet",
  "FROM first_view",
];

async function expectWhole(db, duck) {
  for (const sql of CONTENTS) await expectSameAnswer(duck, [db], sql);
  const insert = (row) => db.query(`INSERT INTO "my shop"."a ""b"";c" VALUES (${row}) RETURNING "order"`);
  for (const row of ["1, 'x', 5", "5, NULL, 5", "5, 'x', 0", "5, '', 1"])
    await expect(insert(row)).rejects.toThrow(/constraint/i);
  expect((await insert("5, DEFAULT, 5")).toRows()).toEqual([["it's"]]);
}

async function imported(folder, options = {}) {
  const db = createContext({ threads: 1, ...options });
  await db.query("IMPORT DATABASE ?", [folder]);
  return db;
}

async function exported(sql, folder = newFolder()) {
  const db = createContext({ threads: 1 });
  await db.query(`${sql}; EXPORT DATABASE $folder`, { folder });
  return folder;
}

const reference = await newDuck();
await reference.run(SETUP);

test("tables, views and constraints come back, in pairql and in DuckDB", async () => {
  const [folder, duck] = [await exported(SETUP), await newDuck()];
  await duck.run(`IMPORT DATABASE ${inDuck(folder)}`);
  for (const sql of CONTENTS) await expectSameAnswer(duck, [await imported(folder)], sql);
  await expectWhole(await imported(folder), reference);
});

test("DuckDB's export is imported", async () => {
  const folder = mkdtempSync(`${root}/duck-`);
  await reference.run(`EXPORT DATABASE ${inDuck(folder)} (FORMAT parquet)`);
  await expectWhole(await imported(folder), reference);
});

test("version 1 opens", async () => {
  await expectWhole(await imported("test/engine/fixtures/export-1"), reference);
});

test("intervals keep their microseconds, and instants their meaning", async () => {
  const folder = await exported(
    "CREATE TABLE t AS SELECT [INTERVAL '-1 month 1 microsecond'] AS i, TIMESTAMPTZ '2024-01-01 00:00:00+00' AS z",
  );
  const db = await imported(folder, { timeZone: "Asia/Tokyo" });
  expect((await db.query("FROM t")).toText()).toEqual([["['-1 month 00:00:00.000001']", "2024-01-01 09:00:00+09"]]);
});

const valueIn = async (folder) => (await (await imported(folder)).query("FROM t")).toArray();

test("a new export replaces the older one, a failed one leaves it, and other files stay", async () => {
  const folder = await exported("CREATE TABLE t AS SELECT 1 AS a");
  writeFileSync(`${folder}/notes.parquet`, "mine");
  await exported("CREATE TABLE t AS SELECT 2 AS b", folder);
  const files = readdirSync(folder);
  expect(files).toHaveLength(4);
  await expect(
    exported("CREATE TABLE t (c INT); CREATE TABLE u (c INT); CREATE VIEW v AS FROM u; DROP TABLE u", folder),
  ).rejects.toThrow("does not exist");
  expect([readdirSync(folder), await valueIn(folder)]).toEqual([files, [{ b: 2 }]]);
});

test("a kill at any step leaves one of the two exports whole", async () => {
  const [folder, next] = [
    await exported("CREATE TABLE t AS SELECT 1 AS a"),
    await exported("CREATE TABLE t AS SELECT 2 AS b"),
  ];
  for (const name of readdirSync(next)
    .sort()
    .sort((a, b) => Number(a === "load.sql") - Number(b === "load.sql"))) {
    cpSync(`${next}/${name}`, `${folder}/${name.replace(".sql", ".sql.new")}`);
    expect(await valueIn(folder)).toEqual([{ a: 1 }]);
  }
  renameSync(`${folder}/schema.sql.new`, `${folder}/schema.sql`);
  expect(await valueIn(folder)).toEqual([{ b: 2 }]);
  expect(readdirSync(await exported("CREATE TABLE t (c INT)", folder))).toHaveLength(3);
});

test("an import is all or nothing, runs nothing else, and keeps to fileAccess", async () => {
  const folder = await exported("CREATE TABLE a (n INT); CREATE TABLE t (n INT)");
  const db = createContext({ threads: 1 });
  await expect(db.query("CREATE TABLE t (n INT); IMPORT DATABASE ?", [folder])).rejects.toThrow("already exists");
  expect(db.tables()).toEqual(["t"]);
  await expect(imported(folder, { fileAccess: false })).rejects.toThrow("fileAccess");
  await expect(createContext({ fileAccess: [folder] }).query("EXPORT DATABASE ?", [root])).rejects.toThrow(
    "fileAccess",
  );
  for (const script of ["load.sql", "schema.sql"]) {
    writeFileSync(`${folder}/${script}`, `${readFileSync(`${folder}/${script}`)}DROP TABLE t;`);
    await expect(imported(folder)).rejects.toThrow(`its ${script} does more`);
  }
});
