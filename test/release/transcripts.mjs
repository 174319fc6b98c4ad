// Runs the programs against a build. To record what a build of the release prints: node transcripts.mjs <its dist>
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** In a copy of the fixtures, since the programs write files. */
function inScratch(work) {
  const cwd = mkdtempSync(join(tmpdir(), "pairql-release-"));
  cpSync(here("fixtures"), cwd, { recursive: true });
  const env = { ...process.env, NO_COLOR: "1" };
  try {
    return work((args, input = "") => spawnSync(process.execPath, args, { cwd, env, input, encoding: "utf8" }), cwd);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export const library = (dist) =>
  inScratch((node) => {
    const { stdout, stderr } = node([here("library.mjs"), dist]);
    return stdout + stderr;
  });

const ALL = ["shop.sql", "-c", "FROM every_type", "--command", "FROM users ORDER BY id"];
const USERS = ["shop.sql", "-c", "FROM users ORDER BY id"];
const READ_BACK = ["parquet", "arrow"].flatMap((format) => ["-c", `FROM 'out.${format}'`]);

/** Each with its standard input, and a pattern where only the form of its output is promised. */
const COMMANDS = [
  { args: ALL },
  ...["csv", "tsv", "json", "jsonl"].map((format) => ({ args: [...ALL, "-f", format] })),
  { args: [...ALL, "--format", "markdown"] },
  { args: [...USERS, "--format=csv", "--no-formula-guard", "--output", "-"] },
  ...["out.md", "out.csv.gz"].map((file) => ({ args: [...USERS, "-o", file], file })),
  ...["out.parquet", "out.arrow"].map((file) => ({ args: [...USERS, "-o", file] })),
  { args: ["-f", "table", ...READ_BACK] },
  { args: ["-t", "a=kinds.csv", "--table", "b=written.parquet", "-c", "SELECT count(*) FROM a, b"] },
  {
    args: [
      "-p",
      "n=2",
      "--param",
      "day=2024-03-01",
      "-c",
      "SELECT $n AS a, $n + 1 AS b, DATE '2024-01-01' < $day AS c",
    ],
  },
  { args: ["-f", "csv"], input: "SELECT 1 AS a; SELECT 2 AS b" },
  { args: ["-c", "SELECT sum(n) FROM '-'"], input: "n\n1\n2\n" },
  { args: [...USERS, "--threads", "2", "--partitions", "3", "--memory-limit", "64MB", "--temp-directory", "spill"] },
  { args: ["--explain", "--timer", "-c", "SELECT 1"], pattern: /Lineage.*\d ms/s },
  { args: ["-f", "csv", "-c", "SELECT 1 AS a; SELECT nope; SELECT 2"], pattern: /^a\n1\n<command>:1:23: / },
  { args: ["--spark", "spark://", "--spark-conf", "a=b", "-c", "SELECT 1"], pattern: /no Spark setting/ },
  { args: ["--nope"], pattern: /--nope/ },
  ...["-V", "--version"].map((flag) => ({ args: [flag], pattern: /^\d+\.\d+\.\d+/ })),
  ...["-h", "--help"].map((flag) => ({ args: [flag], pattern: /^Usage: pairql/ })),
];

export const commandLine = (dist) =>
  inScratch((node, cwd) =>
    COMMANDS.map(({ args, input, pattern, file }) => {
      const { status, stdout, stderr } = node([join(dist, "cli.js"), ...args], input);
      const printed = pattern ? `matches ${pattern}: ${pattern.test(stdout + stderr)}\n` : stdout + stderr;
      const bytes = file ? readFileSync(join(cwd, file)) : "";
      return `$ pairql ${args.join(" ")}\n${printed}${file?.endsWith(".gz") ? gunzipSync(bytes) : bytes}status ${status}\n`;
    }).join("\n"),
  );

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(here("fixtures/library.txt"), library(resolve(process.argv[2])));
  writeFileSync(here("fixtures/command-line.txt"), commandLine(resolve(process.argv[2])));
}
