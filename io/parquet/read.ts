import { type ColumnData, type FileMetaData, parquetRead } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import type { Split } from "../../core/source.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { type ColumnShape, pagesToVector } from "./columns.ts";
import { type ParquetFile, withBytes } from "./file.ts";

/** Some columns of one row group. */
export interface ParquetSplit extends Split {
  readonly file: ParquetFile;
  readonly name: string;
  readonly byteLength: number;
  readonly metadata: FileMetaData;
  readonly columns: readonly { readonly name: string; readonly shape: ColumnShape }[];
}

export async function* readParquetSplit(split: Split): AsyncGenerator<Batch> {
  const { file, name, byteLength, metadata, columns, rows } = split as ParquetSplit;
  if (rows === 0) return;
  yield await withBytes(file, name, async (buffer) => {
    if (buffer.byteLength !== byteLength) throw new Error("it has changed since it was opened");
    const pages: ColumnData[] = [];
    const parsers = { timestampFromNanoseconds: (nanos: bigint) => nanos };
    const options = {
      file: buffer,
      metadata,
      compressors,
      utf8: false,
      parsers,
      columns: columns.map((column) => column.name),
    };
    if (columns.length > 0) await parquetRead({ ...options, onChunk: (page) => pages.push(page) });
    pages.sort((a, b) => a.rowStart - b.rowStart);
    const pagesOf = (column: string) =>
      pages.filter((page) => page.columnName === column).map((page) => page.columnData);
    return { length: rows, columns: columns.map((column) => pagesToVector(pagesOf(column.name), rows, column.shape)) };
  });
}
