import type { CogroupOperator } from "../../physical/operator.ts";
import { JoinTable } from "../keys/join-table.ts";
import { concatBatches } from "../vector/concat.ts";
import { type Buckets, bucketRows } from "../vector/selection.ts";
import { allValid } from "../vector/validity.ts";
import { emptyBatch } from "../vector/values.ts";
import type { Batch, Validity } from "../vector/vector.ts";

/** Rows grouped by their first columns. */
export class Groups {
  /** Each row's group. */
  readonly ids: Int32Array;
  readonly count: number;
  private readonly matchesNull: readonly boolean[];
  private readonly table: JoinTable | undefined;

  constructor({ length, columns }: Batch, matchesNull: readonly boolean[]) {
    this.matchesNull = matchesNull;
    this.table = matchesNull.length > 0 && length > 0 ? new JoinTable(columns.slice(0, matchesNull.length)) : undefined;
    this.ids = this.table?.groups ?? new Int32Array(length);
    this.count = this.table?.size ?? Math.min(1, length);
  }

  /** The group that each row of the other side's batch falls in, or -1. Valid until the next call. */
  find(batch: Batch): Int32Array {
    if (!this.table) return new Int32Array(batch.length).fill(this.count - 1);
    const keys = batch.columns.slice(0, this.matchesNull.length);
    return withoutNullKeys(this.table.find(keys), allValid(keys.filter((_, k) => !this.matchesNull[k])));
  }
}

function withoutNullKeys(groups: Int32Array, valid: Validity): Int32Array {
  if (valid !== null) for (let i = 0; i < groups.length; i++) groups[i] |= valid[i] - 1;
  return groups;
}

/** One side of a cogroup, grouped by key. What only some joins need is built when it is first asked for. */
export class GroupedSide {
  readonly rows: Batch;
  readonly groups: Groups;
  /** Set where every key is unique, so that group `g` is row `g`. */
  readonly isUnique: boolean;
  private readonly matchesNull: readonly boolean[];
  private bucketed: Buckets | undefined;
  private candidates: { groups: Groups; hasNull: Uint8Array } | undefined;

  constructor(batches: readonly Batch[], { matchesNull, groupedTypes }: CogroupOperator) {
    this.rows = batches.length > 0 ? concatBatches(batches) : emptyBatch(groupedTypes);
    this.matchesNull = matchesNull;
    this.groups = new Groups(this.rows, matchesNull);
    this.isUnique = this.groups.count === this.rows.length;
  }

  /** Each group's row numbers. */
  get buckets(): Buckets {
    this.bucketed ??= bucketRows(this.groups.ids, this.groups.count);
    return this.bucketed;
  }

  /** For IN: flags the rows that might have matched, were it not for a NULL in the last key on either side. */
  undecided(batch: Batch): Uint8Array {
    const last = this.matchesNull.length - 1;
    this.candidates ??= this.groupCandidates(last);
    const { groups, hasNull } = this.candidates;
    const [found, { valid }] = [groups.find(batch), batch.columns[last]];
    const flags = new Uint8Array(batch.length);
    for (let i = 0; i < flags.length; i++)
      if (found[i] >= 0) flags[i] = hasNull[found[i]] | (valid === null ? 0 : 1 - valid[i]);
    return flags;
  }

  private groupCandidates(last: number): { groups: Groups; hasNull: Uint8Array } {
    const groups = new Groups(this.rows, this.matchesNull.slice(0, last));
    const hasNull = new Uint8Array(groups.count);
    const { valid } = this.rows.columns[last];
    if (valid !== null) for (let i = 0; i < valid.length; i++) hasNull[groups.ids[i]] |= 1 - valid[i];
    return { groups, hasNull };
  }
}
