import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { tableFromArrays, tableToIPC } from "apache-arrow";
import { afterAll, expect, test } from "vitest";
import { looksLikeFile, openRegistered } from "../../../engine/files.ts";
import { utf8 } from "../../../io/text/characters.ts";
import { ALONE } from "./tables.ts";

const folder = mkdtempSync(join(tmpdir(), "pairql-"));
afterAll(() => rmSync(folder, { recursive: true }));

const path = join(folder, "two words.CSV");
writeFileSync(path, "a\n1\n2\n");
const arrow = tableFromArrays({ a: Int32Array.of(1, 2) });

test.each([
  ["a path", path],
  ["a file: URL", pathToFileURL(path)],
  ["a Blob", new Blob(["a\n1\n2"])],
  ["JSON bytes", utf8(' [{"a":1},{"a":2}]')],
  ["an Arrow file", tableToIPC(arrow, "file")],
  ["an Arrow stream", tableToIPC(arrow, "stream")],
])("opens %s", async (_, input) => {
  expect(await openRegistered(input, {}, ALONE)).toMatchObject({ schema: [{ name: "a" }], rowCount: 2 });
});

test("the format option overrules the content", async () => {
  expect((await openRegistered(utf8("[1]\nx"), { format: "csv" }, ALONE)).schema[0].name).toBe("[1]");
});

test.each([
  [join(folder, "absent.csv"), "IO", "no such file"],
  [mkdtempSync(join(folder, "empty-")), "IO", "folder"],
  [new URL("ftp://localhost/a.csv"), "UNSUPPORTED", "URL"],
])("refuses what it cannot read (%#)", async (input, code, cause) => {
  await expect(openRegistered(input, {}, ALONE)).rejects.toMatchObject({
    code,
    reason: expect.stringContaining(cause),
  });
});

test("tells paths from table names", () => {
  expect(["a.TSV", "data/a", "users", "main.users"].map(looksLikeFile)).toEqual([true, true, false, false]);
});
