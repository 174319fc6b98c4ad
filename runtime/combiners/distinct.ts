import { listOf, type SqlType } from "../../core/types.ts";
import { GroupTable } from "../keys/group-table.ts";
import { tighten } from "../vector/exact.ts";
import { gather, gatherInt32, slice } from "../vector/gather.ts";
import { compact } from "../vector/memory.ts";
import { bucketRows, ownerRows } from "../vector/selection.ts";
import { constantVector } from "../vector/values.ts";
import {
  type ExactVector,
  type Int32Vector,
  int32Vector,
  type ListVector,
  listVector,
  type Vector,
} from "../vector/vector.ts";
import type { Accumulator, Fold, Grouped } from "./accumulator.ts";

/** The items of the lists, each grouped by the row of its list. */
function flatten({ offsets, items, length }: ListVector): Grouped {
  return { groups: ownerRows(offsets), values: slice(items, offsets[0], offsets[length]) };
}

/** Each group's different values, as a list. */
class DistinctValues implements Accumulator {
  private pairs: GroupTable | undefined;
  private groupCount = 0;

  constructor(private readonly type: SqlType) {}

  reserve(groupCount: number): void {
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, values: Vector): void {
    if (groups.length === 0) return;
    this.pairs ??= new GroupTable(groups.length);
    // The table may keep its keys, and `groups` is the caller's scratch.
    this.pairs.insert([int32Vector(groups.slice(), null, 0, this.groupCount - 1), values]);
  }

  merge(groups: Int32Array, state: Vector): void {
    const items = flatten(state as ListVector);
    this.add(gatherInt32(groups, items.groups), items.values);
  }

  state(groupCount: number): Vector {
    if (!this.pairs) return constantVector(listOf(this.type), [], groupCount);
    const [groups, values] = this.pairs.keys();
    const { offsets, rows } = bucketRows((tighten(groups as ExactVector) as Int32Vector).values, groupCount);
    return listVector(offsets, null, compact(gather(values, rows)));
  }
}

/** The aggregate over each group's different values. It runs last, when no more duplicates can arrive. */
export function distinctFold(fold: Fold, type: SqlType): Fold {
  return {
    accumulators: [() => new DistinctValues(type)],
    finish([lists]) {
      const { groups, values } = flatten(lists as ListVector);
      const state = fold.accumulators.map((create) => {
        const accumulator = create();
        accumulator.reserve(lists.length);
        accumulator.add(groups, values);
        return accumulator.state(lists.length);
      });
      return fold.finish(state);
    },
  };
}
