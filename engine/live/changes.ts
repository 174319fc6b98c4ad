import type { Steps } from "../../core/steps.ts";
import type { MemoryTable } from "../../runtime/storage/memory-table.ts";
import { readStored } from "../../runtime/storage/stored-column.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { isAppendedTo } from "../append-log.ts";

/** The rows in which two versions of a table differ, if that is known. */
export function* changesBetween(
  before: MemoryTable,
  after: MemoryTable,
): Steps<{ inserted: Batch[]; deleted: Batch[] } | undefined> {
  if (!isAppendedTo(before, after)) return undefined;
  const inserted: Batch[] = [];
  let skipped = before.rowCount;
  for (const { length, columns } of after.segments) {
    const start = Math.min(length, skipped);
    skipped -= start;
    if (start === length) continue;
    inserted.push({ length: length - start, columns: columns.map((column) => readStored(column, start, length)) });
    if (length - start > 1e5) yield;
  }
  return { inserted, deleted: [] };
}
