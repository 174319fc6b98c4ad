import { remember } from "../../source/byte-source.ts";
import type { FormatReader } from "../format.ts";
import { asDamage } from "./bytes.ts";
import { readRowGroup } from "./read.ts";
import { openParquet } from "./source.ts";

export const parquetReader: FormatReader = {
  open: (source, { binary_as_string: mayBeText = true }) =>
    remember(source, `parquet ${mayBeText}`, () => openParquet(source, mayBeText)).catch((error) =>
      Promise.reject(asDamage(error)),
    ),
  readSplit: readRowGroup,
};
