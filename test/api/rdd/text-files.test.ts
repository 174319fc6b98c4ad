import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { add, FUNCTIONS, range, sorted } from "./support.ts";

const db = createContext({ threads: 2 });
const folder = mkdtempSync(join(tmpdir(), "pairql-"));
afterAll(async () => {
  await db.close();
  rmSync(folder, { recursive: true });
});

function file(name, contents) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

test.each([
  ["closures", (line) => line.split(" "), (word) => [word, 1], add],
  ["module functions", ...["words", "withOne", "add"].map((name) => db.fromModule(FUNCTIONS, name))],
])("word count with %s", async (_, words, withOne, sum) => {
  const lines = db.textFile(file("words.txt", "to be or\nnot to be\n"), 3);
  expect(sorted(await lines.flatMap(words).mapToPair(withOne).reduceByKey(sum).collect())).toEqual([
    ["be", 2],
    ["not", 1],
    ["or", 1],
    ["to", 2],
  ]);
});

test("every line is read once, wherever the partitions are cut", async () => {
  const text = fc
    .array(fc.constantFrom("a", "é", "😀", "\n", "\r", "\r\n"), { maxLength: 20 })
    .map((parts) => parts.join(""));
  const property = fc.asyncProperty(
    text,
    fc.boolean(),
    fc.integer({ min: 1, max: 12 }),
    async (contents, hasBom, n) => {
      const lines = contents.split(/\r\n|\r|\n/);
      const bytes = new TextEncoder().encode(hasBom ? `\ufeff${contents}` : contents);
      expect(await db.textFile(bytes, n).collect()).toEqual(lines.at(-1) === "" ? lines.slice(0, -1) : lines);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 300 });
});

test.each([1, 4])("a line may be longer than what is read at a time, in %i partitions", async (n) => {
  const lines = ["x".repeat(2 ** 20 - 1), `y${"é".repeat(2 ** 20)}`, "", "z"];
  expect(await db.textFile(file("long.txt", lines.join("\r\n")), n).collect()).toEqual(lines);
});

test("a glob's files come in order, and may be compressed", async () => {
  file("1.log", "a\nb");
  file("2.log.gz", gzipSync("c\n"));
  expect(await db.textFile(join(folder, "*.log*"), 2).collect()).toEqual(["a", "b", "c"]);
});

test("each action reads the file as it is then, unless the lines are cached", async () => {
  const lines = db.textFile(join(folder, "later.txt"));
  await expect(lines.count()).rejects.toMatchObject({ code: "IO", message: expect.stringContaining("later.txt") });
  file("later.txt", "a\n");
  expect(await lines.count()).toBe(1);
  const path = file("later.txt", "a\nb\n");
  expect(await lines.cache().count()).toBe(2);
  rmSync(path);
  expect(await lines.collect()).toEqual(["a", "b"]);
});

test("saveAsTextFile writes a file for each partition, which textFile reads back", async () => {
  const out = join(folder, "out");
  await db.parallelize(["a", ["b", 1], { n: 2n }, null], 5).saveAsTextFile(out);
  expect(readdirSync(out).sort()).toEqual(["_SUCCESS", ...range(5).map((p) => `part-0000${p}`)]);
  expect(await db.textFile(out).collect()).toEqual(["a", '["b",1]', '{"n":"2"}', "null"]);
  await expect(db.parallelize([1]).saveAsTextFile(out)).rejects.toThrow(/exists already/);
  expect(readFileSync(join(out, "part-00001"), "utf8")).toBe("a\n");
});

test("a save that fails leaves nothing behind", async () => {
  const out = join(folder, "nested", "out");
  await expect(db.parallelize(["1", "{"], 2).map(JSON.parse).saveAsTextFile(out)).rejects.toThrow(
    /map failed in partition 1/,
  );
  expect([existsSync(out), readdirSync(join(folder, "nested"))]).toEqual([false, []]);
});

test("a glob skips files like _SUCCESS, unless it asks for them", async () => {
  await db.parallelize(["a", "b"], 2).saveAsTextFile(join(folder, "saved"));
  file("saved/_SUCCESS", "{}");
  file("saved/.part-00000.crc", "x");
  expect(await db.textFile(join(folder, "saved/*")).collect()).toEqual(["a", "b"]);
  expect(await db.wholeTextFiles(join(folder, "saved/*")).values().collect()).toEqual(["a\n", "b\n"]);
  for (const name of ["saved/_*", "saved/_SUCCESS"])
    expect(await db.textFile(join(folder, name)).collect()).toEqual(["{}"]);
});

test("wholeTextFiles gives each file's path and text, however it is stored", async () => {
  const long = "é€".repeat(300_000);
  const files = [
    [file("whole-1", "\ufeffa\r\nb"), "a\r\nb"],
    [file("whole-2", ""), ""],
    [file("whole-3.gz", gzipSync("packed\n")), "packed\n"],
    [file("whole-4", Buffer.from("\ufeffwide", "utf16le")), "wide"],
    [file("whole-5", long), long],
  ];
  const texts = db.wholeTextFiles(join(folder, "whole-*"), 3);
  expect(await texts.collect()).toEqual(files);
  expect(await texts.map(db.fromModule(FUNCTIONS, "withThread")).keys().collect()).toEqual(files);
  await expect(db.wholeTextFiles(join(folder, "missing")).count()).rejects.toMatchObject({ code: "IO" });
});
