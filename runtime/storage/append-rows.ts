import { PairqlError } from "../../core/errors.ts";
import type { Steps } from "../../core/steps.ts";
import { firstClearBit } from "../vector/bitmap.ts";
import { BATCH_ROWS, totalRows } from "../vector/vector.ts";
import { duplicateKey, eachMatch, indexSegment, keyColumns } from "./keys.ts";
import type { MemoryTable } from "./memory-table.ts";
import type { Segment } from "./segment.ts";
import type { StoredBatch } from "./stored-column.ts";
import type { TableLayout } from "./table-builder.ts";
import { eachKeyBatch } from "./unique-index.ts";
import { rewritten, type TableSegment, type VersionedRows, withNewSerials } from "./versioned-rows.ts";

/** An INSERT leaves longer segments as they are, so that none takes long. */
const MERGED_TAIL_ROWS = 32 * BATCH_ROWS;

/**
 * The table with these rows at its end, if they keep its keys and NOT NULL. Segments are taken as they are, and other
 * rows are copied. Trailing segments are merged only with rows of like number, so that many small INSERTs stay cheap.
 */
export function* appendRows(
  table: MemoryTable,
  given: readonly (StoredBatch | Segment)[],
  layout: TableLayout,
): Steps<MemoryTable> {
  const count = totalRows(given);
  if (count === 0) return table;
  refuseNulls(table, given);
  const kept = [...table.segments];
  const tail: VersionedRows[] = given.filter(({ length }) => length > 0).map(withNewSerials);
  let tailRows = count;
  while (kept.length > 0 && count <= MERGED_TAIL_ROWS) {
    if (kept[kept.length - 1].liveLength > Math.min(2 * tailRows, MERGED_TAIL_ROWS)) break;
    tail.unshift(table.readable(kept.pop() as TableSegment));
    tailRows += tail[0].liveLength;
  }
  const areSegments = tailRows === count && tail.every((rows) => "summaries" in rows);
  const { schema, constraints } = table;
  let oldRows = tailRows - count;
  for (const segment of areSegments ? (tail as TableSegment[]) : yield* rewritten(tail, layout)) {
    yield* indexSegment(segment, schema, constraints.keys);
    for (const key of kept.length > 0 ? constraints.keys : [])
      yield* eachKeyBatch(keyColumns(segment, key), oldRows, (keys, first) =>
        eachMatch(kept, key, keys, (i) => {
          throw duplicateKey(schema, key, segment, first + i);
        }),
      );
    oldRows = Math.max(0, oldRows - segment.length);
    kept.push(segment);
  }
  return table.with(kept);
}

function refuseNulls({ schema, constraints }: MemoryTable, rows: readonly StoredBatch[]): void {
  for (const c of constraints.notNull)
    for (const { length, columns } of rows) {
      const { valid } = columns[c];
      if (valid && firstClearBit(valid, length) >= 0)
        throw new PairqlError("EXECUTION", `NULL in the column "${schema[c].name}" violates a NOT NULL constraint`);
    }
}
