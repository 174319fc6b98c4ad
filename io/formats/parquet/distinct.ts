/** Estimates how many different values a column holds, from the footer and at most one page header. */
import { isFloat, isHeldAsText } from "../../../core/types.ts";
import { compareBounds, type MinMax } from "../../../runtime/storage/summary.ts";
import { type ByteSource, readBytes } from "../../source/byte-source.ts";
import type { ChunkInfo } from "./footer.ts";
import { dictionarySize } from "./pages.ts";
import type { Leaf } from "./split.ts";
import { summarize } from "./statistics.ts";

/** More than a dictionary's page header takes. */
const HEADER_BYTES = 64;
/** Of a file with more row groups, this many are looked at, the first and the last among them. */
const SAMPLED_GROUPS = 32;

export async function estimateDistinct(
  chunks: readonly ChunkInfo[],
  leaf: Leaf,
  writer: string,
  source: ByteSource,
): Promise<number | undefined> {
  if (chunks.length === 0) return undefined;
  const rows = chunks.reduce((total, chunk) => total + chunk.count, 0);
  const step = Math.ceil(chunks.length / SAMPLED_GROUPS);
  const sample = chunks.filter((_, g) => g % step === 0 || g === chunks.length - 1);
  const ranges = sample.flatMap((chunk) => summarize(chunk, leaf, writer).range ?? []);
  const [first] = chunks;
  const inFirst = first.statistics.distinct ?? (first.isAllCoded ? await entriesOf(first, source) : undefined);
  const overall = inFirst ? extrapolate(inFirst, first.count, rows, areApart(ranges)) : Infinity;
  const estimate = Math.min(spanOf(ranges, leaf), overall);
  return estimate === Infinity ? undefined : Math.max(1, Math.min(rows, Math.round(estimate)));
}

/** How many integers lie between the least and the greatest value. */
function spanOf(ranges: readonly MinMax[], { type }: Leaf): number {
  if (ranges.length === 0 || isHeldAsText(type) || isFloat(type)) return Infinity;
  return Math.max(...ranges.map(({ max }) => Number(max))) - Math.min(...ranges.map(({ min }) => Number(min))) + 1;
}

/** Whether the file is sorted by the column, so that each row group has values of its own. */
function areApart(ranges: readonly MinMax[]): boolean {
  if (ranges.length < 2 || compareBounds(ranges[0].max, ranges[ranges.length - 1].min) >= 0) return false;
  return ranges.every((range, g) => g === 0 || compareBounds(ranges[g - 1].min, range.min) <= 0);
}

/** A row group whose values repeat a lot has probably seen them all. */
function extrapolate(distinct: number, seen: number, rows: number, isSorted: boolean): number {
  return isSorted || 2 * distinct > seen ? (distinct * rows) / seen : distinct;
}

async function entriesOf({ start }: ChunkInfo, source: ByteSource): Promise<number | undefined> {
  try {
    return dictionarySize(await readBytes(source, start, HEADER_BYTES));
  } catch {
    // Damage to a column is reported by the scans that read it.
    return undefined;
  }
}
