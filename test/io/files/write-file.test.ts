import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { packInterval } from "../../../core/interval.ts";
import { DOUBLE, decimal, INTEGER, INTERVAL, VARCHAR } from "../../../core/types.ts";
import { writeFile } from "../../../io/files/write-file.ts";
import { batchesOf, scratchFolders, write } from "../formats/samples.ts";

const newFolder = scratchFolders();
const ONE = [{ name: "n", type: INTEGER, values: [1] }];
const texts = (...values) => [{ name: "s", type: VARCHAR, values }];

async function written(name, columns, options = {}) {
  const path = join(newFolder(), name);
  await write(path, columns, options);
  return readFileSync(path, "utf8");
}

describe("text", () => {
  test("CSV tells NULL from empty text and from text that spells NULLSTR", async () => {
    expect(await written("a.csv", texts(null, "", "NA", " a"), { nullstr: "NA" })).toBe('s\nNA\n""\n"NA"\n" a"\n');
    const numbers = [{ name: "n", type: INTEGER, values: [-1, null] }];
    expect(await written("a.csv", numbers, { null: "-1" })).toBe('n\n"-1"\n-1\n');
  });

  test("CSV guards formulas, in the header too, unless told not to", async () => {
    const columns = [{ name: "=h", type: VARCHAR, values: ["=1+1", "+a", "-2+3", "@x", "\tx", " =1", "＝1", "a=1"] }];
    expect(await written("a.csv", columns)).toBe("'=h\n'=1+1\n'+a\n'-2+3\n'@x\n'\tx\n' =1\n'＝1\na=1\n");
    expect(await written("a.csv", texts("=1+1"), { formula_guard: false })).toBe("s\n=1+1\n");
  });

  test("CSV leaves numbers alone, also those held as text", async () => {
    const columns = [{ name: "n", type: DOUBLE, values: [-1.5, -Infinity, -0] }, ...texts("-5", "-0.25", "-")];
    expect(await written("a.csv", columns)).toBe("n,s\n-1.5,-5\n-inf,-0.25\n-0.0,-\n");
  });

  test("JSON keeps every digit, and is an array only on request", async () => {
    const columns = [{ name: "d", type: decimal(38, 20), values: [10n ** 38n - 1n, -5] }];
    const rows = ['{"d":999999999999999999.99999999999999999999}', '{"d":-0.00000000000000000005}'];
    expect(await written("a.json", columns)).toBe(`${rows.join("\n")}\n`);
    expect(await written("a.json", columns, { array: true })).toBe(`[${rows.join(",\n")}]\n`);
    expect(await written("a.json", texts(), { array: true })).toBe("[]\n");
  });

  test("options win over the extension, which wins over CSV", async () => {
    const two = [...ONE, ...texts("a")];
    expect(await written("a.json", two, { format: "CSV", sep: "\\t", header: false })).toBe("1\ta\n");
    expect(await written("A.TSV", two)).toBe("n\ts\n1\ta\n");
    expect(await written("a", two)).toBe("n,s\n1,a\n");
    expect(await written("a.csv.gz", two, { compression: "none" })).toBe("n,s\n1,a\n");
    const path = join(newFolder(), "a.csv");
    await write(path, two, { compression: "gzip" });
    expect(String(gunzipSync(readFileSync(path)))).toBe("n,s\n1,a\n");
  });
});

test.each([
  ["a.csv", { partition_by: "n" }, "UNSUPPORTED", "The option PARTITION_BY is not supported in writing csv"],
  ["a.parquet", { header: true }, "UNSUPPORTED", "Its options are COMPRESSION, FORMAT, ROW_GROUP_SIZE"],
  ["a.parquet", { compression: "zstd" }, "UNSUPPORTED", "Use snappy, gzip or uncompressed"],
  ["a.parquet", { row_group_size: 0 }, "TYPE", "a whole number from 1"],
  ["a.csv", { format: "parqet" }, "UNSUPPORTED", "parquet"],
  ["a.xlsx", {}, "UNSUPPORTED", "Writing a .xlsx file"],
  ["a.csv", { header: "maybe" }, "TYPE", "true or false"],
  ["a.csv", { delimiter: '"' }, "BIND", "DELIMITER"],
  ["a.csv", { nullstr: "a,b" }, "BIND", "NULLSTR"],
  ["a.csv", { sep: ";", delim: "," }, "BIND", "given twice"],
  ["missing/a.csv", {}, "IO", "its folder does not exist"],
  [".", {}, "IO", "it is a folder"],
])("%s with %j is refused, and nothing is written", async (name, options, code, message) => {
  const folder = newFolder();
  await expect(write(join(folder, name), ONE, options)).rejects.toMatchObject({
    code,
    message: expect.stringContaining(message),
  });
  expect(readdirSync(folder)).toEqual([]);
});

test.each([-1000n, 1n])("Parquet refuses an interval of %d microseconds, which it would change", async (micros) => {
  const columns = [{ name: "i", type: INTERVAL, values: [packInterval({ months: 0, days: 0, micros })] }];
  await expect(written("a.parquet", columns)).rejects.toThrow("Parquet cannot hold the interval");
});

describe("the file", () => {
  test.each(["a.csv", "a.csv.gz", "a.parquet", "a.arrow"])(
    "%s stays as it was until the end, and after a failure",
    async (name) => {
      const folder = newFolder();
      const path = join(folder, name);
      writeFileSync(path, "older");
      async function* failing() {
        yield* batchesOf(ONE);
        expect(readFileSync(path, "utf8")).toBe("older");
        throw new Error("the query failed");
      }
      await expect(writeFile(path, ONE, failing(), new Map())).rejects.toThrow("the query failed");
      expect([readdirSync(folder), readFileSync(path, "utf8")]).toEqual([[name], "older"]);
    },
  );

  test("is written while batches are still to come", async () => {
    const folder = newFolder();
    async function* watching() {
      yield* batchesOf(ONE);
      expect(readFileSync(join(folder, readdirSync(folder)[0]), "utf8")).toBe("n\n1\n");
    }
    expect(await writeFile(join(folder, "a.csv"), ONE, watching(), new Map())).toBe(1);
  });

  test("keeps the mode of the one that it replaces", async () => {
    const path = join(newFolder(), "a.csv");
    writeFileSync(path, "older");
    chmodSync(path, 0o640);
    await write(path, ONE);
    expect(statSync(path).mode & 0o777).toBe(0o640);
  });

  test.skipIf(process.getuid?.() === 0)("does not replace one that is read-only", async () => {
    const path = join(newFolder(), "a.csv");
    writeFileSync(path, "older", { mode: 0o444 });
    await expect(write(path, ONE)).rejects.toThrow("permission denied");
  });

  test("is written through links, also to a file that is yet to be", async () => {
    const folder = newFolder();
    mkdirSync(join(folder, "data"));
    symlinkSync("data/next", join(folder, "link.csv"));
    symlinkSync("../real.csv", join(folder, "data/next"));
    await write(join(folder, "link.csv"), ONE);
    expect(lstatSync(join(folder, "link.csv")).isSymbolicLink()).toBe(true);
    expect(readFileSync(join(folder, "real.csv"), "utf8")).toBe("n\n1\n");
  });

  test("is refused where links go in a circle", async () => {
    const path = join(newFolder(), "a.csv");
    symlinkSync("a.csv", path);
    await expect(write(path, ONE)).rejects.toThrow("too many symbolic links");
  });
});
