import type { TableSource } from "../../../core/source.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { openEach } from "../../source/context.ts";
import type { FormatReader } from "../format.ts";
import type { ReadOptions } from "../read-options.ts";
import { inspect } from "./inspect.ts";
import { type CsvInferenceSplit, readCsvInferenceSplit } from "./parallel-inference.ts";
import { type CsvSplit, readCsvSplit } from "./split.ts";
import { tablesOf } from "./table.ts";

async function openAll(
  sources: readonly ByteSource[],
  options: ReadOptions,
  context: OpenContext,
): Promise<TableSource[]> {
  const files = await openEach(sources, context, (source) => inspect(source, options, context));
  return tablesOf(files, options, context.timeZone);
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
