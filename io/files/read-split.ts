import type { SplitReader } from "../../runtime/splits.ts";

/** Reads a split of a file, on any thread. Only Parquet has any: the other formats are loaded when opened. */
export const readSplit: SplitReader = async function* (split) {
  if (split.format !== "parquet") throw new Error(`No reader for splits of the format "${split.format}"`);
  const { readParquetSplit } = await import("../parquet/read.ts");
  yield* readParquetSplit(split);
};
