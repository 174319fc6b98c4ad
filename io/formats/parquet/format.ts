import { PairqlError } from "../../../core/errors.ts";
import { scaled } from "../../../platform/stress.ts";
import { isGzipPath } from "../../source/file-names.ts";
import { withUniqueNames } from "../encoder.ts";
import type { WritableFormat } from "../format.ts";
import type { ParquetSettings } from "./write/settings.ts";

const DEFAULT_ROW_GROUP_SIZE = scaled(122_880);

export const PARQUET_FORMAT: WritableFormat<"parquet", ParquetSettings> = {
  extensions: ["parquet"],
  aliases: { pq: "parquet" },
  hasMagic: (start) => start.startsWith("PAR1\x15"),
  readOptions: ["binary_as_string"],
  reader: async () => (await import("./reader.ts")).parquetReader,
  writer: async (schema, settings) =>
    new (await import("./writer.ts")).ParquetEncoder(withUniqueNames(schema), settings),
  // Each task ends a row group, so a size that was asked for would not be kept.
  partWriter: (settings) =>
    settings.rowGroupSize === DEFAULT_ROW_GROUP_SIZE
      ? async (schema) => new (await import("./write/row-groups.ts")).RowGroupEncoder(withUniqueNames(schema), settings)
      : undefined,

  writeSettings(options) {
    const compression = options.compression();
    const rowGroupSize = options.count("row_group_size") ?? DEFAULT_ROW_GROUP_SIZE;
    return { format: "parquet", codec: codecFor(compression, options.path), rowGroupSize };
  },
};

function codecFor(compression: string, path: string): ParquetSettings["codec"] {
  if (compression === "auto") return isGzipPath(path) ? "GZIP" : "SNAPPY";
  if (compression === "none") return "UNCOMPRESSED";
  if (compression === "snappy") return "SNAPPY";
  if (compression === "gzip") return "GZIP";
  throw new PairqlError("UNSUPPORTED", `COMPRESSION ${compression} is not supported. Use snappy, gzip or uncompressed`);
}
