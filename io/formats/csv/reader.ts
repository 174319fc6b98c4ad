import type { TableSource } from "../../../core/source.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import { openEach } from "../../text/parallel-inference.ts";
import type { FormatReader, OpenContext } from "../format.ts";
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
  return tablesOf(files, options);
}

/** Reads CSV and TSV. Every cell has a say in its column's type, so no late row is ever misread. */
export const reader: FormatReader = {
  options: [
    ...(["delim", "quote", "escape", "comment", "encoding", "auto_detect"] as const),
    ...(["header", "skip", "skip_footer", "keep_all_rows", "null_padding", "ignore_errors"] as const),
    ...(["names", "types", "columns", "all_varchar"] as const),
    ...(["nullstr", "dateformat", "timestampformat", "decimal_separator", "thousands"] as const),
  ],
  open: async (source, options, context) => (await openAll([source], options, context))[0],
  openAll,
  readSplit: (split, hints) =>
    "task" in split
      ? readCsvInferenceSplit(split as CsvInferenceSplit)
      : readCsvSplit(split as CsvSplit, hints?.yieldPoint),
};
