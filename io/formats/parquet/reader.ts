import { remember } from "../../source/byte-source.ts";
import type { FormatReader } from "../format.ts";
import { asDamage } from "./bytes.ts";
import { readRowGroup } from "./read.ts";
import { openParquet } from "./source.ts";

export const parquetReader: FormatReader = {
  open: (source) =>
    remember(source, "parquet", () => openParquet(source)).catch((error) => Promise.reject(asDamage(error))),
  readSplit: readRowGroup,
};
