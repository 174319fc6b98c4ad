import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { unsupported } from "../core/errors.ts";
import type { FileReference, TableSource } from "../core/source.ts";
import { openFile } from "../io/files/open.ts";
import { refuseUnknown } from "./options.ts";

export { looksLikeFile } from "../io/files/open.ts";

export interface FileOptions {
  /** By default, told from the file's name or first bytes. */
  readonly format?: "csv" | "json" | "parquet" | "arrow";
}

/** Opens the files that SQL names. A relative path is looked for in the working directory, then in `directory`. */
export async function openReference(
  { paths, format, options }: FileReference,
  directory: string,
  shared: boolean,
): Promise<TableSource> {
  if (paths.length !== 1 || format === "xlsx") throw unsupported("Reading such files");
  refuseUnknown(Object.fromEntries(options), []);
  const [name] = paths;
  const path = existsSync(name) || !existsSync(resolve(directory, name)) ? resolve(name) : resolve(directory, name);
  return openFile(path, { format, shared });
}

/** Opens the file that `registerFile` is given. */
export function openRegistered(
  file: string | URL | Blob | Uint8Array,
  options: FileOptions,
  shared: boolean,
): Promise<TableSource> {
  refuseUnknown(options, ["format"]);
  return openFile(typeof file === "string" ? resolve(file) : file, { format: options.format, shared });
}
