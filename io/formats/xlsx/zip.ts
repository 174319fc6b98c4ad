import { PairqlError } from "../../../core/errors.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import { type ZipEntry, zipEntries } from "../../source/zip.ts";

export const damagedWorkbook = (cause: string): PairqlError =>
  new PairqlError("IO", `the workbook is damaged: ${cause}`);

/** By name in lower case, as Office compares them. */
export async function listEntries(source: ByteSource): Promise<Map<string, ZipEntry>> {
  return new Map((await zipEntries(source)).map((entry) => [entry.name.toLowerCase(), entry]));
}
