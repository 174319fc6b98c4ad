/** Parquet's metadata types, as the version of hyparquet inside hyparquet-writer has them. */
import type { writePageHeader } from "hyparquet-writer/src/datapage.js";
import type { writeMetadata } from "hyparquet-writer/src/metadata.js";

type FileMetaData = Parameters<typeof writeMetadata>[1];

export type PageHeader = Parameters<typeof writePageHeader>[1];
export type SchemaElement = FileMetaData["schema"][number];
export type RowGroupMetadata = FileMetaData["row_groups"][number];
export type ColumnChunk = RowGroupMetadata["columns"][number];
export type ColumnMetaData = NonNullable<ColumnChunk["meta_data"]>;
