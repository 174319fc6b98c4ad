import { unsupported } from "../../core/errors.ts";
import type { TableSource } from "../../core/source.ts";
import type { ReadOptions } from "../formats/read-options.ts";
import { chooseFormat, type FileFormat, FORMATS, HEAD_BYTES } from "../formats/registry.ts";
import { type ByteSource, isRemote, readHead } from "../source/byte-source.ts";
import type { OpenContext } from "../source/context.ts";
import { openEach } from "../source/context.ts";
import { naming } from "../source/errors.ts";
import { partitionColumns } from "./hive.ts";
import { withRangeIndex } from "./range-index.ts";
import { openRemotely } from "./remote/whole-file.ts";
import type { SnapshotSettings } from "./snapshot.ts";
import { type NamedTable, unionOf } from "./union.ts";

interface OpenRequest {
  /** By default, each file's name or first bytes tell. */
  readonly format: FileFormat | undefined;
  readonly options: ReadOptions;
  /** The folders that relative paths start from, whose own names give no partition columns. */
  readonly bases?: readonly string[];
  /** Set if the table is to outlast changes to its files. Parquet and files past 2 GB are never copied. */
  readonly snapshot?: SnapshotSettings;
}

const MAX_SNAPSHOT_BYTES = 2 ** 31;

/** Opens files as one table. */
export async function openFiles(
  given: readonly ByteSource[],
  request: OpenRequest,
  context: OpenContext,
): Promise<TableSource> {
  const { union_by_name, filename, hive_partitioning, hive_types, hive_types_autocast, ...options } = request.options;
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
      files[places[i]] = { name: alike[i].name, table: withRangeIndex(alike[i].name, table) };
  }
  const warnings = empty && hasContent ? [`"${empty.name}" is empty, and was skipped`] : [];
  const { timeZone: zone } = context;
  const partitioning =
    hive_partitioning === false
      ? []
      : partitionColumns(files, request.options, { bases: request.bases ?? [], warnings, zone });
  // An archive often holds several tables, which nobody means to read as one.
  const byName = union_by_name ?? (sources.some((source) => source.isFromArchive) ? false : undefined);
  const table = unionOf(files, partitioning, { filename, union_by_name: byName }, warnings, zone);
  const size = sources.reduce((total, source) => total + source.size, 0);
  if (!request.snapshot || size > MAX_SNAPSHOT_BYTES || formats.includes("parquet")) return table;
  return (await import("./snapshot.ts")).snapshotTable(table, request.snapshot, context);
}

async function openAlike(sources: ByteSource[], format: FileFormat, options: ReadOptions, context: OpenContext) {
  for (const option of Object.keys(options) as (keyof ReadOptions)[])
    if (!FORMATS[format].readOptions.includes(option))
      throw unsupported(`The option "${option}", for the ${format} file "${sources[0].name}",`);
  const reader = await FORMATS[format].reader();
  if (reader.openAll) return reader.openAll(sources, options, context);
  const { cluster } = context;
  return openEach(sources, context, (source) =>
    cluster && isRemote(source)
      ? openRemotely(source, format, options, cluster)
      : reader.open(source, options, context),
  );
}
