import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";

const read = (file: string) => readFileSync(`dist/browser/${file}`, "utf8");

test("the browser's core, with Arrow and Chevrotain, is at most 300 KB gzipped", () => {
  const core = new Set(["standalone.js"]);
  for (const file of core) for (const [, name] of read(file).matchAll(/(?:from|import)"\.\/([^"]+)"/g)) core.add(name);
  const texts = [...core].map(read);
  expect(texts.reduce((bytes, text) => bytes + gzipSync(text).length, 0)).toBeLessThanOrEqual(300_000);
  expect(texts.join()).toContain("apache-arrow/Table");
});

test("the standalone build loads, and gives Arrow", () => {
  const program = `
    const { createContext } = await import("./dist/browser/standalone.js");
    const result = await createContext({ threads: 1 }).query("SELECT 'a1' ~ '[a-z][0-9]' AS fits");
    console.log(JSON.stringify(result.toArrow().toArray()));
    process.exit();`;
  expect(String(execFileSync(process.execPath, ["--input-type=module", "-e", program]))).toBe('[{"fits":true}]\n');
});

test.each(["index.js", "index.cjs", "browser/standalone.js"])("%s runs where code cannot be generated", (file) => {
  const program = `
    const db = (await import("./dist/${file}")).createContext({ threads: 1 });
    console.log(JSON.stringify((await db.query("SELECT 1 AS n")).toArrow().toArray()));
    process.exit();`;
  const flags = ["--disallow-code-generation-from-strings", "--input-type=module"];
  expect(String(execFileSync(process.execPath, [...flags, "-e", program]))).toBe('[{"n":1}]\n');
});

test("the browser build has no Node built-in, and makes no code", () => {
  const forbidden = /["']node:|\bnew Function\b|[^.\w]Function\(|[^.\w}]eval\(|\bWebAssembly\./;
  expect(readdirSync("dist/browser").filter((file) => forbidden.test(read(file)))).toEqual([]);
});
