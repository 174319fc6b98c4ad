import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { redactUrls } from "../../core/urls.ts";
import { createContext } from "../../dist/index.js";
import { pairql } from "../cli/harness.ts";

const db = createContext({ threads: 1 });
const [home, folder] = [process.cwd(), mkdtempSync(join(tmpdir(), "pairql-urls-"))];
const failureOf = async (work) => {
  try {
    await work();
  } catch (error) {
    return error;
  }
  throw new Error("It did not fail");
};

beforeAll(() => process.chdir(folder));
afterAll(() => {
  process.chdir(home);
  rmSync(folder, { recursive: true });
});

test.each([
  ["https://me:pw@host/a.csv?sig=1#top is gone", "https://***@host/a.csv?*** is gone"],
  ["https://token@host/a#key", "https://***@host/a#***"],
  ["s3://KEY:se/cr?et@bucket/a", "s3://***@bucket/a"],
  ["ftp://me:p@ss@host/a?to=x@y&sig=1", "ftp://***@host/a?***"],
  ["http://[::1]:80/a?to=x@y&sig=1", "http://[::1]:80/a?***"],
  ["FROM 'http://me:it''s me@host/a?b c' t", "FROM 'http://***@host/a?***' t"],
  ['Cannot read "http://host/a?b c": why?', 'Cannot read "http://host/a?***": why?'],
  ["https://host:8080/@scope/a, spark://host:7077", "https://host:8080/@scope/a, spark://host:7077"],
])("%s is shown as %s", (text, shown) => expect(redactUrls(text)).toBe(shown));

test.each([
  "hdfs://me:SECRET@host/a.csv",
  "s3a://bucket/a.xlsx?sig=SECRET",
  "chrome-extension://host/a#SECRET",
  "hdfs:/a.csv",
])("%s is refused wherever a path is taken, and nothing is written", async (url) => {
  const uses = [
    () => db.parallelize([1]).saveAsTextFile(url),
    () => db.parallelize([1]).saveAsTextFile(new URL(url)),
    () => db.query(`COPY (SELECT 1) TO '${url}'`),
    () => db.query("COPY (SELECT 1) TO ? (FORMAT csv)", [url]),
    () => db.textFile(url).count(),
    () => db.textFile(new URL(url)).count(),
    () => db.query(`FROM '${url}'`),
    () => db.query(`FROM read_csv(['${url}'])`),
    () => db.registerFile("t", url),
    () => db.registerFile("t", new URL(url)),
    () => createContext({ tempDirectory: url }),
  ];
  for (const use of uses) {
    const error = await failureOf(use);
    expect(error.name, String(use)).toBe("PairqlError");
    expect(inspect(error), String(use)).not.toContain("SECRET");
  }
  const sql = ["-c", "SELECT 1"];
  for (const args of [
    ["-o", url, "-f", "csv", ...sql],
    ["-t", `t=${url}`, ...sql],
    ["--temp-directory", url, ...sql],
    [url],
  ]) {
    const { status, stderr } = await pairql(args);
    expect(status).toBeGreaterThan(0);
    expect(stderr).not.toContain("SECRET");
  }
  expect(readdirSync(".")).toEqual([]);
});

test("a file: URL is a path, and so is a name with a colon", async () => {
  for (const path of [`${pathToFileURL("text")}`, pathToFileURL("object"), "run:1"]) {
    await db.parallelize(["a", "b"], 2).saveAsTextFile(path);
    expect(await db.textFile(path).collect()).toEqual(["a", "b"]);
  }
  expect(readdirSync(".").sort()).toEqual(["object", "run:1", "text"]);
});

test("a download that fails shows no secret, nor does its cause", async () => {
  const server = createServer((_, response) => response.writeHead(404).end());
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const place = `127.0.0.1:${server.address().port}/a.csv`;
  for (const url of [`http://me:SECRET@${place}?SECRET`, `http://${place}?sig=SECRET#SECRET`]) {
    const error = await failureOf(() => db.registerFile("t", new URL(url)));
    expect(error.message).toContain(place);
    expect(inspect(error, { depth: 9 })).not.toContain("SECRET");
  }
  server.close();
});

test("nor do a malformed URL, a module, a plan or an excerpt, whose caret keeps its place", async () => {
  writeFileSync("a.csv", "n\n1\n");
  const url = `${pathToFileURL("a.csv")}?${"x".repeat(100)}SECRET`;
  const errors = await Promise.all([
    failureOf(() => db.query("FROM 'file://me:SECRET@host/a.csv'")),
    failureOf(() =>
      db
        .parallelize([1])
        .map(db.fromModule(new URL(url)))
        .collect(),
    ),
    failureOf(() => db.query(`FROM '${url}' WHERE nope`)),
    failureOf(() => db.query(`SELECT 1 1 FROM 'ftp://me:SECRET${"x".repeat(100)}@host'`)),
    failureOf(() => db.query(`SELECT 1 2 '${url}`)),
    failureOf(() => db.query(`DROP '${url}'`)),
    failureOf(() => db.query(`DROP 'ftp://me:SECRET${"x".repeat(100)}@host'`)),
  ]);
  expect(inspect(errors, { depth: 9 })).not.toContain("SECRET");
  const [line, caret] = errors[2].excerpt.split("\n");
  expect(line.slice(caret.length - 1)).toBe("nope");
  expect(await db.explain(`FROM '${url}'`)).toMatch(/^(?!.*SECRET).*scan/s);
});
