/** Tells binary columns from the text that older writers leave unmarked. */
import { PairqlError } from "../../../core/errors.ts";
import { isUtf8 } from "../../../platform/host.ts";
import { NotUtf8 } from "../stored-values.ts";
import type { ChunkInfo, Element, RowGroup } from "./footer.ts";
import { readRowGroup } from "./read.ts";
import type { ParquetColumn, ParquetSplit } from "./split.ts";

/** How much of a file is read to find out. Where the writer marks text, the answer is likely to be in the first page. */
const SAMPLED_BYTES = { marksText: 2 ** 28, marksNone: 2 ** 20 };

const leafElements = (element: Element): Element[] =>
  element.physical ? [element] : element.children.flatMap(leafElements);

const isUnmarked = ({ physical, annotation }: Element): boolean =>
  annotation === undefined && (physical === "BYTE_ARRAY" || physical === "FIXED_LEN_BYTE_ARRAY");

/** The positions of the columns in which the statistics, or the first row groups, show bytes that are not UTF-8. */
export async function binaryColumns(
  elements: readonly Element[],
  columns: readonly (ParquetColumn | PairqlError)[],
  groups: readonly RowGroup[],
  splitOf: (group: RowGroup, columns: readonly ParquetColumn[]) => ParquetSplit,
): Promise<number[]> {
  const marksText = elements.flatMap(leafElements).some(({ annotation }) => annotation === "UTF8");
  let room = SAMPLED_BYTES[marksText ? "marksText" : "marksNone"];
  const found: number[] = [];
  for (const [c, column] of columns.entries()) {
    const leaves = leafElements(elements[c]);
    if (column instanceof PairqlError || !leaves.some(isUnmarked)) continue;
    const chunksOf = (among: Element[], group: RowGroup) =>
      among.map(({ firstChunk }) => group.chunks[firstChunk] as ChunkInfo);
    let isBinary = groups.some((group) => chunksOf(leaves.filter(isUnmarked), group).some(hasBinaryMaximum));
    for (const group of groups) {
      const size = chunksOf(leaves, group).reduce((bytes, { unpackedLength }) => bytes + unpackedLength, 0);
      if (isBinary || size > room) break;
      room -= size;
      isBinary = await holdsBinary(splitOf(group, [column]));
    }
    if (isBinary) found.push(c);
  }
  return found;
}

const hasBinaryMaximum = ({ statistics: { max, isMaxExact } }: ChunkInfo): boolean =>
  isMaxExact && max !== undefined && !isUtf8(max);

async function holdsBinary(split: ParquetSplit): Promise<boolean> {
  try {
    for await (const _ of readRowGroup(split));
    return false;
  } catch (error) {
    // Any other fault counts only if the column is used.
    if (error instanceof PairqlError) return error instanceof NotUtf8;
    throw error;
  }
}
