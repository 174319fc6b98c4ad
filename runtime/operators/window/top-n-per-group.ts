/**
 * Top-N per group, before the shuffle and the sort. It buffers the rows that may still be among their partition's first
 * few, and when the input ends or the budget is used up, gives those that have not been beaten since. A row that is
 * beaten within a chunk of the input is beaten in all of it, so each chunk that fits is judged alone.
 */
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import type { Batches } from "../../vector/vector.ts";
import { keepTopN, type TopNSpec } from "./top-n-filter.ts";

/** A row's group and score, and its share of the table. */
const ROW_BYTES = 32;

export async function* keepTopNPerGroup(
  input: BorrowedBatches,
  spec: TopNSpec,
  rows: number,
  memory: TaskMemory,
): Batches {
  const reservation = memory.reserve("A window");
  const batches = input[Symbol.asyncIterator]();
  let hasEnded = false;
  async function* chunk(): BorrowedBatches {
    const size = new SizeEstimate(memory.minReservation);
    do {
      const next = await batches.next();
      hasEnded = next.done === true;
      if (next.done) return;
      size.add(peek(next.value));
      yield next.value;
    } while (reservation.hasRoom(size.bytes + ROW_BYTES * size.rows));
  }
  try {
    while (!hasEnded) yield* keepTopN(chunk(), spec, Math.min(rows, memory.minReservation / ROW_BYTES));
  } finally {
    reservation.release();
    await batches.return?.();
  }
}
