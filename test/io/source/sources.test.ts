import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, describe, expect, test, vi } from "vitest";
import { createContext } from "../../../dist/index.js";
import { timedOut } from "../../clock.ts";

const TIMEOUT = 120_000;
const root = mkdtempSync(join(tmpdir(), "pairql-"));
const db = createContext({ threads: 2 });
afterAll(async () => {
  await db.close();
  rmSync(root, { recursive: true });
});

let count = 0;
function folderOf(files: Record<string, string | Uint8Array>): string {
  const folder = join(root, `files (${count++})`);
  mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

const rowsOf = async (sql: string) => (await db.query(sql)).toText().map((row) => row.join("|"));

describe("several files", () => {
  test("columns are matched by name, and typed as if the files were one", async () => {
    const folder = folderOf({
      "a.csv": "zip,n,day,late\n10001,1,03/04/2024,\n",
      "b.csv": "N;DAY;zip;late\n2,5;25/04/2024;00501;7\n",
    });
    expect(await rowsOf(`SELECT zip, n, day, late + 1 FROM '${folder}/*.csv'`)).toEqual([
      "10001|1.0|2024-04-03|",
      "00501|2.5|2024-04-25|8",
    ]);
  });

  test("each file may have its own spelling, and text stays as typed", async () => {
    const folder = folderOf({ "a.csv": "n,code\n1.5,1.50\n", "b.csv": "n;code\n2,5;A7\n", "c.csv": "" });
    expect(await rowsOf(`FROM '${folder}/?.csv'`)).toEqual(["1.5|1.50", "2.5|A7"]);
  });

  test("a column that a file lacks is NULL with a warning, unless union_by_name decides", async () => {
    const folder = folderOf({ "a.csv": "x,y\n1,2\n", "b.csv": "x\n3\n" });
    const read = (options: string) => db.query(`FROM read_csv(['${folder}/a.csv', '${folder}/b.csv']${options})`);
    expect((await read("")).warnings).toEqual([expect.stringContaining('has no column "y"')]);
    const result = await read(", union_by_name = true, filename = true");
    expect(result.warnings).toEqual([]);
    expect(result.toRows()[1]).toEqual([3, null, join(folder, "b.csv")]);
    await expect(read(", union_by_name = false")).rejects.toMatchObject({ code: "IO" });
  });

  test("no value is changed to make types agree", async () => {
    const folder = folderOf({});
    await db.query(`COPY (SELECT 9007199254740993 AS n, true AS v) TO '${folder}/a.parquet'`);
    await db.query(`COPY (SELECT 2 AS v, 0.5::DOUBLE AS n) TO '${folder}/b.parquet'`);
    expect(await rowsOf(`SELECT v FROM '${folder}/*.parquet'`)).toEqual(["true", "2"]);
    await expect(db.query(`SELECT n FROM '${folder}/*.parquet'`)).rejects.toThrow("would change a value");
  });

  test("a file's own name may look like a glob", async () => {
    expect(await rowsOf(`FROM '${folderOf({ "a[1].csv": "x\n1", "a1.csv": "x\n2" })}/a[1].csv'`)).toEqual(["1"]);
  });

  test.each([
    [`FROM '${root}/*.nothing'`, "IO"],
    ["FROM 'https://example.invalid/a.csv'", "UNSUPPORTED"],
    ["FROM read_parquet('s3://example.invalid/a')", "UNSUPPORTED"],
  ])("what names no local file is refused (%#)", (sql, code) => expect(db.query(sql)).rejects.toMatchObject({ code }));
});

describe("gzip", () => {
  const members = Buffer.concat([gzipSync("n\n1\n"), gzipSync("2\n")]);

  test("every member is read", async () => {
    expect(await rowsOf(`SELECT sum(n) FROM '${folderOf({ "a.csv.gz": members })}/a.csv.gz'`)).toEqual(["3"]);
  });

  test("a file that is cut off is refused", async () => {
    const folder = folderOf({ "a.csv.gz": members.subarray(0, -3) });
    await expect(db.query(`FROM '${folder}/a.csv.gz'`)).rejects.toThrow(/a\.csv\.gz.*cut off/);
  });
});

test(
  "a large file is typed and read on workers, with line breaks in its quotes",
  async () => {
    const note = `"${`1,a line that looks like a row${".".repeat(200)}\n`.repeat(3)}"`;
    const text = `n,note\n${`1,${note}\n`.repeat(60_000)}0.5,last\n`;
    const folder = folderOf({ "a.csv.gz": gzipSync(text, { level: 1 }) });
    const sql = `SELECT count(*), sum(n), count(DISTINCT note) FROM '${folder}/a.csv.gz'`;
    expect(await timedOut((options) => db.query(sql, [], options))).toMatchObject({ code: "CANCELLED" });
    const result = await createContext({ threads: 2, partitions: 3 }).query(sql);
    expect(result.toRows()).toEqual([[60_001, 60_000.5, 2]]);
  },
  TIMEOUT,
);

test("SQL sees a file as it is now, and a registered file stays as it was", async () => {
  const path = join(folderOf({ "a.csv": "n\n1\n" }), "a.csv");
  // Only a file that has not just changed is remembered.
  utimesSync(path, 0, 0);
  const later = vi.spyOn(Date, "now").mockReturnValue(statSync(path).ctimeMs + 1000);
  await db.registerFile("kept", path).finally(() => later.mockRestore());
  for (const value of ["x", "2"]) {
    writeFileSync(path, `n\n${value}\n`);
    expect(await rowsOf(`FROM '${path}'`)).toEqual([value]);
  }
  rmSync(path);
  expect(await rowsOf("FROM kept")).toEqual(["1"]);
});

test("a file that changes during a query fails it", async () => {
  const path = join(folderOf({ "a.csv": `n\n${"1\n".repeat(400_000)}` }), "a.csv");
  const readAll = async () => {
    for await (const _ of db.stream(`FROM '${path}'`)) writeFileSync(path, "n\n2\n");
  };
  await expect(readAll()).rejects.toMatchObject({ code: "IO", reason: expect.stringContaining("has changed") });
});

test(
  "standard input can be used twice",
  () => {
    const sql = "SELECT sum(n) AS s FROM '-'; SELECT count(*) AS c FROM read_csv('/dev/stdin')";
    const output = execFileSync(process.execPath, ["dist/cli.js", "-f", "jsonl", "-c", sql], { input: "n\n1\n2\n" });
    expect(String(output)).toBe('{"s":3}\n{"c":2}\n');
  },
  TIMEOUT,
);
