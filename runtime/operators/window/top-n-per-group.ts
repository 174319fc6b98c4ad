import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import type { Batches } from "../narrow.ts";
import { type ContenderSpec, keepContenders } from "./top-n-filter.ts";

/** A row's group and score, and its share of the table. */
const ROW_BYTES = 32;

/** A row that is beaten within a stretch of the input is beaten in all of it, so each stretch that fits is judged alone. */
export async function* contenders(
  input: BorrowedBatches,
  spec: ContenderSpec,
  rows: number,
  memory: TaskMemory,
): Batches {
  const reservation = memory.reserve("A window");
  const batches = input[Symbol.asyncIterator]();
  let hasEnded = false;
  async function* stretch(): BorrowedBatches {
    const tally = new SizeEstimate(memory.assured);
    do {
      const next = await batches.next();
      hasEnded = next.done === true;
      if (next.done) return;
      tally.add(peek(next.value));
      yield next.value;
    } while (reservation.hasRoom(tally.bytes + ROW_BYTES * tally.rows));
  }
  try {
    while (!hasEnded) yield* keepContenders(stretch(), spec, Math.min(rows, memory.assured / ROW_BYTES));
  } finally {
    reservation.release();
    await batches.return?.();
  }
}
