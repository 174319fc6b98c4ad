import type { TableSource } from "../../../core/source.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { openEach } from "../../source/context.ts";
import type { FormatReader } from "../format.ts";
import type { ReadOptions } from "../read-options.ts";
import { guessInspection } from "./guess.ts";
import { inspect } from "./inspect.ts";
import { type CsvInferenceSplit, readCsvInferenceSplit } from "./parallel-inference.ts";
import { type CsvSplit, readCsvSplit } from "./split.ts";
import { tablesOf } from "./table.ts";

async function openAll(
  sources: readonly ByteSource[],
  options: ReadOptions,
  context: OpenContext,
): Promise<TableSource[]> {
  const exact = (source: ByteSource) => inspect(source, options, context);
  let isGuessed = false;
  const files = await openEach(sources, context, async (source) => {
    const guess = await guessInspection(source, options, context);
    isGuessed ||= guess !== undefined;
    return guess ?? exact(source);
  });
  const tables = tablesOf(files, options, context.timeZone);
  if (isGuessed)
    context.guesses?.add(async () => {
      const found = tablesOf(await openEach(sources, context, exact), options, context.timeZone);
      return found.every((table, f) => readingOf(table) === readingOf(tables[f]));
    });
  return tables;
}

/** All that a query's outcome depends on, but for the rows. */
function readingOf(table: TableSource): string {
  const [split] = table.splits({ columns: [...table.schema.keys()], filters: [], partitions: 1 }) as CsvSplit[];
  return JSON.stringify([table.schema, table.warnings, split?.columns]);
}

/** Reads CSV and TSV. Every cell has a say in its column's type, so no late row is ever misread. */
export const csvReader: FormatReader = {
  open: async (source, options, context) => (await openAll([source], options, context))[0],
  openAll,
  readSplit: (split, hints) =>
    "task" in split
      ? readCsvInferenceSplit(split as CsvInferenceSplit)
      : readCsvSplit(split as CsvSplit, hints?.yieldPoint),
};
