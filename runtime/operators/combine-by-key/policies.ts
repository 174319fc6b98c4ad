/** When `combineByKey` stops aggregating, and when it empties its table. */
import type { CombineOperator } from "../../../physical/operator.ts";
import { scaled } from "../../../platform/stress.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { MAX_SPLITS, minReservationAfter } from "../../storage/hash-spill.ts";
import type { CombinerTable } from "./combiner-table.ts";
import { ONE_HUGE_VALUE } from "./fold-stream.ts";

const TRIAL_GROUPS = scaled(500_000);
/** Where repeats have been too rare for there to be many to come. */
const SHORT_TRIAL_GROUPS = scaled(50_000);
const NEARLY_ALL = 0.9;
/** A hash table of more groups misses the cache. A probe then costs more than shuffling the row and merging it does. */
const CACHED_GROUPS = scaled(2 ** 17);
/** A table of that size is worth filling again if it has had this many rows for each group. */
const LEAST_REDUCTION = 3;
/** A long input gets a larger table, lest all of its rows be shuffled for groups that are few beside them. */
const MAX_SHUFFLED_PER_GROUP = 16;

/** Aggregating is in vain where nearly every row has brought a new key, or too many have for the cache. */
export class SkipPolicy {
  constructor(
    private readonly phase: CombineOperator["phase"],
    private readonly expectedRows: number,
  ) {}

  /** Whether to skip, if the table has to be flushed now. */
  isInVain(table: CombinerTable): boolean {
    const { groupCount, rows } = table;
    return groupCount > (this.outgrowsCache(table) ? rows / LEAST_REDUCTION : NEARLY_ALL * rows);
  }

  /** The partial phase does not wait for a full table. */
  flushesEarly(table: CombinerTable): boolean {
    if (this.outgrowsCache(table)) return true;
    if (this.phase !== "partial" || !this.isInVain(table)) return false;
    return table.groupCount > (table.isNearlyUnique ? SHORT_TRIAL_GROUPS : TRIAL_GROUPS);
  }

  /** Strings are exempt: after the shuffle each row's would be hashed again, from wherever it lies. */
  private outgrowsCache(table: CombinerTable): boolean {
    const most = Math.max(CACHED_GROUPS, this.expectedRows / MAX_SHUFFLED_PER_GROUP);
    return this.phase === "partial" && table.groupCount > most && table.hashesOnlyWords;
  }
}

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
    this.reservation.release();
  }

  private canSplit({ groupCount }: CombinerTable): boolean {
    return this.hasFlushed || (groupCount > 1 && this.splits < MAX_SPLITS);
  }
}
