/** State that is a list of each group's values. */
import { listOf, type SqlType } from "../../core/types.ts";
import { type SortOrder, sortRows } from "../sort/sort.ts";
import { concat, concatInt32 } from "../vector/concat.ts";
import { gather, gatherInt32, slice } from "../vector/gather.ts";
import { compact } from "../vector/memory.ts";
import { bucketRows, ownerRows } from "../vector/selection.ts";
import { trimValidity } from "../vector/validity.ts";
import { constantVector } from "../vector/values.ts";
import {
  type FloatVector,
  floatVector,
  int32Vector,
  type ListVector,
  listVector,
  type Vector,
} from "../vector/vector.ts";
import { type Accumulator, type Grouped, keepRows } from "./accumulator.ts";
import { type Fold, runFold } from "./fold.ts";
import { type Input, membersOf, tuple } from "./input.ts";

/** The items of the lists, each grouped by the row of its list. */
export function flatten(lists: Vector): Grouped {
  const { offsets, items, length } = lists as ListVector;
  return { groups: ownerRows(offsets), values: slice(items, offsets[0], offsets[length]) };
}

export const concatGrouped = (parts: readonly Grouped[]): Grouped => ({
  groups: concatInt32(parts.map((part) => part.groups)),
  values: concat(parts.map((part) => part.values)),
});

/** Lists in which a group without items is NULL. */
export function listsOrNull(offsets: Int32Array, items: Vector): ListVector {
  const valid = new Uint8Array(offsets.length - 1);
  for (let group = 0; group < valid.length; group++) valid[group] = offsets[group] < offsets[group + 1] ? 1 : 0;
  return listVector(offsets, trimValidity(valid), items);
}

/** Moves each double straight to its place, which spares quantiles a pass of random reads. */
function bucketFloats(parts: readonly Grouped[], groupCount: number): ListVector {
  const offsets = new Int32Array(groupCount + 1);
  for (const { groups } of parts) for (let i = 0; i < groups.length; i++) offsets[groups[i] + 1]++;
  for (let group = 0; group < groupCount; group++) offsets[group + 1] += offsets[group];
  const items = new Float64Array(offsets[groupCount]);
  const next = offsets.slice();
  for (const { groups, values } of parts) scatter(items, next, groups, (values as FloatVector).values);
  return listsOrNull(offsets, floatVector(items, null));
}

function scatter(items: Float64Array, next: Int32Array, groups: Int32Array, values: Float64Array): void {
  for (let i = 0; i < groups.length; i++) items[next[groups[i]]++] = values[i];
}

/** Each group's values in the order that they came in. */
export function toLists(parts: readonly Grouped[], groupCount: number, type: SqlType): Vector {
  if (parts.length === 0) return constantVector(listOf(type), null, groupCount);
  if (parts[0].values.kind === "float") return bucketFloats(parts, groupCount);
  const { groups, values } = concatGrouped(parts);
  const { offsets, rows } = bucketRows(groups, groupCount);
  return listsOrNull(offsets, compact(gather(values, rows)));
}

export class Collect implements Accumulator {
  private readonly parts: Grouped[] = [];

  constructor(private readonly type: SqlType) {}

  reserve(): void {}

  add(groups: Int32Array, values: Vector): void {
    this.parts.push({ groups: groups.slice(), values });
  }

  merge(groups: Int32Array, state: Vector): void {
    const items = flatten(state);
    this.parts.push({ groups: gatherInt32(groups, items.groups), values: items.values });
  }

  state(groupCount: number): Vector {
    return toLists(this.parts, groupCount, this.type);
  }
}

/** An aggregate that needs all of a group's values at once. */
export const collectingFold = (input: Input, finish: (lists: ListVector) => Vector): Fold => ({
  input,
  accumulators: [() => new Collect(input.type)],
  collects: true,
  finish: ([lists]) => finish(lists as ListVector),
});

export const ASCENDING: SortOrder = { descending: false, nullsFirst: false };

/** The rows by group, and within a group by the keys. */
export function sortInGroups(groups: Int32Array, keys: readonly Vector[], orders: readonly SortOrder[]): Int32Array {
  if (groups.length === 0) return groups;
  return sortRows([int32Vector(groups, null, 0, 2 ** 31 - 1), ...keys], [ASCENDING, ...orders]);
}

/** The aggregate over each group's values in the order of the keys. A NULL in one of the `required` keys skips a row. */
export function orderedFold(
  fold: Fold,
  keys: readonly Input[],
  orders: readonly SortOrder[],
  required: readonly Input[] = [],
): Fold {
  return collectingFold(tuple([fold.input, ...keys], [fold.input, ...required]), (lists) => {
    const { groups, values: tuples } = flatten(lists);
    const [values, ...keyValues] = membersOf(tuples);
    const rows = sortInGroups(groups, keyValues, orders);
    return runFold(fold, keepRows({ groups, values: { ...values, valid: null } }, rows), lists.length);
  });
}
