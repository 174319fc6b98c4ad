/** The end of a task whose rows make a table. It builds their segments itself, where they will stay. */
import { runYielding } from "../../core/steps.ts";
import { operatorsOf, type Pipeline } from "../../physical/pipeline.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { KEPT, KEPT_BYTES, type TableDestination, type TaskOutput } from "../shuffle/task-output.ts";
import { CHUNK_ROWS } from "../storage/segment.ts";
import { TableBuilder } from "../storage/table-builder.ts";
import { type BorrowedBatches, peek } from "../vector/ownership.ts";

/** How many rows to make room for at first. */
function roomFor(pipeline: Pipeline, inputRows: number): number {
  const keepsEveryRow = operatorsOf(pipeline).every(({ kind }) =>
    ["project", "keyBy", "concat", "sort"].includes(kind),
  );
  return keepsEveryRow ? inputRows : Math.min(inputRows, 2 * CHUNK_ROWS);
}

export async function writeTable(
  rows: BorrowedBatches,
  { pipeline, inputRows }: { readonly pipeline: Pipeline; readonly inputRows: number },
  table: TableDestination,
  memory: TaskMemory,
): Promise<TaskOutput> {
  const builder = new TableBuilder(table, { here: roomFor(pipeline, inputRows), inTable: inputRows * table.tasks });
  const reservation = memory.reserve("The result", "stored");
  for await (const batch of rows) {
    await runYielding(builder.add(peek(batch)), memory.yieldPoint);
    reservation.require(builder.bytes, KEPT, KEPT_BYTES);
  }
  const segments = await runYielding(builder.finish(), memory.yieldPoint);
  return { blocks: [[]], segments, bytes: reservation.handOver(), sharedBytes: builder.bytes };
}
