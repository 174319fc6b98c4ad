import { existsSync, readdirSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { createContext } from "../../../api/index.ts";
import { db, folderWith, linesOf } from "./folder.ts";

const filesIn = (folder: string) =>
  (readdirSync(folder, { recursive: true }) as string[]).filter((name) => /\.(csv|txt)$/.test(name)).sort();

test.each(["csv", "json", "parquet", "arrow"])("any text comes back from the folders of %s files", async (format) => {
  const folder = folderWith();
  const rows = `SELECT unnest(['../../x', '..', 'a=b/c\\d', '', NULL, 'null', '__HIVE_DEFAULT_PARTITION__', '50%20 é😀']) AS "../k", 1 AS n`;
  await db.query(`COPY (${rows}) TO '${folder}/out' (FORMAT ${format}, PARTITION_BY "../k")`);
  expect(readdirSync(folder)).toEqual(["out"]);
  expect(await linesOf(`SELECT "../k", n FROM '${folder}/out' ORDER BY 1`)).toEqual(
    await linesOf(`${rows} ORDER BY 1`),
  );
});

test("rows that are not held at once go to several files, which threads read", async () => {
  const folder = folderWith();
  const rows =
    "SELECT i, 'row ' || i AS note, i % 3 AS a, DATE '2024-01-01' + (i % 2)::INTEGER AS b FROM range(60000) t(i)";
  const threads = createContext({ threads: 2, partitions: 3 });
  onTestFinished(() => threads.close());
  await threads.query(`COPY (${rows}) TO '${folder}' (FORMAT parquet, PARTITION_BY (a, b))`);
  expect(readdirSync(`${folder}/a=2/b=2024-01-02`).length).toBeGreaterThan(1);
  const totals = (from: string) =>
    threads.query(`SELECT a, b, sum(i), max(note) FROM ${from} WHERE a > 0 GROUP BY ALL ORDER BY ALL`);
  expect((await totals(`'${folder}'`)).toRows()).toEqual((await totals(`(${rows})`)).toRows());
});

test("what a folder holds is lost only with OVERWRITE, and only on success", async () => {
  const folder = folderWith({ "k=0/old.csv": "n\n5\n" });
  const copy = (options: string, n = "1") =>
    db.query(`COPY (SELECT ${n} AS n, 1 AS k) TO '${folder}' (PARTITION_BY (k)${options})`);
  await expect(copy("")).rejects.toThrow("not empty");
  await expect(copy(", OVERWRITE", "'x'::VARCHAR::INTEGER")).rejects.toThrow();
  expect(readdirSync(folder)).toEqual(["k=0"]);
  for (const mode of ["APPEND", "APPEND", "OVERWRITE_OR_IGNORE", "OVERWRITE_OR_IGNORE"]) await copy(`, ${mode}`);
  expect(await linesOf(`SELECT sum(n) FROM '${folder}'`)).toEqual(["8"]);
  await copy(", OVERWRITE", `(SELECT sum(n) FROM '${folder}')`);
  expect([filesIn(folder), await linesOf(`FROM '${folder}'`)]).toEqual([["k=1/data_0.csv"], ["8|1"]]);
});

test.each([
  ["(PARTITION_BY x)", "no column"],
  ["(PARTITION_BY (k, K))", "twice"],
  ["(PARTITION_BY l)", "not supported"],
  ["(PARTITION_BY)", "names of columns"],
  ["(PARTITION_BY k, APPEND, OVERWRITE)", "Choose one"],
  ["(PARTITION_BY long)", "too long"],
])("%s is refused, and leaves nothing", async (options, cause) => {
  const folder = `${folderWith()}/out`;
  await expect(
    db.query(`COPY (SELECT 1 AS k, [1] AS l, repeat('x', 300) AS long) TO '${folder}' ${options}`),
  ).rejects.toThrow(cause);
  expect(existsSync(folder)).toBe(false);
});

test("fileAccess confines it", async () => {
  const confined = createContext({ threads: 1, fileAccess: [folderWith()] });
  await expect(confined.query(`COPY (SELECT 1 k, 2 n) TO '${folderWith()}' (PARTITION_BY k)`)).rejects.toThrow(
    "fileAccess",
  );
});
