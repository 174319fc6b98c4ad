import { scaled } from "../../platform/stress.ts";
import { Arena } from "../vector/arena.ts";
import type { Bounds } from "../vector/vector.ts";
import { readStored, type StoredBatch, type StoredColumn, storedBytes } from "./stored-column.ts";
import { type ChunkSummary, summarizeVector, withTightBounds } from "./summary.ts";

/** The rows that one summary speaks for, and that a scan reads or skips together. */
export const CHUNK_ROWS = scaled(2 ** 16);

/** Rows of a table, with each column in one array. Its length varies, and it is cut into chunks from its start. */
export interface Segment extends StoredBatch {
  /** By column, and then by chunk. The range of safe integers is that of their very least and greatest. */
  readonly summaries: readonly (readonly ChunkSummary[])[];
  /** Whether workers can read it as it lies. */
  readonly isShared: boolean;
}

export const segmentBytes = ({ columns }: Segment): number =>
  columns.reduce((bytes, column) => bytes + storedBytes(column), 0);

/** The least bounds around some others. */
export function boundsAround(all: readonly Bounds[]): Bounds {
  if (all.length === 0) return { min: 0, max: 0 };
  return {
    min: all.reduce((least, { min }) => Math.min(least, min), Infinity),
    max: all.reduce((most, { max }) => Math.max(most, max), -Infinity),
  };
}

/** A segment over the caller's own arrays. It reads them once, for the summaries. */
export function segmentInPlace({ length, columns }: StoredBatch): Segment {
  const arena = new Arena();
  const summaries = columns.map((column) =>
    Array.from({ length: Math.ceil(length / CHUNK_ROWS) }, (_, chunk) => {
      const [start, end] = [chunk * CHUNK_ROWS, Math.min(length, (chunk + 1) * CHUNK_ROWS)];
      return arena.run(() => summarizeVector(withTightBounds(readStored(column, start, end))));
    }),
  );
  const measured = columns.map((column, c): StoredColumn => {
    const ranges = summaries[c].flatMap(({ range }) => range ?? []);
    return "min" in column ? { ...column, ...boundsAround(ranges as Bounds[]) } : column;
  });
  return { length, columns: measured, summaries, isShared: false };
}
