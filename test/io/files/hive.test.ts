import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { openRegistered } from "../../../engine/files.ts";
import { db, folderWith, linesOf } from "./folder.ts";
import { ALONE, scan } from "./tables.ts";

const dataSet = (...folders: string[]) =>
  folderWith(Object.fromEntries(folders.map((folder, i) => [`${folder}/part.csv`, `n\n${i}\n`])));

test.each([
  [["k=-5", "k=0"], "BIGINT", ["-5", "0"]],
  [["k=01", "k=12"], "VARCHAR", ["01", "12"]],
  [["k=1.5"], "VARCHAR", ["1.5"]],
  [["k=99999999999999999999"], "VARCHAR", ["99999999999999999999"]],
  [["k=2024-1-5"], "DATE", ["2024-01-05"]],
  [["k=2024-13-45"], "VARCHAR", ["2024-13-45"]],
  [["k=1", "k=NULL", "k=__HIVE_DEFAULT_PARTITION__"], "BIGINT", ["1", null, null]],
  [["k=", "k=%4EULL", "k=S%C3%A3o+a%2F%zz"], "VARCHAR", ["NULL", "", "São+a/%zz"]],
])("the folders %j give a %s", async (folders, type, values) => {
  const { columns, rows } = await scan(await openRegistered(dataSet(...folders), {}, ALONE));
  expect(columns).toBe(`n BIGINT, k ${type}`);
  expect(rows.map((row) => row[1]).sort()).toEqual(values.toSorted());
});

test("options set the types, or turn the columns off", async () => {
  const read = (options: string) => linesOf(`FROM read_csv('${folder}/*/*/*.csv', ${options})`);
  const folder = dataSet("year=2024/month=01");
  expect(await read("hive_partitioning = true")).toEqual(["0|01|2024"]);
  expect(await read("hive_partitioning = false")).toEqual(["0"]);
  expect(await read("hive_types = {'month': INTEGER, 'year': DOUBLE}")).toEqual(["0|1|2024.0"]);
  await expect(read("hive_types = {'month': DATE}")).rejects.toThrow('"month=01" holds no DATE');
  await expect(read("hive_types = {'day': DATE}")).rejects.toThrow("no folder");
});

test("folders with other keys give a warning, or an error if partitions were asked for", async () => {
  const folder = dataSet("a=1", "b=1");
  expect((await db.query(`FROM '${folder}'`)).warnings).toEqual([expect.stringContaining("hive_partitioning")]);
  await expect(db.query(`FROM read_csv('${folder}', hive_partitioning = true)`)).rejects.toThrow("different partition");
});

test("a folder's value replaces the file's, with a warning", async () => {
  const result = await db.query(`FROM '${dataSet("n=7")}'`);
  expect([result.toRows(), result.warnings]).toEqual([[[7]], [expect.stringContaining("hive_partitioning = false")]]);
});

test.each(["k = 1", "k % 2 = 1", "k::VARCHAR LIKE '1%'", "(k = 1 AND n = 0) OR (k = 3 AND n = 1)"])(
  "%s does not scan the other folder",
  async (condition) => {
    const folder = folderWith({ "k=1/a.csv": "n\n0\n", "k=2/a.csv": "n\nno number\n" });
    const from = `FROM read_csv('${folder}', header = true, types = {'n': 'INTEGER'})`;
    expect(await linesOf(`${from} WHERE ${condition}`)).toEqual(["0|1"]);
    await expect(linesOf(from)).rejects.toThrow("no number");
  },
);

test("a folder is read without its markers, checksums and unfinished work", async () => {
  const junk = { _SUCCESS: "", ".a.csv.crc": "x", "_temporary/0/a.csv": "n\n9\n", "b/_metadata": "x" };
  const folder = folderWith({ "a.csv": "n\n1\n", "b/a.csv": "n\n2\n", ...junk });
  symlinkSync(folder, `${folder}/b/up`);
  expect(await linesOf(`FROM '${folder}/'`)).toEqual(["1", "2"]);
});

test.each([
  [{ _SUCCESS: "" }, "no data file"],
  [{ "a.csv": "n\n1\n", "notes.md": "x" }, "several kinds"],
  [{ "a.csv": "n\n1\n", "_delta_log/0.json": "{}" }, "Delta Lake"],
])("the folder %j is refused", async (files, cause) => {
  await expect(db.query(`FROM '${folderWith(files)}'`)).rejects.toThrow(cause);
});
