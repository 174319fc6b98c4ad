import type { CombineOperator } from "../../../physical/operator.ts";
import type { Fold } from "../../functions/aggregate/fold.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { MAX_SPLITS, minReservationAfter } from "../../storage/hash-spill.ts";
import type { CombinerTable } from "./combiner-table.ts";

export const ONE_HUGE_VALUE = "The list or text that an aggregate makes of one group cannot spill";

/** Whether an aggregate keeps its values, and would keep less if they came as a stream. */
export const gainsByStreaming = ({ isSequence, preparation, shape }: Fold): boolean =>
  !isSequence && (preparation !== undefined || shape?.kind === "ranks" || shape?.kind === "mode");

/** A table that can be flushed goes by its estimate. One that no split would shrink is measured before it fails. */
export class SpillPolicy {
  readonly minReservation: number;
  private readonly reservation: Reservation;
  private hasFlushed = false;
  private measuredBytes = 0;

  /** With `mayStream`, a single group can go to disk as a `LargeGroup`. */
  constructor(
    private readonly phase: CombineOperator["phase"],
    private readonly memory: TaskMemory,
    private readonly splits: number,
    private readonly mayStream: boolean,
  ) {
    this.minReservation = minReservationAfter(splits, memory);
    this.reservation = memory.reserve("combineByKey");
  }

  /** The estimate takes every value to be kept. A DISTINCT keeps few, and only its state shows how few. */
  needsMeasuring(table: CombinerTable): boolean {
    const { bytes } = table.footprint;
    if (this.phase === "partial" || this.canSplit(table)) return false;
    return bytes > 2 * this.measuredBytes && !this.reservation.hasRoom(bytes, this.minReservation);
  }

  noteMeasured({ footprint }: CombinerTable): void {
    this.measuredBytes = footprint.bytes;
  }

  /** Fails with LIMIT if the table neither fits nor can spill. */
  mustFlush(table: CombinerTable): boolean {
    const { reservation, measuredBytes } = this;
    const { bytes, isAtCeiling } = table.footprint;
    if (this.phase === "partial") return !reservation.hasRoom(bytes) || isAtCeiling;
    if (this.canSplit(table)) return !reservation.fits(bytes, this.minReservation, isAtCeiling);
    if (!this.mayStream || table.groupCount !== 1) reservation.require(measuredBytes, ONE_HUGE_VALUE);
    else if (!reservation.fits(measuredBytes, minReservationAfter(MAX_SPLITS, this.memory), isAtCeiling)) return true;
    reservation.settle(bytes);
    return false;
  }

  noteFlushed(): void {
    this.hasFlushed = true;
    this.release();
  }

  release(): void {
    this.reservation.release();
  }

  private canSplit({ groupCount }: CombinerTable): boolean {
    return this.hasFlushed || (groupCount > 1 && this.splits < MAX_SPLITS);
  }
}
