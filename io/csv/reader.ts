import { readBytes } from "../files/byte-source.ts";
import { type FormatReader, inMemory } from "../files/reader.ts";
import { readCsv } from "./read.ts";

export const reader: FormatReader = {
  options: [],
  open: async (source, _, context) => inMemory(readCsv(await readBytes(source), source.name), context),
};
