import { PairqlError } from "../../core/errors.ts";
import { readBytes } from "../files/byte-source.ts";
import { type FormatReader, inMemory } from "../files/reader.ts";
import { importArrowIpc } from "./ipc.ts";

export const reader: FormatReader = {
  options: [],
  async open(source, _, context) {
    const table = importArrowIpc(await readBytes(source));
    if (table.schema.length === 0) throw new PairqlError("IO", "it holds no Arrow table");
    return inMemory(table, context);
  },
};
