import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const db = createContext({ threads: 2, partitions: 3 });
db.register(
  "t",
  [{}, {}, null].map((meta, i) => ({ i, meta, list: [meta] })),
);
afterAll(() => db.close());

test.each([
  [
    "SELECT meta = meta, meta < meta, list = list FROM t ORDER BY i",
    [true, false, true, true, false, true, null, null, true],
  ],
  ["SELECT meta FROM t ORDER BY meta NULLS FIRST", [null, {}, {}]],
  ["SELECT meta, count(*) FROM t GROUP BY meta ORDER BY 2", [null, 1, {}, 2]],
  ["SELECT count(DISTINCT meta), max(meta) FROM t", [1, {}]],
  ["SELECT count(*) FROM t a JOIN t b USING (meta)", [4]],
  ["SELECT nullif(meta, meta), greatest(meta, meta), list_contains(list, meta) FROM t WHERE i = 0", [null, {}, true]],
  ["SELECT coalesce(meta, {a: 1}) FROM t ORDER BY i", [{ a: null }, { a: null }, { a: 1 }]],
])("%s", async (sql, expected) => {
  expect((await db.query(sql)).toRows().flat()).toEqual(expected);
});

test("Arrow holds a struct without fields, and Parquet refuses one", async () => {
  db.register("copy", (await db.query("SELECT meta FROM t ORDER BY i")).toArrow());
  expect((await db.query("FROM copy")).toRows()).toEqual([[{}], [{}], [null]]);
  const folder = mkdtempSync(join(tmpdir(), "pairql-"));
  await expect(db.query(`COPY t TO '${folder}/t.parquet'`)).rejects.toMatchObject({ code: "UNSUPPORTED" });
  expect(readdirSync(folder)).toEqual([]);
  rmSync(folder, { recursive: true });
});
