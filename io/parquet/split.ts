import type { CompressionCodec, ParquetType } from "hyparquet";
import type { Split } from "../../core/source.ts";
import type { SqlType } from "../../core/types.ts";
import type { FileLocation } from "./file.ts";

/** How a flat column is stored, and what its values mean. */
export interface Column {
  readonly name: string;
  readonly type: SqlType;
  readonly physical: ParquetType;
  /** Bytes per value, or 0 where that varies. A BOOLEAN counts as the 32-bit integer that it is unpacked to. */
  readonly width: number;
  readonly optional: boolean;
  /** Set where the stored integer is not the value itself. */
  readonly reading?: "unsigned" | "millis" | "nanos";
}

/** One column's pages within one row group. */
export interface Chunk {
  readonly column: Column;
  readonly codec: CompressionCodec;
  readonly start: number;
  readonly length: number;
}

/** One row group, with the chunks of the columns that a scan asked for. */
export interface ParquetSplit extends Split {
  readonly format: "parquet";
  readonly location: FileLocation;
  readonly name: string;
  readonly version: string;
  readonly chunks: readonly Chunk[];
}
