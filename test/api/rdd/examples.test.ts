import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

function run(...args) {
  const { stdout, stderr, status } = spawnSync(process.execPath, args, { encoding: "utf8", env: { NO_COLOR: "1" } });
  expect({ stderr, status }, stdout).toEqual({ stderr: "", status: 0 });
  return stdout.trimEnd().split("\n");
}

test.each([
  ["word-count", ["the 6", "a 3", "and 2"]],
  ["page-rank", ["home 1.30", "docs 1.00", "blog 0.70"]],
  ["sql-and-code", ["A visits: 2 longest: 2", "B visits: 1 longest: 2"]],
  ["threads", ["78498 primes below a million", "997 is the largest below a thousand"]],
])("examples/%s.mjs", (name, lines) => {
  expect(run(`examples/${name}.mjs`)).toEqual(lines);
});

test("types flow through the examples without casts, and misuse does not compile", () => {
  expect(run("node_modules/typescript/bin/tsc", "-p", "test/api/rdd")).toEqual([""]);
});
