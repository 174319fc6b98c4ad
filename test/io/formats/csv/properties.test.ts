import fc from "fast-check";
import { expect, test } from "vitest";
import { PairqlError } from "../../../../core/errors.ts";
import { inspect } from "../../../../io/formats/csv/inspect.ts";
import { tablesOf } from "../../../../io/formats/csv/table.ts";
import type { ReadOptions } from "../../../../io/formats/read-options.ts";
import { memorySource } from "../../../../io/source/byte-source.ts";
import { openContext } from "../../../../io/source/context.ts";
import { utf8 } from "../../../../io/text/characters.ts";
import { readCsv, scan } from "../../files/tables.ts";
import { workers } from "../../read-bytes.ts";

const TIMEOUT = 120_000;

async function readInBlocks(bytes: Uint8Array, blockBytes: number, partitions: number, options: ReadOptions = {}) {
  const source = memorySource("(bytes)", [bytes], false);
  const file = await inspect(source, options, openContext(false, undefined, workers), blockBytes);
  return scan(tablesOf([file], options)[0], partitions);
}

const text = fc.string({ unit: fc.constantFrom(...'a ,;|\t"\r\n\né😀\\') }).map((rest) => `x${rest}`);
const row = fc.tuple(fc.integer().map(String), fc.option(text), fc.oneof(text, fc.constant("plain")));
const rows = fc.array(row, { minLength: 1, maxLength: 60, size: "max" });
const dialect = fc.record({
  separator: fc.constantFrom(...",;\t|"),
  lineEnd: fc.constantFrom("\n", "\r\n", "\r"),
  quotesAll: fc.boolean(),
  isEnded: fc.boolean(),
});
const file = fc.tuple(rows, dialect).map(([rows, { separator, lineEnd, quotesAll, isEnded }]) => {
  const write = (cell: string | null) =>
    cell !== null && (quotesAll || /[\s",;|]/.test(cell)) ? `"${cell.replaceAll('"', '""')}"` : (cell ?? "");
  const lines = [["n", "a", "b"], ...rows].map((cells) => cells.map(write).join(separator));
  return { rows, bytes: utf8(lines.join(lineEnd) + (isEnded ? lineEnd : "")) };
});
const blockBytes = fc.oneof(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 300 }));

test(
  "any table comes back, wherever blocks, parts and splits are cut",
  async () => {
    const property = fc.asyncProperty(file, blockBytes, fc.integer({ min: 1, max: 5 }), async (file, size, splits) => {
      const table = await readInBlocks(file.bytes, size, splits);
      expect(table).toMatchObject({ columns: "n BIGINT, a VARCHAR, b VARCHAR", rows: file.rows });
      // Text with both line ends and separators can look like rows between two stray quotes.
      const mayLookLikeRows = file.rows.flat().some((cell) => /\n/.test(cell ?? "") && /[,;|\t]/.test(cell ?? ""));
      expect(table.warnings.filter((warning) => !(mayLookLikeRows && warning.includes("look like rows")))).toEqual([]);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  },
  TIMEOUT,
);

test(
  "damaged bytes give a PairqlError or a table, the same for any size of block",
  async () => {
    const change = fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...utf8('",\n\r'))));
    const options = fc.constantFrom({}, {}, { null_padding: true }, { ignore_errors: true }, { comment: "a" });
    const outcome = (reading: ReturnType<typeof scan>) =>
      reading.then(
        ({ columns, rows }) => ({ columns, rows }),
        (error) => (error instanceof PairqlError ? error.reason : Promise.reject(error)),
      );
    const damage = fc.tuple(fc.array(change, { maxLength: 3 }), fc.option(fc.nat()));
    const property = fc.asyncProperty(file, damage, blockBytes, options, async (file, [changes, cut], size, chosen) => {
      const bytes = file.bytes.slice(0, cut === null ? undefined : cut % file.bytes.length);
      for (const [place, byte] of changes) bytes[place % bytes.length] = byte;
      expect(await outcome(readInBlocks(bytes, size, 2, chosen))).toEqual(await outcome(readCsv(bytes, chosen)));
    });
    await fc.assert(property, { seed: 2, numRuns: 400 });
  },
  TIMEOUT,
);
