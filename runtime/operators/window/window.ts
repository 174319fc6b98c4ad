import { runYielding } from "../../../core/steps.ts";
import type { WindowOperator } from "../../../physical/operator.ts";
import { rowsLike, runStart } from "../../functions/window/partitions.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { drain } from "../../storage/spill-writer.ts";
import { concatBatchesInSteps } from "../../vector/concat.ts";
import { sliceBatch } from "../../vector/gather.ts";
import { BATCH_ROWS, type Batch } from "../../vector/vector.ts";
import type { Batches } from "../narrow.ts";
import { chunkedCall } from "./chunked.ts";
import { zipColumns } from "./column-feed.ts";
import { computeWindows } from "./evaluate.ts";
import { bytesFor, LargePartition } from "./large-partition.ts";

/** A longer partition goes a stretch at a time if its calls allow, so that no array spans all of its rows. */
const LONG_PARTITION_ROWS = 2 * BATCH_ROWS;

/**
 * Holds rows only until their window partition is whole. If its calls allow, a long one is computed a stretch at a time,
 * and one that is over budget goes to disk whatever its calls.
 */
export async function* window(input: Batches, operator: WindowOperator, memory: TaskMemory): Batches {
  const { partitionKeyCount: keyCount } = operator;
  const reservation = memory.reserve("A window");
  const size = new SizeEstimate(memory.minReservation);
  const held: Batch[] = [];
  /** The first row of the partition that is not yet whole. */
  let first: Batch | undefined;
  let large: LargePartition | undefined;
  let isChunked: boolean | undefined;

  async function* finish(): Batches {
    const whole = await runYielding(concatBatchesInSteps(held.splice(0)), memory.yieldPoint);
    const results = await runYielding(computeWindows(whole, operator), memory.yieldPoint);
    const columns = [...operator.keep.map((c) => whole.columns[c]), ...results];
    size.clear();
    yield* zipColumns(columns, whole.length, memory.yieldPoint);
  }
  function mayHold({ rows, isAtCeiling }: SizeEstimate): boolean {
    if (rows <= BATCH_ROWS) return true;
    isChunked ??= operator.calls.every((call) => chunkedCall(call, operator));
    if (isChunked && rows > LONG_PARTITION_ROWS) return false;
    return reservation.fits(bytesFor(size, operator), isChunked ? memory.minReservation : memory.allowed, isAtCeiling);
  }
  async function hold(batch: Batch): Promise<void> {
    if (large) return large.add(batch);
    held.push(batch);
    if (mayHold(size.add(batch))) return;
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
      if (held.length > 0) yield* finish();
      [first, large] = [sliceBatch(batch, lastStart, lastStart + 1), undefined];
    }
    await hold(sliceBatch(batch, lastStart, batch.length));
  }
  if (large) yield* large.finish();
  else if (held.length > 0) yield* finish();
  reservation.release();
}
