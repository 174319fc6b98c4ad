import type { Steps } from "../../core/steps.ts";
import type { MemoryTable } from "../../runtime/storage/memory-table.ts";
import { diffTables, type TableDiff } from "../../runtime/storage/table-diff.ts";
import { isAppendedTo } from "../append-log.ts";

/** The rows in which two versions of a table differ, if that is known. */
export function* changesBetween(before: MemoryTable, after: MemoryTable): Steps<TableDiff | undefined> {
  return isAppendedTo(before, after) ? yield* diffTables(before, after) : undefined;
}
