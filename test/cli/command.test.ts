import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { version } from "../../package.json";
import { scratchFolders } from "../io/formats/samples.ts";
import { pairql } from "./harness.ts";

const newFolder = scratchFolders();
const printed = async (format: string, sql: string, ...more: string[]) =>
  (await pairql(["-f", format, "-c", sql, ...more])).stdout;

function fileWith(name: string, content: string | Uint8Array, folder = newFolder()): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

describe("formats", () => {
  test.each([
    ["csv", 'a,b\n1,"x,y"\n'],
    ["tsv", "a\tb\n1\tx,y\n"],
    ["json", '[{"a":1,"b":"x,y"}]\n'],
    ["jsonl", '{"a":1,"b":"x,y"}\n'],
    ["markdown", "| a | b |\n| --: | --- |\n| 1 | x,y |\n"],
  ])("%s", async (format, expected) => expect(await printed(format, "SELECT 1 AS a, 'x,y' AS b")).toBe(expected));

  test("each query of a script is printed, and other statements are not", async () => {
    const sql = "CREATE TABLE t AS SELECT 1 AS a; SELECT * FROM t; SELECT * FROM t WHERE a > 1";
    expect(await printed("json", sql)).toBe('[{"a":1}]\n[]\n');
    expect(await printed("markdown", sql)).toBe("| a |\n| --: |\n| 1 |\n\n| a |\n| --: |\n");
  });

  test("JSON is valid and exact, whatever the numbers and names", async () => {
    const sql = "SELECT 9007199254740993 AS n, 0.10 AS n, 'nan'::DOUBLE AS d";
    expect(await printed("jsonl", sql)).toBe('{"n":9007199254740993,"n_1":0.10,"d":"nan"}\n');
  });

  test("CSV guards text that a spreadsheet would run, and leaves numbers alone", async () => {
    const sql = "SELECT '=1+1' AS a, -1 AS b";
    expect(await printed("csv", sql)).toBe("a,b\n'=1+1,-1\n");
    expect(await printed("csv", sql, "--no-formula-guard")).toBe("a,b\n=1+1,-1\n");
  });

  test("the formula guard warns once, if it changed a value", async () => {
    const warnings = async (sql: string) => (await pairql(["-f", "csv", "-c", sql])).stderr.match(/formula guard.*/g);
    expect(await warnings("SELECT '=1', '@a'; SELECT '+1'")).toEqual([expect.stringContaining("--no-formula-guard")]);
    const copy = `COPY (SELECT '=1', '@a') TO '${join(newFolder(), "a.csv")}'`;
    expect(await warnings(copy)).toEqual([expect.stringContaining("FORMULA_GUARD false")]);
    expect(await warnings("SELECT '-1', 'a=1'")).toBeNull();
  });

  test("Markdown escapes markup and control characters", async () => {
    expect(await printed("markdown", `SELECT '<b>|[x](y)\n*' AS "a_b"`)).toBe(
      "| a\\_b |\n| --- |\n| \\<b\\>\\|\\[x\\](y)\\\\n\\* |\n",
    );
  });

  test("CSV is exact in a pipe, and cannot drive a terminal", async () => {
    const args = ["-f", "csv", "-c", "SELECT '\x1b[2J' AS a"];
    expect((await pairql(args)).stdout).toBe("a\n\x1b[2J\n");
    expect((await pairql(args, { columns: 80 })).stdout).toBe("a\n\\x1b[2J\n");
  });
});

describe("input", () => {
  test("files run in order in one context, and then -c", async () => {
    const first = fileWith("a.sql", "CREATE TABLE t AS SELECT 1 AS a");
    const second = fileWith("b.sql", "INSERT INTO t VALUES (2);");
    expect(await printed("csv", "SELECT sum(a) AS s FROM t", first, second)).toBe("s\n3\n");
  });

  test("data is found beside its script, and -t names a table", async () => {
    const folder = newFolder();
    const data = fileWith("beside.csv", "a\n1\n", folder);
    const script = fileWith("q.sql", "SELECT x.a + t.a AS s FROM 'beside.csv' x, t", folder);
    expect((await pairql(["-f", "csv", "-t", `t=${data}`, script])).stdout).toBe("s\n2\n");
  });

  test.each(["utf8", "utf16le"] as const)(
    "SQL in %s with a byte-order mark comes from standard input",
    async (encoding) => {
      const input = Buffer.from("\ufeffSELECT 'é' AS a", encoding);
      expect((await pairql(["-f", "csv"], { input })).stdout).toBe("a\né\n");
    },
  );

  test("a parameter is text until it meets another type", async () => {
    const sql = "SELECT $id AS id, $n + 1 AS next, $eq AS eq LIMIT $n";
    expect(await printed("jsonl", sql, "-p", "id=007", "-p", "n=5", "-p", "eq=a=b")).toBe(
      '{"id":"007","next":6,"eq":"a=b"}\n',
    );
  });
});

test.each([
  ["$n * $x", "7.5"],
  ["$x * 2", "3.0"],
  ["-$n", "-5"],
  ["2 > $x", "true"],
  ["2 BETWEEN 0 AND $x", "false"],
  ["2 IN (0, $x)", "false"],
  ["coalesce($x, 1)", "1.5"],
  ["DATE '2024-01-01' + $n", '"2024-01-06"'],
  ["$n", '"5"'],
  ["$n || $x", '"51.5"'],
  ["'05'::VARCHAR = $n", "false"],
])("with -p n=5 -p x=1.5, %s is %s", async (expression, value) => {
  expect(await printed("jsonl", `SELECT ${expression} AS v`, "-p", "n=5", "-p", "x=1.5")).toBe(`{"v":${value}}\n`);
});

