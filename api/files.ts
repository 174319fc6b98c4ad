import { unsupported } from "../core/errors.ts";
import type { FileReference, TableSource } from "../core/source.ts";
import type { SqlType } from "../core/types.ts";
import { findPath } from "../io/files/disk.ts";
import { FILE_FORMATS } from "../io/files/format.ts";
import { type FileInput, openFile } from "../io/files/open.ts";
import { checkOptions } from "../io/files/options.ts";
import { openContext } from "../io/files/reader.ts";
import { bindType } from "../parser/literals.ts";

export { looksLikeFile } from "../io/files/format.ts";

export interface FileOptions {
  /** By default, told from the file's name or first bytes. */
  readonly format?: "csv" | "json" | "parquet" | "arrow" | "xlsx";
}

/** Opens the files that SQL names. A relative path is looked for in the working directory, then in `directory`. */
export async function openReference(
  { paths, format, options }: FileReference,
  directory: string,
  shared: boolean,
  signal?: AbortSignal,
): Promise<TableSource> {
  if (paths.length !== 1) throw unsupported("Reading a list of files");
  return openFile(findPath(paths[0], directory), format, checkOptions(options, parseType), openContext(shared, signal));
}

/** Opens the file that `registerFile` is given. */
export async function openRegistered(
  file: FileInput,
  { format, ...options }: FileOptions,
  shared: boolean,
): Promise<TableSource> {
  if (format !== undefined && !FILE_FORMATS.includes(format))
    throw unsupported(`The format "${format}", which is none of ${FILE_FORMATS.join(", ")},`);
  const checked = checkOptions(Object.entries(options), parseType);
  return openFile(typeof file === "string" ? findPath(file) : file, format, checked, openContext(shared));
}

function parseType(text: string): SqlType {
  const [, name = text, sizes] = /^\s*(\w+)\s*(?:\(([\d\s,]+)\))?\s*$/.exec(text) ?? [];
  return bindType({ name: { text: name, at: 0 }, sizes: sizes?.split(",").map(Number) ?? [] });
}
