import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, resolve } from "node:path";
import { promisify } from "node:util";
import { transformSync } from "esbuild";
import { afterAll, expect, test } from "vitest";
import { workbook } from "./io/formats/xlsx/workbook.ts";

const PAGES = ["README.md", "CONTRIBUTING.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith(".md"),
);
const blocksIn = (languages: string) =>
  PAGES.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(new RegExp(`^\`\`\`(?:${languages})\n(.*?)^\`\`\``, "gms"))].map(
      ([, code], i) => ({ page, number: i + 1, code }),
    ),
  );

test("the API reference says what the doc comments say (npm run docs)", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ["scripts/api-reference.mjs"]);
  expect(readFileSync("docs/api.md", "utf8")).toBe(stdout);
});

const SOURCE_FOLDERS = [...JSON.parse(readFileSync("tsconfig.json", "utf8")).include, "bench", "scripts", "test"];

test.each(PAGES)("%s names only paths that exist", (page) => {
  const text = readFileSync(page, "utf8");
  const sources = text.match(new RegExp(`(?<=[\` ])(${SOURCE_FOLDERS.join("|")})/[\\w./-]*(?=[\` \n])`, "g")) ?? [];
  const links = [...text.matchAll(/\]\(([\w./-]+)[#)]/g)].map(([, path]) => `${dirname(page)}/${path}`);
  // Hidden folders are made on first use.
  expect([...sources, ...links].filter((path) => !/\/\.\w/.test(path) && !existsSync(path))).toEqual([]);
});

/** A project with pairql installed, and the files that the pages speak of. */
const project = mkdtempSync(`${tmpdir()}/pairql-docs-`);
cpSync("examples", project, { recursive: true });
mkdirSync(`${project}/node_modules`);
symlinkSync(resolve(), `${project}/node_modules/pairql`, "junction");
for (const name of ["export.csv", "orders.csv"]) writeFileSync(`${project}/${name}`, "city;total\nOslo;12,5\n");
for (const name of ["a.csv", "b.csv"]) writeFileSync(`${project}/${name}`, "day,zip\n01/05/2024,0150\n");
writeFileSync(`${project}/events.jsonl`, '{ "user": { "name": "Ada" }, "tags": ["new"] }\n');
writeFileSync(`${project}/budget.xlsx`, workbook({ Q3: [[], [], [], [null, "city", "total"], [null, "Oslo", 9]] }));
mkdirSync(`${project}/logs`);
afterAll(() => rmSync(project, { recursive: true }));

/** What a page's later blocks take from its first. */
const GIVEN = `
  globalThis.createContext = (await import("pairql")).createContext;
  globalThis.db = globalThis.createContext();
  globalThis.numbers = [2, 3, 4];`;

const tight = (text: string) => text.replace(/\s/g, "").replaceAll("'", '"');

// Code for a Spark cluster is for test/spark to run.
test.each(blocksIn("js|ts").filter(({ code }) => !code.includes("spark:")))(
  "$page: block $number runs, and prints what its comments say",
  async ({ code }) => {
    writeFileSync(`${project}/block.mjs`, GIVEN + transformSync(code, { loader: "ts", target: "node20" }).code);
    const options = { cwd: project, env: { NO_COLOR: "1" } };
    const { stdout, stderr } = await promisify(execFile)(process.execPath, ["block.mjs"], options);
    expect(stderr).toBe("");
    for (const [, said] of code.matchAll(/console\.log\(.*\); \/\/ (.*)/g))
      expect(tight(stdout)).toContain(tight(said));
  },
);

const TABLES = `
  CREATE TABLE orders AS SELECT 'Oslo' AS city, 120 AS total, 7 AS customer, 7 AS user_id, 'tea' AS item, DATE '2024-05-01' AS day;
  INSERT INTO orders VALUES ('Oslo', 30, 7, 7, 'jam', DATE '2024-06-01');
  CREATE TABLE users AS SELECT 7 AS user_id;
  CREATE VIEW sales AS FROM orders;
  COPY orders TO 'orders.parquet';
  COPY (SELECT *, 2024 AS year FROM orders) TO 'years' (FORMAT parquet, PARTITION_BY (year, city), OVERWRITE);
  COPY orders TO 'logs/2024-05.csv.gz';`;

test.each(blocksIn("sql"))("$page: SQL block $number runs", async ({ code }) => {
  const command = [resolve("dist/cli.js"), "-c", TABLES + code];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, command, { cwd: project });
  expect(stderr).toBe("");
  expect(stdout).toMatch(/Oslo|120/);
});

async function serving(script: string) {
  const server = spawn(process.execPath, [script, "0"], { stdio: ["ignore", "pipe", "inherit"] });
  const [line] = await once(server.stdout, "data");
  return { url: String(line).trim(), [Symbol.dispose]: () => server.kill() };
}

test("the endpoint sums what is posted to it, and refuses bad input", async () => {
  using server = await serving("examples/endpoint.mjs");
  const post = (body: string) =>
    fetch(new URL("/orders", server.url), { method: "POST", body, headers: { "content-type": "application/json" } });
  expect((await post('[{ "day": "2026-01-02", "city": "Bern", "total": 9.5 }]')).status).toBe(201);
  for (const body of ["{", '[{ "town": "Bern" }]']) expect((await post(body)).status).toBe(400);
  const revenue = await fetch(`${server.url}?since=2026-01-01`);
  expect(await revenue.json()).toEqual([{ city: "Bern", orders: 1, revenue: 9.5 }]);
  expect((await fetch(`${server.url}?since=' OR true --`)).status).toBe(400);
});

test("the dashboard is served isolated, under a strict policy", async () => {
  using server = await serving("examples/dashboard/serve.mjs");
  for (const path of ["", "dashboard.js", "pairql/standalone.js", "pairql/pairql-worker.js"]) {
    const { headers } = await fetch(server.url + path);
    expect(headers.get("content-security-policy")).toBe("default-src 'self'");
    expect(headers.get("cross-origin-embedder-policy")).toBe("require-corp");
  }
});