describe("-o", () => {
  test.each(["csv", "tsv", "json", "jsonl", "parquet", "arrow"])(
    "writes %s that reads back, also over its own input",
    async (extension) => {
      const path = join(newFolder(), `out.${extension}`);
      expect(await pairql(["-o", path, "-c", "SELECT 1 AS a, 'x' AS b"])).toEqual({
        status: 0,
        stdout: "",
        stderr: "",
      });
      await pairql(["-o", path, "-c", `SELECT a + 1 AS a, b FROM '${path}'`]);
      expect(await printed("csv", `SELECT * FROM '${path}'`)).toBe("a,b\n2,x\n");
    },
  );

  test("holds every result of a text format, compressed if the name says so", async () => {
    const path = join(newFolder(), "out.jsonl.gz");
    await pairql(["-o", path, "-c", "SELECT 1 AS a; SELECT 2 AS b"]);
    expect(String(gunzipSync(readFileSync(path)))).toBe('{"a":1}\n{"b":2}\n');
  });

  test.each([
    ["out.csv", "SELECT 1; SELECT nope", "does not exist"],
    ["out.parquet", "SELECT 1; SELECT 2", "holds one result"],
    ["out.arrow", "CREATE TABLE t (a INTEGER)", "There is no query"],
  ])("leaves an older %s intact when `%s` fails", async (name, sql, message) => {
    const folder = newFolder();
    const path = fileWith(name, "older", folder);
    expect(await pairql(["-o", path, "-c", sql])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
    expect([readdirSync(folder), readFileSync(path, "utf8")]).toEqual([[name], "older"]);
  });
});

test("COPY takes bare words and options as DuckDB spells them", async () => {
  const path = join(newFolder(), "out");
  await pairql([
    "-c",
    `COPY (SELECT '=1' AS a, NULL AS b) TO '${path}' (FORMAT csv, HEADER, DELIMITER ';', NULLSTR 'NA', FORMULA_GUARD false)`,
  ]);
  expect(readFileSync(path, "utf8")).toBe("a;b\n=1;NA\n");
});

describe("messages", () => {
  test("a failed statement stops the run with status 1 and its place, after the earlier results", async () => {
    const script = fileWith("report.sql", "SELECT 1 AS a;\n\nSELECT nope;\nSELECT 2");
    expect(await pairql(["-f", "csv", script])).toEqual({
      status: 1,
      stdout: "a\n1\n",
      stderr: `${script}:3:8: The column "nope" does not exist\nSELECT nope;\n       ^\n`,
    });
  });

  test("an error that comes while rows are computed has its place too, and no header is printed", async () => {
    const sql = "CREATE TABLE t AS SELECT 'x' AS s;\nSELECT CAST(s AS INTEGER) FROM t";
    expect(await pairql(["-f", "csv", "-c", sql])).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(/^<command>:2:/),
    });
  });

  test("an error escapes controls, and its caret allows for wide characters", async () => {
    const { stderr } = await pairql(["-c", `SELECT '東\u202e', "a\x1b"`]);
    expect(stderr.split("\n")).toEqual([
      '<command>:1:14: The column "a\\x1b" does not exist',
      `SELECT '東\\u202e', "a "`,
      `${" ".repeat(19)}^`,
      "",
    ]);
  });

  test("a missing script stops the run before it starts", async () => {
    expect(await pairql([fileWith("a.sql", "SELECT 1"), "missing.sql"])).toEqual({
      status: 1,
      stdout: "",
      stderr: 'pairql: Cannot read "missing.sql": no such file or directory\n',
    });
  });

  test("a file's warning is given once, and times follow each statement, on standard error", async () => {
    const path = fileWith("dates.csv", "day\n03/04/2024\n");
    const { stdout, stderr } = await pairql(["-f", "csv", "--timer", "-c", `SELECT * FROM '${path}';`.repeat(2)]);
    expect(stdout).toBe("day\n03/04/2024\n".repeat(2));
    expect(stderr).toMatch(/^<command>: warning: .*\n(\d+\.\d ms\n){2}$/);
  });

  test("--explain prints the plan in place of the rows", async () => {
    expect(await printed("csv", "SELECT 1", "--explain")).toMatch(/^Logical plan\n.*\nLineage\n/s);
  });

  test("--help and --version go to standard output", async () => {
    expect(await pairql(["--version"])).toEqual({ status: 0, stdout: `${version}\n`, stderr: "" });
    expect(await pairql(["--help"])).toMatchObject({ status: 0, stdout: expect.stringContaining("Examples:") });
  });

  test.each([
    [["--partitions", "none"], "whole number"],
    [["--partitions", "5000"], "whole number"],
    [["-f", "xml"], "Allowed choices"],
    [["-p", "novalue"], "NAME=VALUE"],
    [["-o", "out.xyz", "-c", "SELECT 1"], "name the output file's format"],
    [["--flink", "local"], "unknown option"],
    [["--spark-conf", "spark.cores.max=2"], "needs --spark"],
    [["--spark", "local", "--spark-conf", "cores=2"], "no Spark setting"],
    [["orders.csv"], "is data, not SQL"],
  ])("%j is wrong usage", async (args, message) => {
    expect(await pairql(args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
  });
});
