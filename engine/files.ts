import { PairqlError, unsupported } from "../core/errors.ts";
import type { FileReference, Split, TableSource } from "../core/source.ts";
import { isNested, type SqlType } from "../core/types.ts";
import { readSplit } from "../io/files/read-split.ts";
import { FILE_FORMATS } from "../io/formats/registry.ts";
import type { ByteSource } from "../io/source/byte-source.ts";
import { type OpenContext, openContext } from "../io/source/context.ts";
import type { FileInput } from "../io/source/sources.ts";
import { CALLER_MAY_COMPUTE, fileNamed } from "../platform/host.ts";
import { PASS_ON, passing } from "../runtime/scheduler/dispatch.ts";
import type { Chunk } from "../runtime/vector/chunk.ts";
import type { Engine } from "./engine.ts";
import type { Speculation } from "./speculation.ts";
import { parseType } from "./type-names.ts";

export { looksLikeFile } from "../io/formats/registry.ts";

/**
 * How to read a file, with DuckDB's names and meanings. Whatever is left out is detected.
 *
 * @example
 * await db.registerFile("shops", "shops.csv", { delim: ";", types: { zip: "VARCHAR" } });
 */
export interface FileOptions {
  /** By default, told from the file's name or first bytes. */
  readonly format?: "csv" | "json" | "parquet" | "arrow" | "xlsx";
  /** The separator, of one to four characters. */
  readonly delim?: string;
  /** The same as `delim`. */
  readonly sep?: string;
  /** `""` if quotes are plain text. */
  readonly quote?: string;
  /** What stands before a quote inside quotes. */
  readonly escape?: string;
  /** The character that starts a comment. */
  readonly comment?: string;
  /** Such as `"utf-16"`, `"windows-1252"` or `"shift_jis"`. */
  readonly encoding?: string;
  /** Whether the first row holds the columns' names. */
  readonly header?: boolean;
  /** Lines to leave out at the top. */
  readonly skip?: number;
  /** Lines to leave out at the end, not counting blank ones. */
  readonly skip_footer?: number;
  /** Keeps empty rows, repeated headers, a total row and notes below the table. */
  readonly keep_all_rows?: boolean;
  /** Fills short rows with NULL. */
  readonly null_padding?: boolean;
  /** Leaves out rows with broken quotes or the wrong number of fields. */
  readonly ignore_errors?: boolean;
  /** Names for the first columns. */
  readonly names?: readonly string[];
  /** SQL types by column name, as in `{ zip: "VARCHAR" }`, or for the first columns. */
  readonly types?: Readonly<Record<string, string>> | readonly string[];
  /** The same as `types`. */
  readonly dtypes?: FileOptions["types"];
  /** The names and SQL types of all columns, in order. */
  readonly columns?: Readonly<Record<string, string>>;
  /** Reads every column as text. */
  readonly all_varchar?: boolean;
  /** Text that means NULL. */
  readonly nullstr?: string | readonly string[];
  /** As for `strptime`, such as `"%d/%m/%Y"`. */
  readonly dateformat?: string;
  /** The same for timestamps, such as `"%d/%m/%Y %H:%M"`. */
  readonly timestampformat?: string;
  /** What stands before a number's fraction. */
  readonly decimal_separator?: "." | ",";
  /** What groups a number's digits, such as `","` in 1,000. */
  readonly thousands?: string;
  /** The name of an Excel sheet. By default, the first. */
  readonly sheet?: string;
  /** The cells of an Excel sheet to read, as in `"B2:F100"`. */
  readonly range?: string;
  /** Excel: whether a cell that is merged down several rows belongs to each. By default, labels do and amounts do not. */
  readonly fill_merged?: boolean;
  /** JSON that is one object, of an object for each column (as pandas writes by default) or for each row. */
  readonly orient?: "columns" | "index";
  /** `false` reads Parquet's binary columns as BLOB. By default, those that hold UTF-8 are text. */
  readonly binary_as_string?: boolean;
  /** Whether a column that one of several files lacks is NULL there (true) or an error. By default, NULL with a warning. */
  readonly union_by_name?: boolean;
  /** Adds a column with each row's file, named `filename` or as given. */
  readonly filename?: boolean | string;
  /** Whether folders named `key=value` give columns. By default they do, if all files have the same keys. */
  readonly hive_partitioning?: boolean;
  /** SQL types for such columns, as in `{ month: "INTEGER" }`. */
  readonly hive_types?: Readonly<Record<string, string>>;
  /** `false` reads the other such columns as text. */
  readonly hive_types_autocast?: boolean;
}

