import { readBytes } from "../files/byte-source.ts";
import type { FormatReader } from "../files/reader.ts";
import { readParquetSplit } from "./read.ts";
import { openParquet } from "./source.ts";

export const reader: FormatReader = {
  options: [],
  async open(source, _, { shared }) {
    const { place, name } = source;
    return openParquet("path" in place ? { path: place.path } : { bytes: await readBytes(source) }, name, shared);
  },
  readSplit: readParquetSplit,
};
