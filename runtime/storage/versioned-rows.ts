/**
 * A segment as one version of a table has it. Each row gets a serial number when it joins a table, and keeps it when
 * it is moved. So the numbers ascend throughout a table, and tell which rows two versions have in common.
 */
import type { Steps } from "../../core/steps.ts";
import { sliceStoredBatch } from "../vector/packed.ts";
import { countBelow, type Deletions, deletedWithin } from "./deletions.ts";
import { CHUNK_ROWS, type Segment } from "./segment.ts";
import type { StoredBatch } from "./stored-column.ts";
import { type TableLayout, toSegments } from "./table-builder.ts";

/** Runs of consecutive numbers: the one that starts at `rows[r]` begins with `firsts[r]`. */
interface Serials {
  readonly rows: number[];
  readonly firsts: number[];
}

export interface VersionedRows extends StoredBatch {
  readonly serials: Serials;
  readonly deletions?: Deletions;
  /** Its `length`, less the deleted rows. */
  readonly liveLength: number;
  /** How many deleted rows count towards rewriting it early. */
  readonly smallDeletes?: number;
}

export type TableSegment = Segment & VersionedRows;

let nextSerial = 0;

export function withNewSerials<Rows extends StoredBatch>(rows: Rows): Rows & VersionedRows {
  const serials = { rows: [0], firsts: [nextSerial] };
  nextSerial += rows.length;
  return { liveLength: rows.length, ...rows, serials };
}

export const chunkCount = ({ length }: StoredBatch): number => Math.ceil(length / CHUNK_ROWS);

/** Views of its rows, which say which of them are deleted. */
export function storedParts({ length, columns, deletions }: VersionedRows): StoredBatch[] {
  if (!deletions) return [{ length, columns }];
  const parts: StoredBatch[] = [];
  for (let start = 0; start < length; start += CHUNK_ROWS) {
    const end = Math.min(length, start + CHUNK_ROWS);
    if (deletions[start / CHUNK_ROWS]?.length === end - start) continue;
    parts.push({ ...sliceStoredBatch({ length, columns }, start, end), deleted: deletedWithin(deletions, start, end) });
  }
  return parts;
}

/** Visits a chunk's live rows, in runs whose serial numbers are consecutive. */
export function eachLiveRun(
  { length, deletions, serials: { rows, firsts } }: VersionedRows,
  chunk: number,
  visit: (serial: number, row: number, count: number) => void,
): void {
  const [start, end] = [chunk * CHUNK_ROWS, Math.min(length, (chunk + 1) * CHUNK_ROWS)];
  const deleted = deletions?.[chunk] ?? [];
  let run = countBelow(rows, start + 1) - 1;
  for (let d = 0, row = start; d <= deleted.length; d++, row++) {
    for (const gap = d < deleted.length ? start + deleted[d] : end; row < gap; ) {
      while (run + 1 < rows.length && rows[run + 1] <= row) run++;
      const next = run + 1 < rows.length ? Math.min(gap, rows[run + 1]) : gap;
      visit(firsts[run] + row - rows[run], row, next - row);
      row = next;
    }
  }
}

/** New segments of the live rows. */
export function* rewritten(parts: readonly VersionedRows[], layout: TableLayout): Steps<TableSegment[]> {
  const segments = (yield* toSegments(parts.flatMap(storedParts), layout)).map(
    (segment): TableSegment => ({ ...segment, liveLength: segment.length, serials: { rows: [], firsts: [] } }),
  );
  let [s, at] = [0, 0];
  const place = (first: number, _: number, count: number): void => {
    for (let serial = first; serial < first + count; ) {
      if (at === segments[s].length) [s, at] = [s + 1, 0];
      const { rows, firsts } = segments[s].serials;
      const last = rows.length - 1;
      if (last < 0 || firsts[last] + at - rows[last] !== serial) {
        rows.push(at);
        firsts.push(serial);
      }
      const taken = Math.min(first + count - serial, segments[s].length - at);
      at += taken;
      serial += taken;
    }
  };
  for (const part of parts) {
    for (let chunk = 0; chunk < chunkCount(part); chunk++) {
      eachLiveRun(part, chunk, place);
      if (chunk > 0) yield;
    }
  }
  return segments;
}
