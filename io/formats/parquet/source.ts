/** Opens a Parquet file as a table. Only the footer is read here; scans read the rest. */
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { uniqueNames } from "../../../core/names.ts";
import type { SourceField } from "../../../core/source.ts";
import { VARCHAR } from "../../../core/types.ts";
import { mayHold } from "../../../runtime/storage/skip.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import type { FileTable } from "../format.ts";
import { withArrowTypes } from "./arrow-schema.ts";
import { binaryColumns } from "./binary.ts";
import { damagedParquet } from "./bytes.ts";
import { estimateDistinct } from "./distinct.ts";
import { type ChunkInfo, type Element, type RowGroup, readFooter } from "./footer.ts";
import { describeColumn, type Typing } from "./schema.ts";
import { type ColumnChunkRange, type Leaf, leavesOf, type ParquetColumn, type ParquetSplit } from "./split.ts";
import { summarize } from "./statistics.ts";

/** Early versions of parquet-mr left the header of the dictionary out of a chunk's length. */
const UNCOUNTED_BYTES = 100;

/** A binary column is text if it holds UTF-8, unless `mayBeText` is false. */
export async function openParquet(source: ByteSource, mayBeText = true): Promise<FileTable> {
  const { columns: stored, groups, writer, metadata } = await readFooter(source);
  const arrowSchema = metadata("ARROW:schema");
  const elements = arrowSchema ? withArrowTypes(stored, arrowSchema) : stored;
  if (elements.length === 0) throw new PairqlError("IO", "it has no columns");
  const names = uniqueNames(elements.map((element) => element.name));
  // pairql marks all its text, and no earlier release of it wrote the types that are otherwise read as text.
  const typing = writer === "pairql" ? "exact" : mayBeText ? "text" : "binary";
  const columns = elements.map((element) => columnOrRefusal(element, groups, typing));

  const describeField = async (column: ParquetColumn | PairqlError, c: number): Promise<SourceField> => {
    if (column instanceof PairqlError)
      return { name: names[c], type: VARCHAR, unreadable: { code: column.code, reason: column.reason } };
    const field = { name: names[c], type: column.type };
    if (column.kind !== "leaf") return field;
    const chunks = groups.map((group) => chunkOf(column, group));
    const isAllNull = column.defined > 0 && chunks.every(({ statistics, count }) => statistics.nulls === count);
    return { ...field, isAllNull, distinct: await estimateDistinct(chunks, column, writer, source) };
  };

  const summariesOf = (group: RowGroup) => (position: number) => {
    const column = columns[position];
    return "kind" in column && column.kind === "leaf" ? summarize(chunkOf(column, group), column, writer) : undefined;
  };
  const locate = ({ codec, count, start, length, unpackedLength }: ChunkInfo): ColumnChunkRange => {
    const padded = Math.max(length, Math.min(length + UNCOUNTED_BYTES, source.size - start));
    return { codec, count, start, length: padded, unpackedLength };
  };
  const splitOf = (group: RowGroup, wanted: readonly ParquetColumn[]): ParquetSplit => {
    const leaves = wanted.flatMap(leavesOf);
    const chunks = Object.fromEntries(leaves.map((leaf) => [leaf.chunk, locate(chunkOf(leaf, group))]));
    return { format: "parquet", rows: group.rows, source, columns: wanted, chunks };
  };
  if (typing === "text")
    for (const c of await binaryColumns(elements, columns, groups, splitOf))
      columns[c] = describeColumn(elements[c], "binary");

  return {
    schema: await Promise.all(columns.map(describeField)),
    rowCount: groups.reduce((total, group) => total + group.rows, 0),
    pandas: metadata("pandas"),
    splits({ columns: positions, filters }) {
      const wanted = positions.map((position) => {
        const column = columns[position];
        if (column instanceof PairqlError) throw new PairqlError(column.code, column.reason);
        return column;
      });
      return groups
        .filter((group) => filters.every((filter) => mayHold(filter, summariesOf(group))))
        .map((group) => splitOf(group, wanted));
    },
  };
}

function columnOrRefusal(element: Element, groups: readonly RowGroup[], typing: Typing): ParquetColumn | PairqlError {
  try {
    const column = describeColumn(element, typing);
    for (const leaf of leavesOf(column)) for (const group of groups) chunkOf(leaf, group);
    return column;
  } catch (error) {
    if (error instanceof PairqlError && error.code === "UNSUPPORTED") return error;
    throw error;
  }
}

function chunkOf(leaf: Leaf, { chunks, rows }: RowGroup): ChunkInfo {
  const chunk = chunks[leaf.chunk];
  if (typeof chunk === "string") throw unsupported(`${chunk}, as "${leaf.name}" is,`);
  if (chunk?.physical !== leaf.physical || !(leaf.depth === 0 ? chunk.count === rows : chunk.count >= rows))
    throw damagedParquet(`a row group does not match column "${leaf.name}"`);
  return chunk;
}
