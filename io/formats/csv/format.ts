import { PairqlError } from "../../../core/errors.ts";
import { extensionOf } from "../../source/file-names.ts";
import { partPerBatch } from "../encoder.ts";
import type { WritableFormat } from "../format.ts";
import type { CsvSettings } from "./writer.ts";

export const CSV_FORMAT: WritableFormat<"csv" | "tsv", CsvSettings> = {
  extensions: ["csv", "tsv"],
  readOptions: [
    ...(["delim", "quote", "escape", "comment", "encoding", "auto_detect"] as const),
    ...(["header", "skip", "skip_footer", "keep_all_rows", "null_padding", "ignore_errors"] as const),
    ...(["names", "types", "columns", "all_varchar"] as const),
    ...(["nullstr", "dateformat", "timestampformat", "decimal_separator", "thousands"] as const),
  ],
  reader: async () => (await import("./reader.ts")).csvReader,
  writer: async (schema, settings) => new (await import("./writer.ts")).CsvEncoder(schema, settings),
  partWriter: (settings) => async (schema) =>
    partPerBatch(await CSV_FORMAT.writer(schema, { ...settings, header: false })),

  writeSettings(options, extension) {
    const gzip = options.wantsGzip();
    const usualDelimiter = extension === "tsv" || extensionOf(options.path) === "tsv" ? "\t" : ",";
    const delimiter = options.text("delimiter")?.replaceAll("\\t", "\t") ?? usualDelimiter;
    const nullText = options.text("nullstr") ?? "";
    if (delimiter === "" || /["\r\n]/.test(delimiter))
      throw new PairqlError("BIND", "DELIMITER must not be empty, or hold a quote or a line break");
    if (nullText.includes(delimiter) || /["\r\n]/.test(nullText))
      throw new PairqlError("BIND", "NULLSTR must not hold the delimiter, a quote or a line break");
    const header = options.flag("header") ?? true;
    return { format: "csv", gzip, header, delimiter, nullText, guardsFormulas: options.flag("formula_guard") ?? true };
  },
};
