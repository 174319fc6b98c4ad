/** Spilling by hash, for batches and for pairs: rows go to `FAN_OUT` parts, and a part that does not fit is split again. */
import { hashPartitionIds } from "../hash/hash-partition.ts";
import type { Reservation, TaskMemory } from "../memory/reservation.ts";
import { SizeEstimate } from "../memory/size-estimate.ts";
import type { SpillFile } from "../memory/spill-disk.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch } from "../vector/gather.ts";
import { bucketRows } from "../vector/selection.ts";
import { type Batch, type Batches, int32Vector } from "../vector/vector.ts";
import { blockBytes, FAN_OUT, MIN_BLOCK_BYTES, SpillWriter } from "./spill-writer.ts";

/** Keys that are still together after this many splits are taken to be one. */
export const MAX_SPLITS = 6;

/** Under a tiny limit, parts that have been split twice are not split on down to single rows. */
export const minReservationAfter = (splits: number, { minReservation }: TaskMemory): number =>
  splits < 2 ? minReservation : Math.max(minReservation, 8 * MIN_BLOCK_BYTES);

/** Hashed with the keys, so that those which one split kept together are spread evenly by the next. */
export const saltAfter = (splits: number): number => Math.imul(splits + 1, 0x9e3779b1);

/** Partitions rows by their first columns, and keeps their order within each part. */
export class HashPartitionedSpill {
  readonly parts: readonly SpillWriter[];
  private readonly held: Batch[] = [];
  private readonly size: SizeEstimate;
  private readonly reservation: Reservation;
  private readonly flushAt: number;
  private readonly salt: number;

  constructor(
    memory: TaskMemory,
    readonly file: SpillFile,
    private readonly keyCount: number,
    splits: number,
  ) {
    this.parts = Array.from({ length: FAN_OUT }, () => new SpillWriter(memory, file));
    this.size = new SizeEstimate(memory.minReservation);
    this.reservation = memory.reserve("Spilling");
    this.flushAt = (FAN_OUT * blockBytes(memory)) / 2;
    this.salt = saltAfter(splits);
  }

  async add(batch: Batch): Promise<void> {
    this.held.push(batch);
    const { bytes } = this.size.add(batch);
    this.reservation.settle(2 * bytes);
    if (bytes >= this.flushAt) await this.flush();
  }

  /** Adds the last rows. */
  async finish(input: Batches | Iterable<Batch>): Promise<void> {
    for await (const batch of input) await this.add(batch);
    if (this.held.length > 0) await this.flush();
  }

  private async flush(): Promise<void> {
    const batch = concatBatches(this.held.splice(0));
    const { salt } = this;
    const salts = int32Vector(new Int32Array(batch.length).fill(salt), null, salt, salt);
    const keys = [...batch.columns.slice(0, this.keyCount), salts];
    const { offsets, rows } = bucketRows(hashPartitionIds(keys, FAN_OUT), FAN_OUT);
    for (const [p, part] of this.parts.entries())
      if (offsets[p] < offsets[p + 1]) await part.write(gatherBatch(batch, rows.subarray(offsets[p], offsets[p + 1])));
    this.size.clear();
    this.reservation.release();
  }
}
