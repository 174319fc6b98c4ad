import type { SqlType } from "../../core/types.ts";
import { GroupTable } from "../keys/group-table.ts";
import { fromInt32s, tighten } from "../vector/exact.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { comparable, holdsIntervals } from "../vector/intervals.ts";
import { type ExactVector, type Int32Vector, int32Vector, type Vector } from "../vector/vector.ts";
import { type Accumulator, type Grouped, keepRows } from "./accumulator.ts";
import { flatten, toLists } from "./collect.ts";
import { type Fold, runFold } from "./fold.ts";

/** Each group's different values, as a list in first-seen order. */
class DistinctValues implements Accumulator {
  private pairs: GroupTable | undefined;
  private groupCount = 0;

  constructor(private readonly type: SqlType) {}

  reserve(groupCount: number): void {
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, values: Vector): void {
    this.pairs ??= new GroupTable(groups.length);
    this.pairs.insert([int32Vector(groups.slice(), null, 0, this.groupCount - 1), values]);
  }

  merge(groups: Int32Array, state: Vector): void {
    const items = flatten(state);
    this.add(gatherInt32(groups, items.groups), items.values);
  }

  state(groupCount: number): Vector {
    if (!this.pairs) return toLists([], groupCount, this.type);
    const [owners, values] = this.pairs.keys();
    const groups = (tighten(owners as ExactVector) as Int32Vector).values;
    return toLists([{ groups, values }], groupCount, this.type);
  }
}

/** Numbers each group's different values from 0 across all groups, and gives the first row of each number. */
export function numberValues({ groups, values }: Grouped, type: SqlType): { ids: Int32Array; firstRows: Int32Array } {
  if (groups.length === 0) return { ids: groups, firstRows: groups };
  const table = new GroupTable(groups.length);
  const ids = table.insert([fromInt32s(groups, null), comparable(values, type)]);
  const firstRows = new Int32Array(table.size);
  for (let row = ids.length - 1; row >= 0; row--) firstRows[ids[row]] = row;
  return { ids, firstRows };
}

/** The aggregate over each group's different values. It runs last, when no more duplicates can arrive. */
export function distinctFold(fold: Fold): Fold {
  const { input } = fold;
  return {
    input,
    accumulators: [() => new DistinctValues(input.type)],
    collects: true,
    finish([lists]) {
      const items = flatten(lists);
      // The state tells 30 days from 1 month, so that the one seen first comes back as it was written.
      const unique = holdsIntervals(input.type) ? keepRows(items, numberValues(items, input.type).firstRows) : items;
      return runFold(fold, unique, lists.length);
    },
  };
}
