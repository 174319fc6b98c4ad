import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { createContext } from "../../api/index.ts";
import { createContext as createBuiltContext } from "../../dist/index.js";
import { textRows } from "../../engine/result.ts";
import { Speculation } from "../../engine/speculation.ts";
import { CsvScanner } from "../../io/formats/csv/scanner.ts";
import { KernelPool } from "../../platform/kernel-pool.ts";

const folder = mkdtempSync(join(tmpdir(), "pairql-"));
const db = createContext({ threads: 1 });
const threaded = createBuiltContext({ threads: 2 });
afterEach(() => vi.restoreAllMocks());
afterAll(async () => {
  await Promise.all([db.close(), threaded.close()]);
  rmSync(folder, { recursive: true });
});

const ROWS = 700;
let files = 0;

/** A new file each time, so that nothing is remembered of it. */
function write(extension: string, lines: string[]): string {
  const path = join(folder, `t${files++}.${extension}`);
  const bytes = Buffer.from(`${lines.join("\n")}\n`, "latin1");
  writeFileSync(path, extension.endsWith(".gz") ? gzipSync(bytes) : bytes);
  return path;
}

const NAMES = ["n", "x", "d", "t", "b", "id", "s", "e"];
const cellsOf = (row: number) => [
  `${row % 7}`,
  `${row}.25`,
  `2024-02-${10 + (row % 19)}`,
  "2024-01-31 10:00:00",
  row % 2 ? "true" : "false",
  `${1234567890123456789n + BigInt(row)}`,
  row % 5 ? `w${row % 3}` : '"a, b"',
  "",
];
const asJson = (cells: string[]) =>
  cells.map((cell, c) => ([2, 3, 6].includes(c) ? JSON.stringify(cell) : cell || '{"a":[1]}'));

const ODD_VALUES = `1.5 -3 007 -0 1e5 1. .5 - +4 9007199254740993 9223372036854775807 9223372036854775808 null true TRUE
  NaN NA NULL \\N x caf\xe9 "1,5" "" "N/A" "x" "a""b" "a\\"b" "\\u00e9" "\\q" "open 1,2 [1] [1,] {} {"a":[1.5]} {"b":1} 1,"n":2 1,"new":2`
  .split(/\s+/)
  .concat("", " 5 ", '" 5 "', '"a\nb"', '"a\n1,2.5,,,,,x,\nb"', "Total")
  .concat(
    [
      "2023-02-29",
      "2024-02-29",
      "2024-04-31",
      "25/03/2024",
      "2024-01-01T10:00:00.5+02:00",
      "2024-01-01 24:00:00",
    ].flatMap((date) => [date, `"${date}"`]),
  );
const ODD_LINES = [
  "",
  ",,,,,,,",
  NAMES.join(),
  "Total,5,,,,,,",
  "1,2",
  "[1]",
  "{}",
  '{"s":"x", "n":1}',
  '{"n":\n1}',
  "{},{}",
];

const late = fc.integer({ min: 200, max: ROWS - 1 });
const oddity = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({ row: late, column: fc.nat(NAMES.length - 1), text: fc.constantFrom(...ODD_VALUES) }),
  },
  { weight: 1, arbitrary: fc.record({ row: late, column: fc.constant(-1), text: fc.constantFrom(...ODD_LINES) }) },
);

function linesOf(isCsv: boolean, oddities: { row: number; column: number; text: string }[] = []): string[] {
  const lines = Array.from({ length: ROWS }, (_, row) => {
    const cells = isCsv ? cellsOf(row) : asJson(cellsOf(row));
    const odd = oddities.find((oddity) => oddity.row === row);
    if (odd?.column === -1) return odd.text;
    if (odd) cells[odd.column] = odd.text;
    return isCsv ? cells.join() : `{${cells.map((cell, c) => `"${NAMES[c]}":${cell}`)}}`;
  });
  return isCsv ? [NAMES.join(), ...lines] : lines;
}

const QUERIES = [
  "FROM $",
  "SELECT s, sum(n), max(x), min(d), max(id) FROM $ GROUP BY s ORDER BY s",
  "SELECT count(*) FROM $",
  "FROM $ LIMIT 2",
  "DESCRIBE FROM $",
  "SELECT upper(n) FROM $ ORDER BY 1 DESC LIMIT 1",
  "CREATE OR REPLACE VIEW v AS FROM $; SELECT count(*), max(a.t) FROM v a JOIN v b USING (id)",
  "CREATE OR REPLACE TABLE c AS FROM $; INSERT INTO c FROM $; FROM c",
];

