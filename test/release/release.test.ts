/**
 * The promise to users of release 0.1.0. Its declarations, its output and the files named written.* are in fixtures/,
 * as it made them. Change a recorded line only where the release's answer was wrong.
 */
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { commandLine, library } from "./transcripts.mjs";

const recorded = (name) => readFileSync(`test/release/fixtures/${name}`, "utf8");

test("today's types can stand in for the release's, and a program that uses them all compiles", () => {
  const { status, stdout } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "test/release"]);
  expect([String(stdout), status]).toEqual(["", 0]);
});

test("a program that uses the library prints the same", () => {
  expect(library(resolve("dist"))).toBe(recorded("library.txt"));
});

test("the command line prints the same, but for a warning of the formula guard", () => {
  expect(commandLine(resolve("dist")).replace(/^.*warning: .*formula.guard.*\n/gim, "")).toBe(
    recorded("command-line.txt"),
  );
});
