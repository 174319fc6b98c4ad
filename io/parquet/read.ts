import { PairqlError } from "../../core/errors.ts";
import type { SplitReader } from "../../runtime/splits.ts";
import { decodeChunk } from "./chunk.ts";
import { withFile } from "./file.ts";
import type { ParquetSplit } from "./split.ts";

/** Reads one row group as one batch. Columns that the scan did not ask for are never touched. */
export const readParquetSplit: SplitReader = (split) => {
  const { location, name, version, rows, chunks } = split as ParquetSplit;
  const columns = withFile(location, name, (file) => {
    if (file.version !== version) throw new PairqlError("IO", "the file has changed since it was opened");
    return chunks.map((chunk) => decodeChunk(file.read(chunk.start, chunk.length), chunk, rows));
  });
  return [{ length: rows, columns }];
};
