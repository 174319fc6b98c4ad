import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { packTar } from "modern-tar";
import { describe, expect, test } from "vitest";
import { utf8 } from "../../../io/text/characters.ts";
import { folderWith, linesOf } from "../files/folder.ts";

/** A column n with 1 and 2, a hundred thousand times. */
const ZSTANDARD = Buffer.from(
  "KLUv/aCCGgYAbAAAKG4KMQoyAQD4/+dOC0wAAAgyAQD8/zkQAkwAAAgyAQD8/zkQAkUAAAgyAQB+2gMh",
  "base64",
);

type Files = Record<string, string>;
const bytesOf = (files: Files) => Object.entries(files).map(([name, text]) => [name, utf8(text)] as const);
const tar = (files: Files) =>
  packTar(bytesOf(files).map(([name, body]) => ({ header: { name, size: body.length }, body })));
const read = (name: string, bytes: Uint8Array, columns = "*") =>
  linesOf(`SELECT ${columns} FROM '${folderWith({ [name]: bytes })}/${name}'`);

describe.each([
  ["a.zip", async (files: Files) => zipSync(Object.fromEntries(bytesOf(files)))],
  ["stored.zip", async (files: Files) => zipSync(Object.fromEntries(bytesOf(files)), { level: 0 })],
  ["a.tar", tar],
  ["a.tgz", async (files: Files) => gzipSync(await tar(files))],
])("%s", (name, pack) => {
  test("is read like a folder", async () => {
    const files = { "k=2/a.jsonl": '{"n":2}', "k=1/a.jsonl": '{"n":1}', "__MACOSX/._a.jsonl": "x", _SUCCESS: "" };
    expect(await read(name, await pack(files))).toEqual(["1|1", "2|2"]);
  });

  test("gives a long file whole, and refuses it when it is cut off", async () => {
    const bytes = await pack({ "a.csv": `n,t\n${`1,${"x".repeat(100)}\n`.repeat(12_000)}` });
    expect(await read(name, bytes, "sum(n)")).toEqual(["12000"]);
    await expect(read(name, bytes.subarray(0, bytes.length >> 1))).rejects.toThrow("cut off");
  });

  test.each([
    [{}, "no data file"],
    [{ "a.csv": "n\n1\n", "notes.txt": "x" }, "several kinds"],
    [{ "a.csv": "n\n1\n", "b.csv": "m\n1\n" }, "has no column"],
  ])("is refused with %j", async (files, cause) => {
    await expect(read(name, await pack(files))).rejects.toThrow(cause);
  });
});

test("Zstandard is unpacked, in all of its frames", async () => {
  expect(await read("a.csv.zst", ZSTANDARD, "sum(n)")).toEqual(["300000"]);
  expect(await read("a.csv.zst", Buffer.concat([ZSTANDARD, ZSTANDARD]), "count(*) FILTER (n::VARCHAR = '2')")).toEqual([
    "200000",
  ]);
});

test.each([ZSTANDARD.subarray(0, -3), Buffer.concat([ZSTANDARD, utf8("and more")])])(
  "damaged Zstandard is refused (%#)",
  async (bytes) => {
    await expect(read("a.csv.zst", bytes)).rejects.toThrow("damaged or cut off");
  },
);
