import type { CompressionCodec, ParquetType } from "hyparquet";
import type { SqlType } from "../../../core/types.ts";
import type { FileSplit } from "../format.ts";

/** Where a node stands among the optional and repeated groups above it. */
export interface Levels {
  /** The definition level from which the node is not NULL. */
  readonly defined: number;
  /** The definition level from which it has a slot at all: the list around it is neither NULL nor empty. */
  readonly present: number;
  /** How many lists it lies in. */
  readonly depth: number;
}

/** How the values of one chunk are stored, and what they mean. */
export interface Leaf extends Levels {
  readonly kind: "leaf";
  /** Of the top-level column, for messages. */
  readonly name: string;
  readonly type: SqlType;
  readonly physical: ParquetType;
  /** Bytes per value, or 0 where that varies. A BOOLEAN counts as the 32-bit integer that it is unpacked to. */
  readonly width: number;
  /** Set where what is stored is not the value itself. */
  readonly reading?: "unsigned" | "seconds" | "millis" | "nanos" | "half" | "uuid";
  /** Its place among a row group's chunks. */
  readonly chunk: number;
}

interface ListColumn extends Levels {
  readonly kind: "list";
  readonly type: SqlType;
  readonly item: ParquetColumn;
}

interface StructColumn extends Levels {
  readonly kind: "struct";
  readonly type: SqlType;
  readonly fields: readonly ParquetColumn[];
}

export type ParquetColumn = Leaf | ListColumn | StructColumn;

export function leavesOf(column: ParquetColumn): Leaf[] {
  if (column.kind === "leaf") return [column];
  return column.kind === "list" ? leavesOf(column.item) : column.fields.flatMap(leavesOf);
}

/** One leaf's pages within one row group. */
export interface ColumnChunkRange {
  readonly codec: CompressionCodec;
  /** Values, NULLs and empty lists. */
  readonly count: number;
  readonly start: number;
  readonly length: number;
  readonly unpackedLength: number;
}

/** One row group, with the columns that a scan asked for. */
export interface ParquetSplit extends FileSplit {
  readonly format: "parquet";
  readonly columns: readonly ParquetColumn[];
  /** By `Leaf.chunk`. */
  readonly chunks: Readonly<Record<number, ColumnChunkRange>>;
}
