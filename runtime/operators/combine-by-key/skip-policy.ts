import type { CombineOperator } from "../../../physical/operator.ts";
import { scaled } from "../../../platform/stress.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import type { Batch } from "../../vector/vector.ts";
import type { CombinerTable } from "./combiner-table.ts";

/** The rows that a task reads, and how many of them it has so far. Filters and joins may lie between. */
export interface InputSize {
  readonly rows: number;
  readonly read?: () => number;
}

/** So few groups stay in the cache. */
const CACHED_GROUPS = scaled(30_000);
/** Keys that come round in turn look unique at first. So a trial lasts for so many groups, or this share of the rows. */
const [TRIAL_GROUPS, TRIAL_SHARE] = [scaled(50_000), 1 / 8];
/** Fewer rows say too little about how often keys are new. */
const JUDGED_ROWS = scaled(8192);
/** A table is worth filling, and filling again, if it has had this many rows for each group. */
const LEAST_REDUCTION = 3;
/** The rows for each group that it takes for a hash table out of the cache to beat partitioning them, and for any table. */
const [MANY_ROWS_PER_GROUP, FEW_ROWS_PER_GROUP] = [16, 2];
const REFILLED_GROUPS = scaled(2 ** 17);
const NEARLY_ALL = 0.9;
/** A choice stands until the rows are so many times those that were expected. */
const MISJUDGED = 4;

/** When `combineByKey` gives up on its table, and takes each row as a combiner of its own. */
export class SkipPolicy {
  private rows = 0;
  private rowsToRetry = Infinity;
  private judged = { groups: 0, rows: 0 };

  constructor(
    private readonly phase: CombineOperator["phase"],
    private readonly input: InputSize,
    private readonly memory: TaskMemory,
    /** Unset where a row's own combiner is costly, as a list or a sketch is. */
    private readonly hasPlainStates: boolean,
  ) {}

  /** Of each batch of the input. */
  note({ length }: Batch): void {
    this.rows += length;
  }

  /** Whether the groups will be too many to repay the table, which has just had this batch. */
  givesUp(table: CombinerTable, batch: Batch): boolean {
    const { keys, groupCount, rows } = table;
    if (rows < this.judged.rows) this.judged = { groups: 0, rows: 0 };
    const { judged, expectedRows } = this;
    if (!keys || rows - judged.rows < JUDGED_ROWS) return false;
    this.judged = { groups: groupCount, rows };
    if (rows >= LEAST_REDUCTION * groupCount || groupCount < Math.min(TRIAL_GROUPS, TRIAL_SHARE * expectedRows))
      return false;
    // With no shuffle to follow, the rows would be partitioned only for the table's sake.
    if (this.phase !== "partial" && (!keys.isHashed || 2 * this.rows > expectedRows)) return false;
    // The share of rows whose key is known already is about the share of all keys that are known.
    const knownShare = 1 - (groupCount - judged.groups) / (rows - judged.rows);
    const groups = Math.min(keys.domain, (groupCount + judged.groups) / 2 / knownShare);
    const gainsMuch = keys.isHashed && this.hasPlainStates && this.canHoldAll(batch);
    const rowsPerGroup = gainsMuch ? MANY_ROWS_PER_GROUP : FEW_ROWS_PER_GROUP;
    if (groups <= Math.max(CACHED_GROUPS, expectedRows / rowsPerGroup)) return false;
    this.rowsToRetry = MISJUDGED * expectedRows;
    return true;
  }

  /** True once if it gave up too soon, as where a join multiplies the rows. */
  retries(): boolean {
    if (this.rows <= this.rowsToRetry) return false;
    this.rowsToRetry = Infinity;
    return true;
  }

  /** Where keys come in clusters, the partial phase does as well with a new table, which is in the cache again. */
  refills({ keys, groupCount, rows }: CombinerTable): boolean {
    const most = Math.max(REFILLED_GROUPS, this.expectedRows / MANY_ROWS_PER_GROUP);
    return (
      this.phase === "partial" && groupCount > most && rows >= LEAST_REDUCTION * groupCount && keys?.isHashed === true
    );
  }

  /** For a table that is flushed for want of memory: whether nearly every row has brought a new key. */
  wasInVain({ groupCount, rows }: CombinerTable): boolean {
    return groupCount > NEARLY_ALL * rows;
  }

  private get expectedRows(): number {
    const { rows, read } = this.input;
    return read ? this.rows * Math.max(1, rows / Math.max(1, read())) : rows;
  }

  /** Whether rows like these would all stay in memory. To disk, or across a cluster, fewer are worth more work. */
  private canHoldAll(batch: Batch): boolean {
    const { job, minReservation } = this.memory;
    const rowBytes = new SizeEstimate(minReservation).add(batch).bytes / batch.length;
    return job !== undefined && rowBytes * this.expectedRows <= minReservation;
  }
}
