import { runYielding } from "../../../core/steps.ts";
import type { WindowOperator } from "../../../physical/operator.ts";
import { WindowPartitions } from "../../functions/window/partitions.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { countBefore } from "../../sort/search.ts";
import { drain, SpillWriter } from "../../storage/spill-writer.ts";
import { concatBatchesInSteps } from "../../vector/concat.ts";
import { sliceBatch } from "../../vector/gather.ts";
import { compactBatch } from "../../vector/sharing.ts";
import { BATCH_ROWS, type Batch, type Batches, type Vector } from "../../vector/vector.ts";
import { combineByKey } from "../combine-by-key/combine-by-key.ts";
import { foldStream } from "../combine-by-key/fold-stream.ts";
import type { ChunkedCall } from "./chunk.ts";
import { chunkedCall } from "./chunked.ts";
import { ColumnFeed, zipColumns } from "./column-feed.ts";
import type { Workspace } from "./external/workspace.ts";
import type { VectorSteps } from "./sequences.ts";

/** About what a call takes for each row: its frame, its states and its value. */
const CALL_ROW_BYTES = 24;

export const bytesFor = ({ bytes, rows }: SizeEstimate, { calls }: WindowOperator): number =>
  2 * bytes + CALL_ROW_BYTES * calls.length * rows;

/** A chunk is a batch's worth of rows, or fewer if they are long. It is held as it came, joined, and in the results. */
export const chunkBytesFor = ({ allowed }: TaskMemory): number => allowed / 4;

/**
 * A window partition that is computed a chunk at a time, in two passes. `add` shows each batch to the calls and stores
 * it, in memory for as long as it fits. `finish` reads the rows back, and keeps at hand only the neighbours that the
 * calls still need. Should those outgrow the budget, their calls change to the external path.
 */
export class LargePartition {
  private readonly held: Batch[] = [];
  private readonly size: SizeEstimate;
  private writer: SpillWriter | undefined;
  private rows = 0;
  /** By the row at which each batch ended, its number from 1. The disk gives the rows back in other batches. */
  private readonly parts = new Map<number, number>();
  /** Undefined for a call that has to look up its frames on disk. */
  private readonly calls: (ChunkedCall | undefined)[];
  private readonly feeds: ColumnFeed[] = [];

  constructor(
    private readonly operator: WindowOperator,
    private readonly memory: TaskMemory,
    private readonly reservation: Reservation,
  ) {
    this.size = new SizeEstimate(memory.minReservation);
    this.calls = operator.calls.map((call) => chunkedCall(call, operator));
  }

  async add(batch: Batch): Promise<void> {
    if (batch.length === 0) return;
    const { memory, reservation, held, size } = this;
    for (const call of this.calls) call?.observe?.(batch);
    this.rows += batch.length;
    this.parts.set(this.rows, this.parts.size + 1);
    held.push(batch);
    const mayStay = !this.writer && !this.calls.includes(undefined);
    if (mayStay && reservation.fits(bytesFor(size.add(batch), this.operator), memory.minReservation, size.isAtCeiling))
      return;
    this.writer ??= new SpillWriter(memory, memory.openFile());
    for (const rows of drain(held)) await this.writer.write(rows);
    reservation.release();
  }

  private async *read(): Batches {
    for await (const batch of this.writer?.read() ?? this.held) {
      await this.memory.yieldPoint();
      yield batch;
    }
  }

  private readonly fold: Workspace["foldStream"] = (fold, values) =>
    foldStream(fold, values, { memory: this.memory, combineByKey });

  /** Whether the neighbours that calls keep at hand have become too many. They double before the next chunk. */
  private outgrows(kept: SizeEstimate): boolean {
    const { calls, reservation, operator, memory } = this;
    const fits = reservation.fits(2 * bytesFor(kept, operator), memory.allowed, kept.isAtCeiling);
    return !fits && calls.some((call) => call?.edges);
  }

  /** From row `start` on, the calls that are not chunked take the external path. */
  private async startExternalCalls(start: number, room: Reservation): Promise<void> {
    const { operator, calls, feeds, memory } = this;
    const external = [...calls.keys()].filter((c) => !calls[c]);
    if (external.length === 0) return;
    // A browser has no disk, and never loads this.
    const { overStored, Workspace } = await import("./external/call.ts");
    const space = new Workspace(this.writer as SpillWriter, memory, room.claim() / external.length, this.fold);
    for (const c of external) feeds[c] = new ColumnFeed(overStored(operator.calls[c], operator, space, start));
  }

  /** Reads the rows back, and gives each chunk once all that its calls look at is at hand. */
  async *finish(): Batches {
    const { operator, calls, writer, memory } = this;
    const { yieldPoint } = memory;
    for (const call of calls) await call?.prepare?.(() => this.read(), this.fold);
    const room = memory.reserve("A window");
    await this.startExternalCalls(0, room);
    const size = new SizeEstimate(memory.minReservation);
    let held: Batch[] = [];
    let [start, rowsDropped] = [0, 0];
    let enough = { rows: BATCH_ROWS, bytes: chunkBytesFor(memory) };
    for await (const next of writer?.read() ?? drain(this.held)) {
      await yieldPoint();
      held.push(next);
      size.add(next);
      if (writer) this.reservation.settle(bytesFor(size, operator));
      const isLast = rowsDropped + size.rows === this.rows;
      const partsRead = this.parts.get(rowsDropped + size.rows);
      if (partsRead === undefined || (!isLast && size.rows < enough.rows && size.bytes < enough.bytes)) continue;
      const batch = await runYielding(concatBatchesInSteps(held), yieldPoint);
      const layout = await runYielding(
        WindowPartitions.of(batch, operator.partitionKeyCount, operator.orders, true),
        yieldPoint,
      );
      const edges: Int32Array[] = [];
      for (const call of calls)
        if (call?.edges && !isLast) edges.push(...(await runYielding(call.edges(layout), yieldPoint)));
      const end = Math.min(
        batch.length,
        ...edges.map((edge) => countBefore(batch.length, (row) => edge[row] < batch.length)),
      );
      if (end > start) {
        const { length, columns } = sliceBatch(batch, start, end);
        const results: (Vector | VectorSteps | ColumnFeed)[] = operator.keep.map((c) => columns[c]);
        const chunk = { layout, start, end, rowsDropped, rowsInAll: this.rows, partsRead };
        for (const [c, call] of calls.entries()) {
          results.push(call ? await runYielding(call.compute(chunk), yieldPoint) : this.feeds[c]);
          await yieldPoint();
        }
        yield* zipColumns(results, length, yieldPoint);
        start = end;
      }
      if (isLast) break;
      // A row is always kept, for the next ones to be compared with.
      const waiting = Math.min(start, batch.length - 1);
      const dropped = Math.min(waiting, ...edges.map((edge) => edge[waiting]));
      for (const call of calls) call?.forget?.(layout, dropped);
      [start, rowsDropped] = [start - dropped, rowsDropped + dropped];
      held = [compactBatch(sliceBatch(batch, dropped, batch.length))];
      if (writer) memory.noteGarbage(bytesFor(size, operator));
      size.clear();
      size.add(held[0]);
      enough = { rows: Math.max(BATCH_ROWS, 2 * size.rows), bytes: Math.max(chunkBytesFor(memory), 2 * size.bytes) };
      if (writer && this.outgrows(size)) {
        for (const [c, call] of calls.entries()) if (call?.edges) calls[c] = undefined;
        this.reservation.release();
        await this.startExternalCalls(rowsDropped + start, room);
        enough.rows = 0;
      }
    }
    room.release();
    if (writer) memory.closeFile(writer.file);
  }
}
