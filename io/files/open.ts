import { unsupported } from "../../core/errors.ts";
import type { TableSource } from "../../core/source.ts";
import { MemoryTable } from "../../runtime/memory-table.ts";
import { isMemorySplit } from "../../runtime/splits.ts";
import { paced } from "../../runtime/steps.ts";
import { inChunks } from "../../runtime/table-chunks.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { type ByteSource, readHead } from "./byte-source.ts";
import { naming } from "./explain.ts";
import { chooseFormat, type FileFormat, HEAD_BYTES, READERS } from "./format.ts";
import type { ReadOptions } from "./options.ts";
import { readSplit } from "./read-split.ts";
import type { OpenContext } from "./reader.ts";
import { type NamedTable, unionOf } from "./union.ts";

export interface OpenRequest {
  /** By default, each file's name or first bytes tell. */
  readonly format: FileFormat | undefined;
  readonly options: ReadOptions;
  /** Whether the table is to outlast changes to its files. Parquet and files past 2 GB are never held in memory. */
  readonly snapshot: boolean;
}

const MAX_SNAPSHOT_BYTES = 2 ** 31;
const SNAPSHOT_BATCH_ROWS = 2 ** 20;

/** Opens files as one table. */
export async function openFiles(
  given: readonly ByteSource[],
  request: OpenRequest,
  context: OpenContext,
): Promise<TableSource> {
  const { union_by_name: _, filename: __, ...options } = request.options;
  // Spark and its like leave empty parts among the others.
  const hasContent = given.some(({ size }) => size > 0);
  const sources = given.filter(({ size }) => size > 0 || !hasContent);
  const empty = given.find(({ size }) => size === 0);
  const formats: FileFormat[] = [];
  for (const source of sources) {
    const head = await naming(source.name, () => readHead(source, HEAD_BYTES));
    formats.push(chooseFormat(source.name, head, request.format));
  }
  const files: NamedTable[] = [];
  for (const format of new Set(formats)) {
    const places = [...formats.keys()].filter((place) => formats[place] === format);
    const alike = places.map((place) => sources[place]);
    for (const [i, table] of (await openAlike(alike, format, options, context)).entries())
      files[places[i]] = { name: alike[i].name, table };
  }
  const table = unionOf(
    files,
    request.options,
    empty && hasContent ? [`"${empty.name}" is empty, and was skipped`] : [],
  );
  const size = sources.reduce((total, source) => total + source.size, 0);
  return request.snapshot && size <= MAX_SNAPSHOT_BYTES && !formats.includes("parquet") ? load(table, context) : table;
}

async function openAlike(sources: ByteSource[], format: FileFormat, options: ReadOptions, context: OpenContext) {
  const { reader } = await READERS[format]();
  for (const option of Object.keys(options) as (keyof ReadOptions)[])
    if (!reader.options.includes(option))
      throw unsupported(`The option "${option}", for the ${format} file "${sources[0].name}",`);
  if (reader.openAll) return reader.openAll(sources, options, context);
  const tables: TableSource[] = [];
  for (const source of sources) tables.push(await naming(source.name, () => reader.open(source, options, context)));
  return tables;
}

async function load(table: TableSource, context: OpenContext): Promise<TableSource> {
  const { schema, rowCount, warnings } = table;
  if (schema.some((field) => field.unreadable)) return table;
  const partitions = Math.max(1, Math.ceil(rowCount / SNAPSHOT_BATCH_ROWS));
  const splits = table.splits({ columns: [...schema.keys()], filters: [], partitions });
  if (splits.every(isMemorySplit)) return table;
  const batches: Batch[] = [];
  for (const split of splits) {
    for await (const batch of readSplit(split)) {
      batches.push(batch);
      await context.pause();
    }
  }
  const loaded = new MemoryTable(schema, await paced(inChunks(batches, context.shared), context.pause));
  // Not the MemoryTable itself, which INSERT would accept although the file stays as it is.
  return { schema: loaded.schema, rowCount: loaded.rowCount, warnings, splits: (request) => loaded.splits(request) };
}
