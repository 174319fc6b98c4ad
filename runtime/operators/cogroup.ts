import type { CogroupOperator } from "../../physical/operator.ts";
import { GroupTable } from "../keys/group-table.ts";
import { concatBatches } from "../vector/concat.ts";
import { type Buckets, bucketRows } from "../vector/selection.ts";
import { allValid } from "../vector/validity.ts";
import { emptyBatch } from "../vector/values.ts";
import type { Batch, Validity } from "../vector/vector.ts";

/** One side of a cogroup, grouped by key. A row with a NULL in its key is in no group: NULL equals nothing. */
export class GroupedSide {
  readonly rows: Batch;
  /** Each group's row numbers. Undefined where every key is unique, so that group `g` is row `g`. */
  readonly buckets: Buckets | undefined;
  private readonly keyCount: number;
  private readonly table: GroupTable | undefined;

  constructor(batches: readonly Batch[], { keyCount, groupedTypes }: CogroupOperator) {
    this.rows = batches.length > 0 ? concatBatches(batches) : emptyBatch(groupedTypes);
    this.keyCount = keyCount;
    const { length, columns } = this.rows;
    this.table = keyCount > 0 && length > 0 ? new GroupTable(length) : undefined;
    const groups = this.table?.insert(columns.slice(0, keyCount)) ?? new Int32Array(length);
    const groupCount = this.table?.size ?? 1;
    this.buckets = groupCount === length ? undefined : bucketRows(groups, groupCount);
  }

  /** The group that each row of the other side's batch falls in, or -1. Valid until the next call. */
  groupsOf(batch: Batch): Int32Array {
    if (!this.table) return new Int32Array(batch.length).fill(this.rows.length > 0 ? 0 : -1);
    const keys = batch.columns.slice(0, this.keyCount);
    return withoutNullKeys(this.table.find(keys), allValid(keys));
  }
}

function withoutNullKeys(groups: Int32Array, valid: Validity): Int32Array {
  if (valid !== null) for (let i = 0; i < groups.length; i++) groups[i] |= valid[i] - 1;
  return groups;
}
