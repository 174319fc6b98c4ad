import { open, readFile, stat } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { isUint8Array } from "node:util/types";
import { PairqlError, unsupported } from "../../core/errors.ts";
import type { TableSource } from "../../core/source.ts";
import { MemoryTable } from "../../runtime/memory-table.ts";
import { shareBatches } from "../../runtime/vector/memory.ts";
import { BATCH_ROWS, totalRows } from "../../runtime/vector/vector.ts";
import { chooseFormat, FILE_FORMATS, type FileFormat, HEAD_BYTES } from "./format.ts";
import type { LoadedTable } from "./text.ts";

export { looksLikeFile } from "./format.ts";

export interface OpenOptions {
  readonly format?: FileFormat;
  /** Whether worker threads will read the table. */
  readonly shared: boolean;
}

type Content = { path: string } | { bytes: Uint8Array };

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ERR_FS_FILE_TOO_LARGE: "it is larger than 2 GB. Split it, or convert it to Parquet",
};

/** Opens a file as a table. Parquet is read as queries need it, and the other formats at once. */
export async function openFile(input: string | URL | Blob | Uint8Array, options: OpenOptions): Promise<TableSource> {
  if (options.format !== undefined && !FILE_FORMATS.includes(options.format))
    throw unsupported(`The format "${options.format}", which is none of ${FILE_FORMATS.join(", ")},`);
  const name = nameOf(input);
  try {
    const content = await contentOf(input, name);
    const format = chooseFormat(name, await headOf(content), options.format);
    if (format === "parquet")
      return await (await import("../parquet/source.ts")).openParquet(content, name, options.shared);
    const bytes = "path" in content ? await readFile(content.path) : content.bytes;
    // A plain view, because a Buffer's `slice` does not copy.
    const table = await load(format, new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length), name);
    return inMemory(table, options.shared);
  } catch (error) {
    throw explain(error, name);
  }
}

function nameOf(input: unknown): string {
  if (typeof input === "string") return input;
  if (input instanceof URL) {
    if (input.protocol !== "file:") throw unsupported(`Reading from a URL that starts with "${input.protocol}"`);
    try {
      return fileURLToPath(input);
    } catch (error) {
      throw explain(error, input.href);
    }
  }
  if (input instanceof Blob) return "name" in input && typeof input.name === "string" ? input.name : "(Blob)";
  if (isUint8Array(input)) return "(bytes)";
  throw new PairqlError("TYPE", "A file must be a path, a file: URL, a Blob or a Uint8Array");
}

async function contentOf(input: string | URL | Blob | Uint8Array, name: string): Promise<Content> {
  if (isUint8Array(input)) return { bytes: input };
  if (input instanceof Blob) return { bytes: new Uint8Array(await input.arrayBuffer()) };
  // A pipe can be read only once, and only from its start.
  return (await stat(name)).isFile() ? { path: name } : { bytes: await readFile(name) };
}

async function headOf(content: Content): Promise<Uint8Array> {
  if ("bytes" in content) return content.bytes.subarray(0, HEAD_BYTES);
  const handle = await open(content.path);
  try {
    const { buffer, bytesRead } = await handle.read(new Uint8Array(HEAD_BYTES), 0, HEAD_BYTES, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}

async function load(format: Exclude<FileFormat, "parquet">, bytes: Uint8Array, name: string): Promise<LoadedTable> {
  if (format === "csv") return (await import("../csv/read.ts")).readCsv(bytes, name);
  if (format === "json") return (await import("../json/read.ts")).readJson(bytes, name);
  const table = (await import("../arrow/ipc.ts")).importArrowIpc(bytes);
  if (table.schema.length === 0) throw new PairqlError("IO", "it holds no Arrow table");
  return table;
}

function inMemory({ schema, batches, warnings }: LoadedTable, shared: boolean): TableSource {
  const table = new MemoryTable(schema, shared && totalRows(batches) >= BATCH_ROWS ? shareBatches(batches) : batches);
  // Not the MemoryTable itself, which INSERT would accept although the file stays as it is.
  return { schema: table.schema, rowCount: table.rowCount, warnings, splits: (request) => table.splits(request) };
}

/** Makes sure that an error names the file. */
function explain(error: unknown, name: string): unknown {
  if (error instanceof PairqlError) {
    if (error.reason.includes(name)) return error;
    return new PairqlError(error.code, `Cannot read "${name}": ${error.reason}`, { cause: error.cause });
  }
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "ENOENT" && /\b(https?|s3|gs):[/\\]/.test(name)) return unsupported("Reading a file over the network");
  if (code === "ENOENT" && name.includes("*")) return unsupported(`A pattern of file names, as in "${name}",`);
  if (code === undefined) return error;
  return new PairqlError("IO", `Cannot read "${name}": ${SYSTEM_CAUSES[code] ?? message}`, { cause: error });
}
