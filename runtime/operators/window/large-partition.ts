import { paced } from "../../../core/steps.ts";
import type { WindowOperator } from "../../../physical/operator.ts";
import type { PiecewiseCall } from "../../functions/window/chunk.ts";
import { WindowPartitions } from "../../functions/window/partitions.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { countBefore } from "../../storage/sorted-runs.ts";
import { drain, Spool } from "../../storage/spill-writer.ts";
import { concatBatchesInSteps } from "../../vector/concat.ts";
import { sliceBatch } from "../../vector/gather.ts";
import { compactBatch } from "../../vector/sharing.ts";
import { BATCH_ROWS, type Batch, type Vector } from "../../vector/vector.ts";
import { combineByKey } from "../combine-by-key/combine-by-key.ts";
import { foldStream } from "../combine-by-key/fold-stream.ts";
import type { Batches } from "../narrow.ts";
import { piecewise } from "./chunked.ts";
import { ColumnFeed, zipColumns } from "./column-feed.ts";
import type { Workspace } from "./external/workspace.ts";
import type { VectorSteps } from "./sequences.ts";

/** About what a call takes for each row: its frame, its states and its value. */
const CALL_ROW_BYTES = 24;

export const bytesFor = ({ bytes, rows }: SizeEstimate, { calls }: WindowOperator): number =>
  2 * bytes + CALL_ROW_BYTES * calls.length * rows;

/** A window partition that is computed a stretch at a time. It stays in memory for as long as it fits. */
export class LargePartition {
  private readonly held: Batch[] = [];
  private readonly tally: SizeEstimate;
  private spool: Spool | undefined;
  private rows = 0;
  /** By the row at which each batch ended, its number from 1. The disk gives the rows back in other batches. */
  private readonly parts = new Map<number, number>();
  /** Undefined for a call that has to look up its frames on disk. */
  private readonly calls: (PiecewiseCall | undefined)[];
  private readonly feeds: ColumnFeed[] = [];

  constructor(
    private readonly operator: WindowOperator,
    private readonly memory: TaskMemory,
    private readonly reservation: Reservation,
  ) {
    this.tally = new SizeEstimate(memory.assured);
    this.calls = operator.calls.map((call) => piecewise(call, operator));
  }

  async add(batch: Batch): Promise<void> {
    if (batch.length === 0) return;
    const { memory, reservation, held, tally } = this;
    for (const call of this.calls) call?.survey?.(batch);
    this.rows += batch.length;
    this.parts.set(this.rows, this.parts.size + 1);
    held.push(batch);
    const mayStay = !this.spool && !this.calls.includes(undefined);
    if (mayStay && reservation.fits(bytesFor(tally.add(batch), this.operator), memory.assured, tally.isAtCeiling))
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

  private readonly fold: Workspace["foldStream"] = (fold, values) =>
    foldStream(fold, values, { memory: this.memory, combineByKey });

  /** Whether the neighbours that calls keep at hand have become too many. They double before the next stretch. */
  private outgrows(kept: SizeEstimate): boolean {
    const { calls, reservation, operator, memory } = this;
    const fits = reservation.fits(2 * bytesFor(kept, operator), memory.allowed, kept.isAtCeiling);
    return !fits && calls.some((call) => call?.edges);
  }

  /** From row `start` on, the calls that are not piecewise go by what is on disk. */
  private async feedFrom(start: number, room: Reservation): Promise<void> {
    const { operator, calls, feeds, memory } = this;
    const fed = [...calls.keys()].filter((c) => !calls[c]);
    if (fed.length === 0) return;
    // A browser has no disk, and never loads this.
    const { overStored, Workspace } = await import("./external/call.ts");
    const space = new Workspace(this.spool as Spool, memory, room.claim() / fed.length, this.fold);
    for (const c of fed) feeds[c] = new ColumnFeed(overStored(operator.calls[c], operator, space, start));
  }

  /** Reads the rows back, and gives each stretch once all that its calls look at is at hand. */
  async *finish(): Batches {
    const { operator, calls, spool, memory } = this;
    const { checkpoint } = memory;
    for (const call of calls) await call?.prepare?.(this.read(), this.fold);
    const room = memory.reserve("A window");
    await this.feedFrom(0, room);
    const tally = new SizeEstimate(memory.assured);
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
      const layout = await paced(
        WindowPartitions.of(batch, operator.partitionKeyCount, operator.orders, true),
        checkpoint,
      );
      const edges: Int32Array[] = [];
      for (const call of calls)
        if (call?.edges && !isLast) edges.push(...(await paced(call.edges(layout), checkpoint)));
      const end = Math.min(
        batch.length,
        ...edges.map((edge) => countBefore(batch.length, (row) => edge[row] < batch.length)),
      );
      if (end > start) {
        const { length, columns } = sliceBatch(batch, start, end);
        const results: (Vector | VectorSteps | ColumnFeed)[] = operator.keep.map((c) => columns[c]);
        const stretch = { layout, start, end, rowsDropped, rowsInAll: this.rows, partsRead };
        for (const [c, call] of calls.entries()) {
          results.push(call ? await paced(call.compute(stretch), checkpoint) : this.feeds[c]);
          await checkpoint();
        }
        yield* zipColumns(results, length, checkpoint);
        start = end;
      }
      if (isLast) break;
      // A row is always kept, for the next ones to be compared with.
      const waiting = Math.min(start, batch.length - 1);
      const dropped = Math.min(waiting, ...edges.map((edge) => edge[waiting]));
      for (const call of calls) call?.forget?.(layout, dropped);
      [start, rowsDropped] = [start - dropped, rowsDropped + dropped];
      held = [compactBatch(sliceBatch(batch, dropped, batch.length))];
      if (spool) memory.noteGarbage(bytesFor(tally, operator));
      tally.clear();
      enough = Math.max(BATCH_ROWS, 2 * tally.add(held[0]).rows);
      if (spool && this.outgrows(tally)) {
        for (const [c, call] of calls.entries()) if (call?.edges) calls[c] = undefined;
        this.reservation.release();
        await this.feedFrom(rowsDropped + start, room);
        enough = 0;
      }
    }
    room.release();
    if (spool) memory.closeFile(spool.file);
  }
}
