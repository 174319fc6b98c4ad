/** What each format provides. registry.ts lists them. */

import type { Split, TableSource } from "../../core/source.ts";
import type { Field } from "../../core/types.ts";
import type { Chunk, ReadHints } from "../../runtime/vector/chunk.ts";
import type { ByteSource } from "../source/byte-source.ts";
import type { OpenContext } from "../source/context.ts";
import type { Encoder, PartEncoder } from "./encoder.ts";
import type { ReadOptions } from "./read-options.ts";
import type { WriteOptions } from "./write-options.ts";

/** What is known of a format before its reader or writer is loaded. */
export interface ReadableFormat<Extension extends string = string> {
  /** COPY's FORMAT takes these words too. */
  readonly extensions: readonly Extension[];
  /** Other spellings of the extensions. */
  readonly aliases?: Readonly<Record<string, Extension>>;
  /** Whether a file's first bytes, each taken as a character, show this format. */
  hasMagic?(start: string): boolean;
  /** Set if those bytes count for more than a file's name, and than the format that was asked for. */
  readonly trustsMagic?: boolean;
  /** The options that the reader heeds. Any other is refused before a file is opened. */
  readonly readOptions: readonly (keyof ReadOptions)[];
  reader(): Promise<FormatReader>;
}

export interface WritableFormat<Extension extends string, Settings> extends ReadableFormat<Extension> {
  /** Takes the options that the format has. Any that it leaves is refused. */
  writeSettings(options: WriteOptions, extension: Extension): Settings;
  writer(schema: readonly Field[], settings: Settings): Promise<Encoder>;
  /** Undefined where, with these settings, one encoder has to see all rows. */
  partWriter?(settings: Settings): ((schema: readonly Field[]) => Promise<PartEncoder>) | undefined;
}

export interface FileSplit extends Split {
  readonly source: ByteSource;
}

export interface FileTable extends TableSource {
  /** What pandas noted of the data frame that it saved, as JSON. The splits of such a table have exact row counts. */
  readonly pandas?: string;
}

/** A format's errors need not name the file: the caller adds its name. */
export interface FormatReader {
  /** The source is never compressed as a whole. */
  open(source: ByteSource, options: ReadOptions, context: OpenContext): Promise<FileTable>;
  /** Opens files that will be read as one table, for a format whose types depend on all of them. */
  openAll?(sources: readonly ByteSource[], options: ReadOptions, context: OpenContext): Promise<TableSource[]>;
  /** Reads a split of a table, or one given to `Workers`, on any thread. A format that loads files whole has none. */
  readSplit?(split: FileSplit, hints?: ReadHints): AsyncIterable<Chunk> | Iterable<Chunk>;
}
