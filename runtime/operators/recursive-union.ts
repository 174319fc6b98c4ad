/**
 * WITH RECURSIVE. The anchor's rows are the first working table, and each round makes the next of the last.
 *
 *   anchor ─▶ drop the rows seen before (UNION only) ─┬─▶ output
 *               ▲                                     ▼
 *               └──────── step ◀──────────────  working table, until it is empty
 *
 * A round runs only when its rows are asked for, so a LIMIT further on ends an endless recursion.
 */
import { runYielding, type Steps } from "../../core/steps.ts";
import type { SqlType } from "../../core/types.ts";
import type { RecursiveUnionOperator } from "../../physical/operator.ts";
import { firstRows, GroupTable } from "../hash/group-table.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { buildSideBytes, chunkBytes, SizeEstimate } from "../memory/size-estimate.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch } from "../vector/gather.ts";
import { comparable } from "../vector/intervals.ts";
import { compactBatch } from "../vector/sharing.ts";
import { BATCH_ROWS, type Batch, type Batches } from "../vector/vector.ts";
import { pick } from "./narrow.ts";

/** Shorter batches cost more for being batches than for their rows, and are joined. */
const FEW_ROWS = BATCH_ROWS / 16;
const FEW_BYTES = 2 ** 20;
/** Rounds run ahead of their reader by at most one part in this many of the rows given so far. */
const RUN_AHEAD = 8;
const ROWS_PER_RUN = 64;
const HELD = "It holds the rows of two rounds, and with UNION all rows so far. It may lack a condition that ends it";

type Step = (workingTable: readonly Batch[]) => Batches;

export function recursiveUnion(
  anchor: Batches,
  step: Step,
  operator: RecursiveUnionOperator,
  memory: TaskMemory,
): Batches {
  return inLongerBatches(rounds(anchor, step, operator, memory));
}

export async function* readWorkingTable(batches: readonly Batch[], positions: readonly number[]): Batches {
  for (const batch of batches) yield pick(batch, positions, null);
}

async function* rounds(
  anchor: Batches,
  step: Step,
  { isDistinct, types }: RecursiveUnionOperator,
  memory: TaskMemory,
): Batches {
  const reservation = memory.reserve("WITH RECURSIVE");
  const seen = isDistinct ? new SeenRows(types) : undefined;
  for (let input = anchor, inputBytes = 0; ; ) {
    const [next, size] = [new ShortBatches(), new SizeEstimate(memory.minReservation)];
    const workingTable: Batch[] = [];
    for await (const given of input) {
      const batch = seen ? await runYielding(seen.add(given), memory.yieldPoint) : given;
      if (batch.length === 0) continue;
      reservation.require(inputBytes + size.add(batch).bytes + (seen ? buildSideBytes(seen) : 0), HELD);
      workingTable.push(...next.add(batch, FEW_ROWS));
      yield batch;
    }
    // As in DuckDB, the step runs once even if the anchor is empty.
    if (size.rows === 0 && input !== anchor) break;
    await memory.yieldPoint();
    [input, inputBytes] = [step([...workingTable, ...next.flush()]), size.bytes];
  }
  seen?.close();
  reservation.release();
}

async function* inLongerBatches(input: Batches): Batches {
  const held = new ShortBatches();
  let rows = 0;
  try {
    for await (const batch of input) {
      rows += batch.length;
      yield* held.add(batch, Math.min(FEW_ROWS, rows / RUN_AHEAD));
    }
  } catch (error) {
    // A reader that has enough with these never meets the round that failed.
    yield* held.flush();
    throw error;
  }
  yield* held.flush();
}

/** Joins short batches, and keeps the order of the rows. */
class ShortBatches {
  private readonly held: Batch[] = [];
  private rows = 0;
  private bytes = 0;

  /** Gives the batches that are ready. */
  add(batch: Batch, enoughRows: number): Batch[] {
    if (batch.length >= enoughRows) return [...this.flush(), batch];
    this.held.push(batch);
    this.rows += batch.length;
    this.bytes += chunkBytes(batch);
    return this.rows >= enoughRows || this.bytes >= FEW_BYTES ? this.flush() : [];
  }

  flush(): Batch[] {
    const batches = this.held.splice(0);
    [this.rows, this.bytes] = [0, 0];
    return batches.length > 1 ? [compactBatch(concatBatches(batches))] : batches;
  }
}

class SeenRows {
  bytes = 0;
  private runs = 0;
  private readonly table = new GroupTable(BATCH_ROWS);

  constructor(private readonly types: readonly SqlType[]) {}

  get rows(): number {
    return this.table.size;
  }

  /** Gives those of the rows that are new, each once. */
  *add(batch: Batch): Steps<Batch> {
    const before = this.rows;
    const ids = yield* this.table.insertInSteps(batch.columns.map((column, c) => comparable(column, this.types[c])));
    const added = this.rows - before;
    const fresh = added === batch.length ? batch : gatherBatch(batch, firstRows(ids, before, added));
    this.bytes += chunkBytes(fresh);
    // The table keeps each batch's new keys apart, which for rounds of a row or two takes far more than the keys.
    if (++this.runs > FEW_ROWS + this.rows / ROWS_PER_RUN) {
      yield* this.table.keys();
      this.runs = 0;
    }
    return fresh;
  }

  close(): void {
    this.table.close();
  }
}
