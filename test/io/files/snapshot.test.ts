import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";

const folder = mkdtempSync(join(tmpdir(), "pairql-snapshot-"));
afterAll(() => rmSync(folder, { recursive: true }));

const ROWS = `SELECT i AS id, 'city ' || i % 7 AS city, nullif(i % 5, 0) / 4 AS total, [i, NULL] AS tags FROM range(150000) r(i)`;
const SUMMED = "SELECT city, count(*), sum(id), sum(total), sum(tags[1]) FROM t GROUP BY city ORDER BY city";

async function register(options) {
  const db = createContext({ memoryLimit: "8MB", ...options });
  const path = join(folder, "orders.jsonl");
  await db.query(`COPY (${ROWS}) TO '${path}'`);
  await db.registerFile("t", path);
  rmSync(path);
  const expected = (await db.query(`WITH t AS (${ROWS}) ${SUMMED}`)).toRows();
  return { db, expected };
}

test.each([1, 2])("a large registered file is not held, and outlasts the file, on %i threads", async (threads) => {
  const { db, expected } = await register({ threads });
  expect((await db.query(SUMMED)).toRows()).toEqual(expected);
  expect((await db.query("SELECT count(*) FROM t")).toRows()).toEqual([[150_000]]);
  // Picking a column of a table in memory leaves nothing for the workers to do.
  const [[plan]] = (await db.query("EXPLAIN ANALYZE SELECT id FROM t")).toRows();
  expect(plan).toContain(threads === 1 ? "on the calling thread" : "on workers");
  await db.close();
});

test("where the temporary folder cannot be written, it is held after all", async () => {
  writeFileSync(join(folder, "file"), "");
  const { db, expected } = await register({ threads: 2, tempDirectory: join(folder, "file", "below") });
  expect((await db.query(SUMMED)).toRows()).toEqual(expected);
  const [[plan]] = (await db.query("EXPLAIN ANALYZE SELECT id FROM t")).toRows();
  expect(plan).toContain("on the calling thread");
  await db.close();
});
