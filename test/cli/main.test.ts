/** What only a real process shows: pipes, signals and descriptors. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, test, vi } from "vitest";
import { scratchFolders } from "../io/formats/samples.ts";

const newFolder = scratchFolders();
const pairql = (args, options = {}) =>
  spawnSync(process.execPath, ["dist/cli.js", ...args], { encoding: "utf8", ...options });
const start = (args) => spawn(process.execPath, ["dist/cli.js", ...args]);

/** A million million rows: only streaming ever prints one. */
const ENDLESS = "SELECT * FROM range(1000000) a, range(1000000) b";

describe("the process", { timeout: 60_000 }, () => {
  test("a failed statement exits with 1 and its place, and wrong usage with 2", () => {
    const failed = pairql([], { input: "SELECT 1;\nSELECT nope" });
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

  test("with -c, standard input is data", () => {
    expect(pairql(["-f", "csv", "-c", "SELECT sum(a) AS s FROM '-'"], { input: "a\n1\n2\n" }).stdout).toBe("s\n3\n");
  });

  test("rows stream, and a reader that leaves ends the run quietly", async () => {
    const child = start(["-f", "csv", "-c", ENDLESS]);
    await once(child.stdout, "data");
    child.stdout.destroy();
    expect(await Promise.all([once(child, "exit"), text(child.stderr)])).toEqual([[0, null], ""]);
  });

  test.each(["SIGINT", "SIGTERM"] as const)("%s leaves the older file, and no temporary one", async (signal) => {
    const folder = newFolder();
    const path = join(folder, "out.csv.gz");
    writeFileSync(path, "older");
    const child = start(["-o", path, "-c", ENDLESS]);
    const exited = once(child, "exit");
    try {
      await vi.waitFor(() => expect(readdirSync(folder)).toHaveLength(2), { timeout: 50_000 });
    } finally {
      child.kill(signal);
    }
    expect(await exited).toEqual([null, signal]);
    expect([readdirSync(folder), readFileSync(path, "utf8")]).toEqual([["out.csv.gz"], "older"]);
  });

  test("/dev/stdout adds to the file that standard output leads to, and does not replace it", () => {
    const path = join(newFolder(), "log");
    writeFileSync(path, "earlier\n");
    const log = openSync(path, "a");
    pairql(["-f", "csv", "-o", "/dev/stdout", "-c", "SELECT 1 AS a"], { stdio: ["ignore", log, "inherit"] });
    closeSync(log);
    expect(readFileSync(path, "utf8")).toBe("earlier\na\n1\n");
  });
});
