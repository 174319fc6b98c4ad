/** What each format provides, and what it is given. */

import type { Split, TableSource } from "../../core/source.ts";
import { yieldPointFor } from "../../runtime/executor/yield-point.ts";
import type { Chunk, ReadHints } from "../../runtime/vector/chunk.ts";
import type { ByteSource } from "../source/byte-source.ts";
import type { ReadOptions } from "./read-options.ts";
import type { FileFormat } from "./registry.ts";

export interface OpenContext {
  /** Whether worker threads will read the table. */
  readonly shared: boolean;
  /** Long work awaits this often. It lets the event loop run, and throws if the query was cancelled. */
  readonly pause: () => Promise<void> | undefined;
  readonly workers?: Workers;
  /** On a cluster: has an executor do what would read much of these sources. The errands are in errands.ts. */
  readonly delegate?: Delegate;
}

export type RemoteTaskName = "line" | "text" | "inspect" | "total" | "survey" | "describe";
export type Delegate = <Outcome>(
  name: RemoteTaskName,
  sources: readonly ByteSource[],
  ...args: unknown[]
) => Promise<Outcome>;

/** What is remembered of a file on a cluster may name remote sources, which are of no use elsewhere. */
export const keyIn = ({ delegate }: OpenContext, key: string): string => (delegate ? `remote ${key}` : key);

/** Threads, or a cluster's executors, that can share the work of opening a file. */
export interface Workers {
  readonly count: number;
  /** Set for a cluster, where no file of any size should pass through this process. */
  readonly areRemote: boolean;
  /** Has `readSplit` read each split on a worker, and gives what each yielded. */
  read(splits: readonly Split[]): Promise<Chunk[][]>;
}

export interface FileSplit extends Split {
  readonly format: FileFormat;
  readonly source: ByteSource;
}

/** A format's errors need not name the file: the caller adds its name. */
export interface FormatReader {
  /** The options that it heeds. Any other is refused before `open` is called. */
  readonly options: readonly (keyof ReadOptions)[];
  /** The source is never compressed with gzip. */
  open(source: ByteSource, options: ReadOptions, context: OpenContext): Promise<TableSource>;
  /** Opens files that will be read as one table, for a format whose types depend on all of them. */
  openAll?(sources: readonly ByteSource[], options: ReadOptions, context: OpenContext): Promise<TableSource[]>;
  /** Reads a split of a table, or one given to `Workers`, on any thread. A format that loads files whole has none. */
  readSplit?(split: FileSplit, hints?: ReadHints): AsyncIterable<Chunk> | Iterable<Chunk>;
}

/** The context for opening the files of one statement. */
export function openContext(
  shared: boolean,
  signal?: AbortSignal,
  workers?: Workers,
  delegate?: Delegate,
): OpenContext {
  return { shared, workers, delegate, pause: yieldPointFor(signal) };
}
