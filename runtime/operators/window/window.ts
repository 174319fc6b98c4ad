/**
 * Window calls over rows that are sorted by partition. A partition takes the first path that it can:
 *
 *   in memory   It is buffered until it is whole, and computed together with its neighbours (evaluate.ts).
 *   chunked     It is long or over budget, and becomes a `LargePartition`. Calls that need only nearby rows and running
 *               states go over it a chunk at a time, from memory or from disk (chunked.ts).
 *   external    The other calls of a `LargePartition` look up their frames on disk (external/).
 */
import { runYielding } from "../../../core/steps.ts";
import type { WindowOperator } from "../../../physical/operator.ts";
import { rowsLike, runStart } from "../../functions/window/partitions.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { drain } from "../../storage/spill-writer.ts";
import { concatBatchesInSteps } from "../../vector/concat.ts";
import { sliceBatch } from "../../vector/gather.ts";
import { BATCH_ROWS, type Batch, type Batches } from "../../vector/vector.ts";
import { chunkedCall } from "./chunked.ts";
import { zipColumns } from "./column-feed.ts";
import { computeWindows } from "./evaluate.ts";
import { bytesFor, chunkBytesFor, LargePartition } from "./large-partition.ts";

/** A longer partition goes a chunk at a time if its calls allow, so that no array spans all of its rows. */
const LONG_PARTITION_ROWS = 2 * BATCH_ROWS;

/** Whether a partition may stay buffered. The external path is far slower, so calls that would take it get more room. */
class BufferPolicy {
  private isChunked: boolean | undefined;

  constructor(
    private readonly operator: WindowOperator,
    private readonly memory: TaskMemory,
    private readonly reservation: Reservation,
  ) {}

  mayHold(size: SizeEstimate): boolean {
    const { operator, memory } = this;
    if (size.rows <= BATCH_ROWS && size.bytes <= chunkBytesFor(memory)) return true;
    this.isChunked ??= operator.calls.every((call) => chunkedCall(call, operator));
    if (this.isChunked && size.rows > LONG_PARTITION_ROWS) return false;
    const minReservation = this.isChunked ? memory.minReservation : memory.allowed;
    return this.reservation.fits(bytesFor(size, operator), minReservation, size.isAtCeiling);
  }
}

export async function* window(input: Batches, operator: WindowOperator, memory: TaskMemory): Batches {
  const { partitionKeyCount: keyCount } = operator;
  const reservation = memory.reserve("A window");
  const policy = new BufferPolicy(operator, memory, reservation);
  const size = new SizeEstimate(memory.minReservation);
  const held: Batch[] = [];
  /** The first row of the partition that is not yet whole. */
  let first: Batch | undefined;
  let large: LargePartition | undefined;

  async function* computeHeld(): Batches {
    const whole = await runYielding(concatBatchesInSteps(held.splice(0)), memory.yieldPoint);
    const results = await runYielding(computeWindows(whole, operator), memory.yieldPoint);
    const columns = [...operator.keep.map((c) => whole.columns[c]), ...results];
    size.clear();
    yield* zipColumns(columns, whole.length, memory.yieldPoint);
  }
  async function hold(batch: Batch): Promise<void> {
    if (large) return large.add(batch);
    held.push(batch);
    if (policy.mayHold(size.add(batch))) return;
    large = new LargePartition(operator, memory, reservation);
    for (const rows of drain(held)) await large.add(rows);
    size.clear();
  }

  for await (const batch of input) {
    await memory.yieldPoint();
    const lastStart = runStart(batch, batch.length - 1, keyCount);
    const continuing = first ? rowsLike(first, batch, keyCount) : 0;
    if (continuing < batch.length) {
      if (large) {
        await large.add(sliceBatch(batch, 0, continuing));
        yield* large.finish();
      }
      const start = large ? continuing : 0;
      if (start < lastStart) held.push(sliceBatch(batch, start, lastStart));
      if (held.length > 0) yield* computeHeld();
      [first, large] = [sliceBatch(batch, lastStart, lastStart + 1), undefined];
    }
    await hold(sliceBatch(batch, lastStart, batch.length));
  }
  if (large) yield* large.finish();
  else if (held.length > 0) yield* computeHeld();
  reservation.release();
}
