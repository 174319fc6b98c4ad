import { paced } from "../../core/steps.ts";
import type { WindowOperator } from "../../physical/operator.ts";
import type { Reservation, TaskMemory } from "../spill/memory.ts";
import { countBefore } from "../spill/runs.ts";
import { Tally } from "../spill/size.ts";
import { drain, Spool } from "../spill/spool.ts";
import { concatBatchesInSteps } from "../vector/concat.ts";
import { sliceBatch } from "../vector/gather.ts";
import { compactBatch } from "../vector/memory.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";
import { Layout } from "../windows/layout.ts";
import { piecewise } from "../windows/piecewise.ts";
import type { PiecewiseCall } from "../windows/stretch.ts";
import { combineByKey } from "./combine-by-key.ts";
import { foldStream } from "./fold-stream.ts";
import { type Batches, handOut } from "./narrow.ts";

/** About what a call takes for each row: its frame, its states and its value. */
const CALL_ROW_BYTES = 24;

export const bytesFor = ({ bytes, rows }: Tally, { calls }: WindowOperator): number =>
  2 * bytes + CALL_ROW_BYTES * calls.length * rows;

/** A window partition that is computed a stretch at a time. It stays in memory for as long as it fits. */
export class LargePartition {
  private readonly held: Batch[] = [];
  private readonly tally: Tally;
  private spool: Spool | undefined;
  private rows = 0;
  /** By the row at which each batch ended, its number from 1. The disk gives the rows back in other batches. */
  private readonly parts = new Map<number, number>();

  private constructor(
    private readonly operator: WindowOperator,
    private readonly calls: readonly PiecewiseCall[],
    private readonly memory: TaskMemory,
    private readonly reservation: Reservation,
  ) {
    this.tally = new Tally(memory.assured);
  }

  static start(operator: WindowOperator, memory: TaskMemory, reservation: Reservation): LargePartition | undefined {
    const calls = operator.calls.map((call) => piecewise(call, operator));
    return calls.every((call) => call !== undefined)
      ? new LargePartition(operator, calls, memory, reservation)
      : undefined;
  }

  async add(batch: Batch): Promise<void> {
    if (batch.length === 0) return;
    const { memory, reservation, held, tally } = this;
    for (const call of this.calls) call.survey?.(batch);
    this.rows += batch.length;
    this.parts.set(this.rows, this.parts.size + 1);
    held.push(batch);
    if (!this.spool && reservation.fits(bytesFor(tally.add(batch), this.operator), memory.assured, tally.isAtCeiling))
      return;
    this.spool ??= new Spool(memory, memory.openFile());
    for (const rows of drain(held)) await this.spool.write(rows);
    reservation.release();
  }

  private async *read(): Batches {
    for await (const batch of this.spool?.read() ?? this.held) {
      await this.memory.checkpoint();
      yield batch;
    }
  }

  /** Reads the rows back, and gives each stretch once all that its calls look at is at hand. */
  async *finish(): Batches {
    const { operator, calls, spool, memory } = this;
    const { checkpoint } = memory;
    for (const call of calls)
      await call.prepare?.(this.read(), (fold, values) => foldStream(fold, values, { memory, combineByKey }));
    const tally = new Tally(memory.assured);
    let held: Batch[] = [];
    let [start, rowsDropped, enough] = [0, 0, BATCH_ROWS];
    for await (const next of spool?.read() ?? drain(this.held)) {
      await checkpoint();
      held.push(next);
      tally.add(next);
      if (spool) this.reservation.settle(bytesFor(tally, operator));
      const isLast = rowsDropped + tally.rows === this.rows;
      const partsRead = this.parts.get(rowsDropped + tally.rows);
      if (partsRead === undefined || (!isLast && tally.rows < enough)) continue;
      const batch = await paced(concatBatchesInSteps(held), checkpoint);
      const layout = await paced(Layout.of(batch, operator.partitionKeyCount, operator.orders, true), checkpoint);
      const edges: Int32Array[] = [];
      for (const call of calls) if (call.edges && !isLast) edges.push(...(await paced(call.edges(layout), checkpoint)));
      const end = Math.min(
        batch.length,
        ...edges.map((edge) => countBefore(batch.length, (row) => edge[row] < batch.length)),
      );
      if (end > start) {
        const { length, columns } = sliceBatch(batch, start, end);
        const results = operator.keep.map((c) => columns[c]);
        for (const call of calls) {
          results.push(
            await paced(call.compute({ layout, start, end, rowsDropped, rowsInAll: this.rows, partsRead }), checkpoint),
          );
          await checkpoint();
        }
        yield* handOut({ length, columns: results }, checkpoint);
        start = end;
      }
      if (isLast) break;
      // A row is always kept, for the next ones to be compared with.
      const waiting = Math.min(start, batch.length - 1);
      const dropped = Math.min(waiting, ...edges.map((edge) => edge[waiting]));
      for (const call of calls) call.forget?.(layout, dropped);
      [start, rowsDropped] = [start - dropped, rowsDropped + dropped];
      held = [compactBatch(sliceBatch(batch, dropped, batch.length))];
      tally.clear();
      enough = Math.max(BATCH_ROWS, 2 * tally.add(held[0]).rows);
      if (spool) this.reservation.require(2 * bytesFor(tally, operator), "It needs all the rows of a frame at once");
    }
    if (spool) memory.closeFile(spool.file);
  }
}
