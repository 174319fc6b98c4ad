import { tableFromIPC } from "apache-arrow";
import { PairqlError } from "../../core/errors.ts";
import type { TableData } from "../values/table.ts";
import { damaged } from "./buffers.ts";
import { importArrow } from "./from-arrow.ts";
import type { ArrowTable } from "./shapes.ts";

/** Reads Arrow's file format or its stream format. */
export function importArrowIpc(bytes: Uint8Array): TableData {
  try {
    return importArrow(tableFromIPC(bytes) as unknown as ArrowTable);
  } catch (error) {
    if (error instanceof PairqlError) throw error;
    throw damaged(error instanceof Error ? error.message : String(error), error);
  }
}
