import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { duck } from "../io/formats/parquet/duckdb.ts";

const folder = mkdtempSync(join(tmpdir(), "pairql-"));
const [alone, db] = [createContext({ threads: 1 }), createContext({ threads: 2 })];
afterAll(async () => {
  await db.close();
  rmSync(folder, { recursive: true });
});

const ROWS = 20_000;
const QUERY = `SELECT i, nullif('w' || i % 7, 'w3') AS word, 'text, ' || i AS text, [i % 3] AS list,
  nullif(i % 5, 1) / 4 AS repeats, i / 4 AS differs FROM range(${ROWS}) t(i)`;

test.each(["csv", "jsonl", "csv.gz"])("the tasks write the %s that one thread does", async (extension) => {
  const [one, two] = ["one", "two"].map((name) => join(folder, `${name}.${extension}`));
  await alone.query(`COPY (${QUERY}) TO '${one}'`);
  expect((await db.query(`COPY (${QUERY}) TO '${two}'`)).toRows()).toEqual([[ROWS]]);
  expect(readFileSync(two).equals(readFileSync(one))).toBe(true);
});

test.each(["", "ORDER BY text DESC", "WHERE i % 9000 = 1", "WHERE i < 0"])(
  "DuckDB reads the tasks' row groups in order: %s",
  async (rest) => {
    const path = join(folder, "rows.parquet");
    await db.query(`COPY (${QUERY} ${rest}) TO '${path}'`);
    const textOf = async (sql: string) => JSON.stringify((await duck.runAndReadAll(sql)).getRowsJson());
    expect(await textOf(`FROM '${path}'`)).toBe(await textOf(`${QUERY} ${rest}`));
  },
);

test("parts that do not fit the memory limit wait on disk", async () => {
  const small = createContext({ threads: 2, memoryLimit: "5MB" });
  const path = join(folder, "wide.csv");
  await small.query(`COPY (SELECT i || repeat('x', 2000) FROM range(8000) t(i)) TO '${path}' (HEADER false)`);
  await small.close();
  const expected = Array.from({ length: 8000 }, (_, i) => `${i}${"x".repeat(2000)}\n`).join("");
  expect(readFileSync(path, "utf8") === expected).toBe(true);
});

test("a task that fails after others were written leaves no file", async () => {
  const empty = mkdtempSync(join(folder, "failed-"));
  const query = `SELECT (CASE WHEN i = ${ROWS - 1} THEN 'x' ELSE i::VARCHAR END)::INT FROM range(${ROWS}) t(i)`;
  await expect(db.query(`COPY (${query}) TO '${join(empty, "a.parquet")}'`)).rejects.toThrow(/x/);
  expect(readdirSync(empty)).toEqual([]);
});
