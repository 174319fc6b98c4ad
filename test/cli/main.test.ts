import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

const pairql = (args, input = "") => spawnSync(process.execPath, ["dist/cli.js", ...args], { input, encoding: "utf8" });

test("JSON keeps long numbers exact, and takes a parameter", () => {
  const { stdout } = pairql(["-f", "json", "-p", "who=me", "-c", "SELECT 9007199254740993 AS n, 0.10 AS d, $who AS s"]);
  expect(stdout).toBe('[{"n":9007199254740993,"d":0.10,"s":"me"}]\n');
});

test("CSV guards text that a spreadsheet would run, and leaves numbers alone", () => {
  expect(pairql(["-f", "csv"], "SELECT '=1+1' AS a, -1 AS b, 'x,y' AS c").stdout).toBe(`a,b,c\n'=1+1,-1,"x,y"\n`);
});

test("a failed statement exits with 1 and its place, and wrong usage with 2", () => {
  const failed = pairql([], "SELECT 1;\nSELECT nope");
  expect([failed.status, failed.stderr]).toEqual([
    1,
    '<stdin>:2:8: The column "nope" does not exist\nSELECT nope\n       ^\n',
  ]);
  expect(pairql(["--threads", "none"]).status).toBe(2);
});

test("the flights example joins a Parquet file to a CSV file", () => {
  expect(pairql(["-f", "csv", "examples/flights.sql"]).stdout.split("\n")[1]).toMatch(
    /^Chicago O'Hare International,IL,/,
  );
});
