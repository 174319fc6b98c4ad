/** Opens a Parquet file as a table. Only the footer is read here; scans read the rest. */
import type { ColumnChunk, FileMetaData } from "hyparquet";
import { parquetMetadata, parquetSchema } from "hyparquet/src/metadata.js";
import { PairqlError, unsupported } from "../../core/errors.ts";
import { uniqueNames } from "../../core/names.ts";
import type { SourceField, TableSource } from "../../core/source.ts";
import { VARCHAR } from "../../core/types.ts";
import { damaged, type FileLocation, type OpenFile, viewOf, withFile } from "./file.ts";
import { describeColumn, leafCount } from "./schema.ts";
import type { Chunk, Column, ParquetSplit } from "./split.ts";

const MAGIC = "PAR1";
const ENCRYPTED_MAGIC = "PARE";
/** The footer's length, then the magic. */
const TAIL_BYTES = 8;

/** With `shared`, bytes are kept where worker threads can read them without a copy. */
export async function openParquet(file: FileLocation, name: string, shared: boolean): Promise<TableSource> {
  const location = "bytes" in file ? { bytes: snapshot(file.bytes, shared) } : file;
  return withFile(location, name, (opened) =>
    describeTable(readFooter(opened), { location, name, version: opened.version }),
  );
}

function snapshot(bytes: Uint8Array, shared: boolean): Uint8Array {
  const copy = new Uint8Array(shared ? new SharedArrayBuffer(bytes.length) : new ArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

function readFooter({ size, read }: OpenFile): FileMetaData {
  const tail = read(Math.max(0, size - TAIL_BYTES), Math.min(size, TAIL_BYTES));
  const magic = String.fromCharCode(...tail.subarray(4));
  if (magic === ENCRYPTED_MAGIC) throw unsupported("Encrypted Parquet");
  if (magic !== MAGIC) throw new PairqlError("IO", "it is not a Parquet file, or its end is cut off");
  const length = viewOf(tail).getUint32(0, true) + TAIL_BYTES;
  return parquetMetadata(read(size - length, length).slice(), { geoparquet: false });
}

function describeTable(metadata: FileMetaData, file: Pick<ParquetSplit, "location" | "name" | "version">): TableSource {
  const trees = parquetSchema(metadata).children;
  if (trees.length === 0) throw new PairqlError("IO", "it has no columns");
  const names = uniqueNames(trees.map((tree) => tree.element.name));
  const groups = metadata.row_groups.filter((group) => group.num_rows !== 0n);
  const rows = groups.map((group) => Number(group.num_rows));
  if (!rows.every((count) => count > 0 && count < 2 ** 31)) throw damaged("a row group has an impossible size");

  let nextLeaf = 0;
  const columns = trees.map((tree, c): { field: SourceField; chunks?: Chunk[] } => {
    const [column, leaf] = [describeColumn(tree), nextLeaf];
    nextLeaf += leafCount(tree);
    if (typeof column === "string") return { field: unreadableField(names[c], column) };
    const chunks = groups.map((group, g) => locateChunk(column, group.columns[leaf], rows[g]));
    return { field: { name: names[c], type: column.type }, chunks };
  });

  const chunksOf = (position: number): Chunk[] => {
    const { field, chunks } = columns[position];
    if (!chunks) throw new PairqlError("UNSUPPORTED", field.unreadable?.reason ?? field.name);
    return chunks;
  };
  return {
    schema: columns.map((column) => column.field),
    rowCount: rows.reduce((total, count) => total + count, 0),
    splits(request) {
      const wanted = request.columns.map(chunksOf);
      return rows.map(
        (count, g): ParquetSplit => ({
          format: "parquet",
          rows: count,
          ...file,
          chunks: wanted.map((chunks) => chunks[g]),
        }),
      );
    },
  };
}

function unreadableField(name: string, parquetType: string): SourceField {
  const { code, reason } = unsupported(`The Parquet type ${parquetType}, of column "${name}",`);
  return { name, type: VARCHAR, unreadable: { code, reason } };
}

function locateChunk(column: Column, chunk: ColumnChunk | undefined, rows: number): Chunk {
  if (chunk?.file_path) throw unsupported("A Parquet column that lies in another file");
  const meta = chunk?.meta_data;
  if (!meta || meta.type !== column.physical || Number(meta.num_values) !== rows)
    throw damaged(`a row group does not match column "${column.name}"`);
  // Some writers give 0 for a page that does not exist.
  const offsets = [meta.dictionary_page_offset, meta.data_page_offset].map(Number).filter((offset) => offset > 0);
  return { column, codec: meta.codec, start: Math.min(...offsets), length: Number(meta.total_compressed_size) };
}
