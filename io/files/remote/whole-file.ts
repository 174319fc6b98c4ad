/** A remote file in a format that has no first pass of its own. One task opens it anew, and reads all of it. */
import type { Split, TableSource } from "../../../core/source.ts";
import type { SplitReader } from "../../../runtime/vector/chunk.ts";
import type { Batch } from "../../../runtime/vector/vector.ts";
import type { ReadOptions } from "../../formats/read-options.ts";
import { type FileFormat, FORMATS } from "../../formats/registry.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import type { RemoteExecutors } from "../../source/cluster.ts";
import { openContext } from "../../source/context.ts";

export interface WholeSplit extends Split {
  readonly format: "whole";
  readonly source: ByteSource;
  readonly fileFormat: FileFormat;
  readonly options: ReadOptions;
  readonly columns: readonly number[];
}

export async function openRemotely(
  source: ByteSource,
  fileFormat: FileFormat,
  options: ReadOptions,
  cluster: RemoteExecutors,
): Promise<TableSource> {
  const table = await cluster.run<TableSource | Omit<TableSource, "splits">>("describe", [source], fileFormat, options);
  if ("splits" in table) return table;
  return {
    ...table,
    splits: ({ columns }): WholeSplit[] => [
      { format: "whole", rows: table.rowCount, source, fileFormat, options, columns },
    ],
  };
}

export async function* readWholeSplit(
  { source, fileFormat, options, columns }: WholeSplit,
  read: SplitReader,
): AsyncIterable<Batch> {
  const table = await (await FORMATS[fileFormat].reader()).open(source, options, openContext(false));
  for (const split of table.splits({ columns, filters: [], partitions: 1 })) yield* read(split);
}