type Opener = Pick<Engine, "settings" | "timeZone" | "executors" | "cluster"> & { readonly speculation?: Speculation };

/** Opens the files that SQL names. A relative path is looked for in the working directory, then in `directory`. */
export async function openReference(
  { paths, format, options }: FileReference,
  directory: string,
  engine: Opener,
  signal?: AbortSignal,
): Promise<TableSource> {
  const { baseFolders, checkOptions, openFiles, openSources } = await import("../io/files/opening.ts");
  const request = { format, options: checkOptions(options, parseFlatType), bases: baseFolders(paths, directory) };
  if (paths.length === 0) throw new PairqlError("BIND", "The list of files is empty");
  const { timeZone, speculation } = engine;
  // A guess is checked through shared memory, which executors on a cluster do not have.
  const context = { ...contextFor(engine, signal), timeZone, guesses: engine.cluster ? undefined : speculation };
  const sources: ByteSource[][] = [];
  for (const path of paths) {
    const open = () => openSources(path, directory, context, engine.settings.fileAccess);
    sources.push(await (speculation?.once(path, open) ?? open()));
  }
  return openFiles(sources.flat(), request, context);
}

/** Opens the file that `registerFile` is given. */
export async function openRegistered(
  file: FileInput,
  { format, ...options }: FileOptions,
  engine: Opener,
): Promise<TableSource> {
  if (format !== undefined && !FILE_FORMATS.includes(format))
    throw unsupported(`The format "${format}", which is none of ${FILE_FORMATS.join(", ")},`);
  const input = typeof file === "string" ? fileNamed(file) : file;
  const { baseFolders, checkOptions, openFiles, openSources } = await import("../io/files/opening.ts");
  const bases = typeof input === "string" ? baseFolders([input], ".") : [];
  // On a cluster the file is left for the executors to read.
  const snapshot = engine.cluster ? undefined : engine.settings.memory;
  const request = { format, options: checkOptions(Object.entries(options), parseFlatType), snapshot, bases };
  const context = { ...contextFor(engine), timeZone: engine.timeZone };
  return openFiles(await openSources(input, ".", context), request, context);
}

function contextFor({ executors: { pool }, cluster }: Opener, signal = new AbortController().signal): OpenContext {
  if (cluster) return cluster.openContext(signal);
  if (!pool) return openContext(false, signal);
  const context = openContext(true, signal, {
    count: pool.size,
    areRemote: false,
    prepare: () => void pool.isUsable(pool.size, CALLER_MAY_COMPUTE),
    async read(splits) {
      if (!(await pool.isUsable(splits.length))) return readHere(splits, context);
      const tasks = splits.map((split, partition) => passing([split], partition));
      return (await pool.runStage(PASS_ON, tasks, signal)).map((result) => result.blocks[0]);
    },
  });
  return context;
}

async function readHere(splits: readonly Split[], { pause }: OpenContext): Promise<Chunk[][]> {
  const results = splits.map((): Chunk[] => []);
  for (const [i, split] of splits.entries()) {
    for await (const chunk of readSplit(split)) {
      results[i].push(chunk);
      await pause();
    }
  }
  return results;
}

function parseFlatType(text: string): SqlType {
  const type = parseType(text);
  if (isNested(type)) throw unsupported(`The type ${text}`);
  return type;
}
