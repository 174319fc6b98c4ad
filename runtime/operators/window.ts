import type { WindowOperator } from "../../physical/operator.ts";
import { rowComparator } from "../sort/compare.ts";
import type { Reservation, TaskMemory } from "../spill/memory.ts";
import { countBefore } from "../spill/runs.ts";
import { Tally } from "../spill/size.ts";
import { drain, Spool } from "../spill/spool.ts";
import { concatBatches } from "../vector/concat.ts";
import { inBatches, sliceBatch } from "../vector/gather.ts";
import { compactBatch } from "../vector/memory.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";
import { type PiecewiseCall, piecewise } from "../windows/piecewise.ts";
import { computeWindows } from "../windows/window.ts";
import type { Batches } from "./narrow.ts";

/** About what a call takes for each row: its frame, its states and its value. */
const CALL_ROW_BYTES = 24;

const bytesFor = ({ bytes, rows }: Tally, { calls }: WindowOperator): number =>
  2 * bytes + CALL_ROW_BYTES * calls.length * rows;

/** A longer partition would hold the thread too long, were it computed at once. */
const LONG_PARTITION_ROWS = 2 * BATCH_ROWS;

/**
 * Holds rows only until their window partition is whole. If its calls allow, a long one is computed a stretch at a time,
 * and one that is over budget goes to disk.
 */
export async function* window(input: Batches, operator: WindowOperator, memory: TaskMemory): Batches {
  const { partitionKeyCount: keyCount } = operator;
  const reservation = memory.reserve("A window");
  const tally = new Tally(memory.assured);
  const held: Batch[] = [];
  /** The first row of the partition that is not yet whole. */
  let first: Batch | undefined;
  let large: LargePartition | undefined;
  let mayBePiecewise = true;

  function finish(): Iterable<Batch> {
    const whole = concatBatches(held.splice(0));
    const columns = [...operator.keep.map((c) => whole.columns[c]), ...computeWindows(whole, operator)];
    tally.clear();
    return inBatches({ length: whole.length, columns });
  }
  async function hold(batch: Batch): Promise<void> {
    if (large) return large.add(batch);
    held.push(batch);
    const bytes = bytesFor(tally.add(batch), operator);
    const isShort = () =>
      tally.rows <= LONG_PARTITION_ROWS && reservation.fits(bytes, memory.assured, tally.isAtCeiling);
    if (mayBePiecewise && (tally.rows <= BATCH_ROWS || isShort())) return;
    large = mayBePiecewise ? LargePartition.start(operator, memory, reservation) : undefined;
    mayBePiecewise = large !== undefined;
    if (!large) return reservation.require(bytes, "Its functions need all the rows of a partition at once");
    for (const rows of drain(held)) await large.add(rows);
    tally.clear();
  }

  for await (const batch of input) {
    await memory.checkpoint();
    const lastStart = runStart(batch, batch.length - 1, keyCount);
    const continuing = first ? rowsLike(first, batch, keyCount) : 0;
    if (continuing < batch.length) {
      if (large) {
        await large.add(sliceBatch(batch, 0, continuing));
        yield* large.finish();
      }
      const start = large ? continuing : 0;
      if (start < lastStart) held.push(sliceBatch(batch, start, lastStart));
      if (held.length > 0) yield* finish();
      [first, large] = [sliceBatch(batch, lastStart, lastStart + 1), undefined];
    }
    await hold(sliceBatch(batch, lastStart, batch.length));
  }
  if (large) yield* large.finish();
  else if (held.length > 0) yield* finish();
  reservation.release();
}

/** Where the rows start that have the same first columns as this one. */
function runStart({ columns }: Batch, row: number, keyCount: number): number {
  const keys = columns.slice(0, keyCount);
  const compare = rowComparator(keys, keys);
  return countBefore(row, (other) => compare(other, row) !== 0);
}

/** How many rows at the start of a batch have the same first columns as the one row of another. */
function rowsLike(model: Batch, { length, columns }: Batch, keyCount: number): number {
  const compare = rowComparator(columns.slice(0, keyCount), model.columns.slice(0, keyCount));
  return countBefore(length, (row) => compare(row, 0) === 0);
}

/** A window partition that is computed a stretch at a time. It stays in memory for as long as it fits. */
class LargePartition {
  private readonly held: Batch[] = [];
  private readonly tally: Tally;
  private spool: Spool | undefined;
  private rows = 0;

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
    held.push(batch);
    if (!this.spool && reservation.fits(bytesFor(tally.add(batch), this.operator), memory.assured, tally.isAtCeiling))
      return;
    this.spool ??= new Spool(memory, memory.openFile());
    for (const rows of drain(held)) await this.spool.write(rows);
    reservation.release();
  }

  /** Reads the rows back, and gives each stretch once its neighbours and its last peers are at hand. */
  async *finish(): Batches {
    const { operator, calls, spool, memory } = this;
    const reach = Math.max(...calls.map((call) => call.reach ?? 0));
    const keyCount = operator.partitionKeyCount + operator.orders.length;
    const tally = new Tally(memory.assured);
    let held: Batch[] = [];
    let [start, rowsBefore, rowsRead, enough] = [0, 0, 0, BATCH_ROWS + 2 * reach];
    for await (const next of spool?.read() ?? drain(this.held)) {
      await memory.checkpoint();
      held.push(next);
      rowsRead += next.length;
      tally.add(next);
      if (spool) this.reservation.settle(bytesFor(tally, operator));
      const isLast = rowsRead === this.rows;
      if (!isLast && tally.rows < enough) continue;
      const batch = concatBatches(held);
      let end = isLast ? batch.length : batch.length - 1 - reach;
      if (!isLast && calls.some((call) => call.needsPeers)) end = Math.max(start, runStart(batch, end, keyCount));
      if (end > start) {
        const stretch = { batch, start, end, rowsBefore, rowsInAll: this.rows };
        const { length, columns } = sliceBatch(batch, start, end);
        const computed = calls.map((call) => call.compute(stretch));
        yield* inBatches({ length, columns: [...operator.keep.map((c) => columns[c]), ...computed] });
      }
      rowsBefore += end - start;
      start = Math.min(end, reach);
      held = [compactBatch(sliceBatch(batch, end - start, batch.length))];
      tally.clear();
      enough = Math.max(BATCH_ROWS + 2 * reach, 2 * tally.add(held[0]).rows);
      if (spool)
        this.reservation.require(2 * bytesFor(tally, operator), "It needs a frame, or the rows that tie, at once");
    }
    if (spool) memory.closeFile(spool.file);
  }
}