/** All that a user of the command sees. */
async function outcomeOf(context, sql: string, extension: string, lines: string[], options: string) {
  const paths = extension.startsWith("2.")
    ? [write(extension, linesOf(extension.includes("csv"))), write(extension, lines)]
    : [write(extension, lines)];
  const table = `read_${extension.includes("csv") ? "csv" : "json"}(['${paths.join("', '")}']${options})`;
  const seen: unknown[] = [];
  await context
    .streamScript(sql.replaceAll("$", table), [], {}, async ({ schema, warnings, batches }) => {
      seen.push(
        schema.map(({ name, type }) => [name, type]),
        warnings,
      );
      for await (const batch of batches) seen.push(...textRows(schema, batch));
    })
    .catch((error) => seen.push(error.code, error.reason ?? error.stack));
  return JSON.stringify(seen).replace(/t\d+\./g, "t.");
}

test.each([
  ["csv", ["", "", "", ", all_varchar = true", ", nullstr = '5'", ", ignore_errors = true", ", null_padding = true"]],
  ["jsonl", ["", "", "", ", all_varchar = true", ", types = {'n': 'DOUBLE'}"]],
])("one pass over %s gives what two do without WebAssembly", { timeout: 120_000 }, async (format, options) => {
  const property = fc.asyncProperty(
    fc.array(fc.noBias(oddity), { minLength: 1, maxLength: 2 }),
    fc.noBias(fc.constantFrom(...QUERIES)),
    fc.constantFrom(format, format, `${format}.gz`, `2.${format}`),
    fc.constantFrom(...options),
    fc.constantFrom(db, db, db, threaded),
    async (oddities, sql, extension, options, context) => {
      const lines = linesOf(format === "csv", oddities);
      const once = await outcomeOf(context, sql, extension, lines, options);
      vi.spyOn(Speculation.prototype, "isOpen", "get").mockReturnValue(false);
      vi.spyOn(KernelPool.prototype, "take").mockReturnValue(undefined);
      const twice = await outcomeOf(db, sql, extension, lines, options);
      vi.restoreAllMocks();
      expect(once).toBe(twice);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 25, endOnFailure: true });
});

test("a clean file is scanned once", async () => {
  const scan = vi.spyOn(CsvScanner.prototype, "scan");
  const lines = linesOf(true);
  expect((await db.query(`SELECT max(x) FROM '${write("csv", lines)}'`)).toRows()).toEqual([[ROWS - 0.75]]);
  const nearEnd = lines.join("\n").length - 100;
  expect(
    scan.mock.calls.filter(([, start, end]) => start <= nearEnd && nearEnd < end && end - start < 4096),
  ).toHaveLength(1);
});

test.each(["csv", "jsonl"])("only a late odd value makes a query of %s start again", async (format) => {
  const [add, abandon] = [vi.spyOn(Speculation.prototype, "add"), vi.spyOn(Speculation.prototype, "abandon")];
  const fractions: number[] = [];
  const sum = async (text: string) => {
    const path = write(format, linesOf(format === "csv", [{ row: 693, column: 0, text }]));
    return (
      await db.query(`SELECT sum(n) FROM '${path}'`, [], { onProgress: (at) => fractions.push(at.fraction) })
    ).toText();
  };
  expect(await sum("-1")).toEqual([["2099"]]);
  expect([add.mock.calls.length > 0, abandon.mock.calls.length]).toEqual([true, 0]);
  fractions.length = 0;
  expect(await sum("0.5")).toEqual([["2100.5"]]);
  expect(abandon).toHaveBeenCalledOnce();
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.filter((fraction) => fraction === 1)).toHaveLength(1);
});

test("a user's function sees each value once, and in its final type", async () => {
  const values: number[] = [];
  db.registerFunction("note", (value: number) => values.push(value), { parameters: ["DOUBLE"], returns: "DOUBLE" });
  await db.query(`SELECT sum(note(n)) FROM '${write("csv", linesOf(true, [{ row: 693, column: 0, text: "0.5" }]))}'`);
  expect([values.length, values[693]]).toEqual([ROWS, 0.5]);
});
