/** What changed between two versions of a table. It reads only the chunks that they do not share. */
import type { Steps } from "../../core/steps.ts";
import { sameType } from "../../core/types.ts";
import { unpack } from "../vector/packed.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";
import type { MemoryTable } from "./memory-table.ts";
import { chunkCount, eachLiveRun, type TableSegment } from "./versioned-rows.ts";

/** An updated row is in both. One that came and went between the versions is in neither. */
export interface TableDiff {
  readonly deleted: Batch[];
  /** They are the last rows of the later version, in its order. */
  readonly inserted: Batch[];
}

/** Live rows with consecutive serial numbers. */
interface SerialRun {
  readonly segment: TableSegment;
  readonly serial: number;
  readonly row: number;
  readonly count: number;
}

/** Undefined if their columns differ. Tables that were made apart have no row in common. */
export function* diffTables(before: MemoryTable, after: MemoryTable): Steps<TableDiff | undefined> {
  const [a, b] = [before.schema, after.schema];
  if (a.length !== b.length || a.some(({ name, type }, c) => name !== b[c].name || !sameType(type, b[c].type)))
    return undefined;
  const [old, current] = [yield* unsharedRuns(before, after), yield* unsharedRuns(after, before)];
  return { deleted: yield* rowsOnlyIn(old, current), inserted: yield* rowsOnlyIn(current, old) };
}

/** False where all of the later table's rows are newer than the earlier one's, as after it was replaced. */
export function mayShareRows(before: MemoryTable, after: MemoryTable): boolean {
  const [last, first] = [before.segments.at(-1), after.segments.at(0)];
  if (!last || !first) return false;
  const { rows, firsts } = last.serials;
  return first.serials.firsts[0] < firsts[firsts.length - 1] + last.length - rows[rows.length - 1];
}

function* unsharedRuns(table: MemoryTable, other: MemoryTable): Steps<SerialRun[]> {
  const twins = new Map(other.segments.map((segment) => [segment.serials, segment]));
  const runs: SerialRun[] = [];
  for (const segment of table.segments) {
    const twin = twins.get(segment.serials);
    if (twin === segment) continue;
    table.readable(segment);
    for (let chunk = 0; chunk < chunkCount(segment); chunk++) {
      if (twin && twin.deletions?.[chunk] === segment.deletions?.[chunk]) continue;
      eachLiveRun(segment, chunk, (serial, row, count) => runs.push({ segment, serial, row, count }));
      yield;
    }
  }
  return runs;
}

function* rowsOnlyIn(runs: readonly SerialRun[], others: readonly SerialRun[]): Steps<Batch[]> {
  const batches: Batch[] = [];
  let rows: number[] = [];
  let next = 0;
  for (const [r, { segment, serial, row, count }] of runs.entries()) {
    for (let at = serial; at < serial + count; ) {
      while (next < others.length && others[next].serial + others[next].count <= at) next++;
      const shared = others[next]?.serial ?? Infinity;
      if (shared <= at) at = shared + others[next].count;
      else for (const end = Math.min(shared, serial + count); at < end; at++) rows.push(row + at - serial);
    }
    if (rows.length === 0 || (rows.length < BATCH_ROWS && runs[r + 1]?.segment === segment)) continue;
    const picked = Int32Array.from(rows);
    batches.push({ length: picked.length, columns: segment.columns.map((column) => unpack(column, picked)) });
    rows = [];
    yield;
  }
  return batches;
}
