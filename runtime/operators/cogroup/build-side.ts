import { runToEnd, type Steps } from "../../../core/steps.ts";
import type { HashJoinOperator, RangeCondition } from "../../../physical/operator.ts";
import { JoinTable } from "../../hash/join-table.ts";
import { bitAt } from "../../vector/bitmap.ts";
import type { BufferAllocator } from "../../vector/buffers.ts";
import { concatBatchesInSteps } from "../../vector/concat.ts";
import { type Buckets, bucketRowsInSteps } from "../../vector/selection.ts";
import { allValid, trimValidity } from "../../vector/validity.ts";
import { emptyBatch } from "../../vector/values.ts";
import { type Batch, isText } from "../../vector/vector.ts";
import { type ColumnJoinFilter, joinFiltersOf } from "../join-filter.ts";
import { withoutNullKeys } from "./candidates.ts";
import { RangeIndex } from "./range-index.ts";
import { textFilter } from "./text-filter.ts";

/** Rows grouped by their first columns. */
class KeyGroups {
  readonly count: number;

  private constructor(
    private readonly rows: Batch,
    private readonly matchesNull: readonly boolean[],
    private readonly table: JoinTable | undefined,
  ) {
    this.count = table?.size ?? Math.min(1, rows.length);
  }

  static *of(rows: Batch, matchesNull: readonly boolean[], allocator?: BufferAllocator): Steps<KeyGroups> {
    const keys = rows.columns.slice(0, matchesNull.length);
    const table = keys.length > 0 && rows.length > 0 ? yield* JoinTable.of(keys, allocator) : undefined;
    return new KeyGroups(rows, matchesNull, table);
  }

  /** Each row's group. */
  get ids(): Int32Array {
    return this.table?.groups ?? new Int32Array(this.rows.length);
  }

  /** The group that each row of the other side's batch falls in, or -1. Valid until the next call. */
  find(batch: Batch): Int32Array {
    if (!this.table) return new Int32Array(batch.length).fill(this.count - 1);
    const keys = batch.columns.slice(0, this.matchesNull.length);
    // The table finds a NULL only if it was given one.
    const valid = allValid(keys.filter((_, k) => !this.matchesNull[k] && this.rows.columns[k].valid));
    return withoutNullKeys(this.table.find(keys), trimValidity(valid, batch.length));
  }
}

/** The rows of the build side, and their hash table. What only some joins need is built when it is first asked for. */
export class BuildSide {
  readonly rows: Batch;
  readonly groups: KeyGroups;
  /** Set where every key is unique, so that group `g` is row `g`. */
  readonly isUnique: boolean;
  private bucketed: Buckets | undefined;
  private sorted: RangeIndex | undefined;
  private readonly matchesNull: readonly boolean[];
  private filters: ColumnJoinFilter[] | undefined;
  private candidates: { groups: KeyGroups; hasNull: Uint8Array } | undefined;

  private constructor(rows: Batch, groups: KeyGroups, matchesNull: readonly boolean[]) {
    this.rows = rows;
    this.groups = groups;
    this.matchesNull = matchesNull;
    this.isUnique = groups.count === rows.length;
  }

  static *of(
    batches: readonly Batch[],
    { matchesNull, buildTypes }: HashJoinOperator,
    allocator?: BufferAllocator,
  ): Steps<BuildSide> {
    const rows = batches.length > 0 ? yield* concatBatchesInSteps(batches) : emptyBatch(buildTypes);
    return new BuildSide(rows, yield* KeyGroups.of(rows, matchesNull, allocator), matchesNull);
  }

  /** Each group's row numbers. */
  *buckets(): Steps<Buckets> {
    this.bucketed ??= yield* bucketRowsInSteps(this.groups.ids, this.groups.count);
    return this.bucketed;
  }

  get isSorted(): boolean {
    return this.sorted !== undefined;
  }

  *rangeIndex(range: RangeCondition): Steps<RangeIndex> {
    this.bucketed = undefined;
    this.sorted ??= yield* RangeIndex.of(this.rows, this.groups.ids, this.groups.count, range);
    return this.sorted;
  }

  /** For a join that has no use for a probe row that matches nothing. */
  *joinFilters(operator: HashJoinOperator): Steps<readonly ColumnJoinFilter[]> {
    const isOnText = this.matchesNull.length === 1 && !this.matchesNull[0] && isText(this.rows.columns[0]);
    this.filters ??= isOnText
      ? [{ position: 0, joinFilter: textFilter((keys) => this.groups.find(keys)) }]
      : yield* joinFiltersOf(this.rows, operator);
    return this.filters;
  }

  /** For IN: flags the rows that might have matched, were it not for a NULL in the last key on either side. */
  undecided(batch: Batch): Uint8Array {
    const last = this.matchesNull.length - 1;
    this.candidates ??= this.groupCandidates(last);
    const { groups, hasNull } = this.candidates;
    const [found, { valid }] = [groups.find(batch), batch.columns[last]];
    const flags = new Uint8Array(batch.length);
    for (let i = 0; i < flags.length; i++)
      if (found[i] >= 0) flags[i] = hasNull[found[i]] | (valid === null ? 0 : 1 - bitAt(valid, i));
    return flags;
  }

  private groupCandidates(last: number): { groups: KeyGroups; hasNull: Uint8Array } {
    const groups = runToEnd(KeyGroups.of(this.rows, this.matchesNull.slice(0, last)));
    const hasNull = new Uint8Array(groups.count);
    const { valid } = this.rows.columns[last];
    const { ids } = groups;
    if (valid !== null) for (let i = 0; i < ids.length; i++) hasNull[ids[i]] |= 1 - bitAt(valid, i);
    return { groups, hasNull };
  }
}
