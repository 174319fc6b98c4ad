import { execFile } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, expect, test, vi } from "vitest";

vi.setConfig({ testTimeout: 300_000 });

const folder = fs.mkdtempSync(join(tmpdir(), "pairql-oversized-"));
afterAll(() => fs.rmSync(folder, { recursive: true }));

const LIMIT_MB = 64;
const PROGRAM = `
  import { createContext } from "${pathToFileURL(resolve("dist/index.js"))}";
  const db = createContext({ threads: 1, memoryLimit: "${LIMIT_MB}MB" });
  const outcomes = [];
  for (const sql of process.argv.slice(1))
    outcomes.push(await db.query(sql).then((result) => result.toRows(), (error) => error.code + ": " + error.message));
  console.log(JSON.stringify({ outcomes, peak: process.resourceUsage().maxRSS / 1000 }));`;

/** Each statement's rows or error, from a process with a small heap that stayed within its bounds. */
async function outcomesOf(files, ...statements) {
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(folder, name), text);
  const args = ["--max-old-space-size=200", "--input-type=module", "-e", PROGRAM, ...statements];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: folder, maxBuffer: 2 ** 24 });
  const { outcomes, peak } = JSON.parse(stdout);
  expect(peak).toBeLessThan(LIMIT_MB + 350);
  return outcomes;
}

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join("\n");

test("a CSV file with a huge line is read or refused", async () => {
  const fields = "1,".repeat(1e7);
  const files = {
    "fields.csv": fields,
    "name.csv": "a".repeat(2e6),
    "row.csv": `a,b\n1,2\n${",".repeat(3e6)}x\n3,4\n`,
    "cell.csv": `a,b\n1,"${fields}"\n2,x\n`,
  };
  expect(
    await outcomesOf(
      files,
      "FROM 'fields.csv'",
      "FROM 'name.csv'",
      "FROM 'row.csv'",
      "FROM read_csv('row.csv', ignore_errors = true)",
      "SELECT a, length(b) FROM 'cell.csv'",
    ),
  ).toEqual([
    expect.stringMatching(/^LIMIT.*over 100,000 columns/),
    expect.stringMatching(/^LIMIT.*name has over 1 MB/),
    expect.stringMatching(/^IO.*line 3: over 100,000 fields/),
    [
      [1, 2],
      [3, 4],
    ],
    [
      [1, 2e7],
      [2, 1],
    ],
  ]);
});

test("JSON with many different keys is read a few rows at a time", async () => {
  const objects = (count) => Array.from({ length: count }, (_, i) => `{"k${i % 1000}":1}`);
  const files = {
    "keys.jsonl": lines(100_000, (i) => `{"k${i % 15_000}":${i}}`),
    "lists.jsonl": lines(10, () => `{"l":[${objects(1000)}]}`),
    "list.json": `{"l":[${objects(100_000)}]}`,
  };
  const [rows, sums, refusal] = await outcomesOf(
    files,
    "FROM 'keys.jsonl' LIMIT 5",
    "SELECT sum(len(l)), sum(l[8].k7), count(l[8].k6) FROM 'lists.jsonl'",
    "FROM 'list.json'",
  );
  expect(rows).toEqual([0, 1, 2, 3, 4].map((r) => Array.from({ length: 15_000 }, (_, c) => (c === r ? r : null))));
  expect(sums).toEqual([[10_000, 10, 0]]);
  expect(refusal).toMatch(/^LIMIT.*too many objects in "l"/);
});

test("long values go through functions, joins and lists a few rows at a time", async () => {
  const few = "(SELECT i, i || repeat('x', 50000) AS s, range(i, i + 5000) AS l FROM range(10) t(i))";
  expect(
    await outcomesOf(
      {},
      "SELECT max(strlen(repeat('x', 50000) || i)) FROM range(10000) t(i)",
      "SELECT sum(strlen(CASE WHEN i > 0 THEN repeat('x', 50000 + 1 // i) END)) FROM range(10000) t(i)",
      `SELECT count(*) FROM ${few} JOIN range(10000) u(j) ON i = j % 10 AND strlen(s || j) = 50003`,
      `SELECT sum(l[j % 2 + 1]) FROM ${few} JOIN range(16000) u(j) ON i = j % 10`,
      `SELECT sum(l[j % 2 + 1]) FROM range(16000) u(j) LEFT JOIN ${few} ON i = j % 10`,
      `SELECT sum(l[n - i + 1]) FROM (SELECT i, l, unnest(l) AS n FROM ${few} WHERE i < 2)`,
    ),
  ).toEqual([[[50_004]], [[9999 * 50_000 + 1]], [[90]], [[80_000]], [[80_000]], [[25_000_000]]]);
});

test("long values go to Parquet and back", async () => {
  const rows = "SELECT i || repeat('x', 50000) AS s, [s] AS l FROM range(4000) t(i)";
  expect(
    await outcomesOf(
      {},
      `COPY (${rows}) TO 'long.parquet' (COMPRESSION uncompressed)`,
      "SELECT sum(strlen(s)), sum(rtrim(left(l[1], 4), 'x')::INTEGER) FROM 'long.parquet'",
    ),
  ).toEqual([[[4000]], [[4000 * 50_000 + 14_890, 7_998_000]]]);
});
