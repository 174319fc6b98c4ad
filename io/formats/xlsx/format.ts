import type { ReadableFormat } from "../format.ts";

export const XLSX_FORMAT: ReadableFormat = {
  extensions: ["xlsx", "xlsm"],
  // The reader also explains what to do with other ZIP files and with old workbooks.
  hasMagic: (start) => start.startsWith("PK\x03\x04") || start.startsWith("\xd0\xcf\x11\xe0"),
  trustsMagic: true,
  readOptions: [
    ...(["sheet", "range", "fill_merged", "header", "skip", "skip_footer", "keep_all_rows"] as const),
    ...(["names", "types", "columns", "all_varchar"] as const),
    ...(["nullstr", "dateformat", "timestampformat", "decimal_separator", "thousands"] as const),
  ],
  reader: async () => (await import("./reader.ts")).xlsxReader,
};
