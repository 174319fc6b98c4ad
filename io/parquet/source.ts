import { parquetMetadataAsync, parquetSchema } from "hyparquet";
import { uniqueNames } from "../../core/names.ts";
import type { SourceField, TableSource } from "../../core/source.ts";
import { VARCHAR } from "../../core/types.ts";
import { type ColumnShape, shapeOf } from "./columns.ts";
import { type ParquetFile, withBytes } from "./file.ts";
import type { ParquetSplit } from "./read.ts";

/** Reads only the footer. Each row group is a split. */
export function openParquet(input: ParquetFile, name: string, shared: boolean): Promise<TableSource> {
  const file =
    "bytes" in input && shared ? { bytes: new Uint8Array(new SharedArrayBuffer(input.bytes.length)) } : input;
  if ("bytes" in file && "bytes" in input && file !== input) file.bytes.set(input.bytes);
  return withBytes(file, name, async (buffer) => {
    const metadata = await parquetMetadataAsync(buffer);
    const elements = parquetSchema(metadata).children.map((child) => child.element);
    const shapes = elements.map(shapeOf);
    const schema = uniqueNames(elements.map((element) => element.name)).map((column, c): SourceField => {
      const unreadable = {
        code: "UNSUPPORTED",
        reason: `The Parquet type of the column "${column}" is not supported`,
      } as const;
      return {
        name: column,
        type: shapes[c]?.type ?? VARCHAR,
        unreadable: shapes[c] && column === elements[c].name ? undefined : unreadable,
      };
    });
    // Without its annotations, hyparquet gives values as they are stored: decimals stay exact, and text stays bytes.
    const stored = metadata.schema.map((element) => ({
      ...element,
      converted_type: undefined,
      logical_type: undefined,
    }));
    return {
      schema,
      rowCount: Number(metadata.num_rows),
      splits: ({ columns }) =>
        metadata.row_groups.map(
          (group): ParquetSplit => ({
            format: "parquet",
            rows: Number(group.num_rows),
            file,
            name,
            byteLength: buffer.byteLength,
            metadata: {
              ...metadata,
              schema: stored,
              num_rows: group.num_rows,
              row_groups: [group],
              key_value_metadata: undefined,
            },
            columns: columns.map((c) => ({ name: elements[c].name, shape: shapes[c] as ColumnShape })),
          }),
        ),
    };
  });
}
