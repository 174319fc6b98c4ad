/** State that is a list of each group's values. */
import { listOf, type SqlType } from "../../core/types.ts";
import { concat, concatInt32 } from "../vector/concat.ts";
import { gather, gatherInt32, LONG_LIST, ownItems, slice } from "../vector/gather.ts";
import { compact, retain } from "../vector/memory.ts";
import { ownerRows, rowRange } from "../vector/selection.ts";
import { trimValidity } from "../vector/validity.ts";
import { constantVector } from "../vector/values.ts";
import {
  checkItemCount,
  type FloatVector,
  floatVector,
  type ListVector,
  listVector,
  totalRows,
  type Vector,
} from "../vector/vector.ts";
import type { Accumulator, Grouped } from "./accumulator.ts";
import type { Fold } from "./fold.ts";
import type { Input } from "./input.ts";

/** The items of the lists, each grouped by the row of its list. */
export function flatten(lists: Vector): Grouped {
  const { offsets, items } = ownItems(lists);
  return { groups: ownerRows(offsets), values: items };
}

export const concatGrouped = (parts: readonly Grouped[]): Grouped => ({
  groups: concatInt32(parts.map((part) => part.groups)),
  values: concat(parts.map((part) => part.values)),
});

/** Lists in which a group without items is NULL. */
function listsOrNull(offsets: Int32Array, items: Vector): ListVector {
  const valid = new Uint8Array(offsets.length - 1);
  for (let group = 0; group < valid.length; group++) valid[group] = offsets[group] < offsets[group + 1] ? 1 : 0;
  return listVector(offsets, trimValidity(valid), items);
}

function countInto(offsets: Int32Array, groups: Int32Array): void {
  for (let i = 0; i < groups.length; i++) offsets[groups[i] + 1]++;
}

function offsetsOf(parts: readonly Grouped[], groupCount: number): Int32Array {
  const offsets = new Int32Array(groupCount + 1);
  for (const { groups } of parts) countInto(offsets, groups);
  for (let group = 0; group < groupCount; group++) offsets[group + 1] += offsets[group];
  return offsets;
}

function scatterDoubles(items: Float64Array, next: Int32Array, groups: Int32Array, values: Float64Array): void {
  for (let i = 0; i < groups.length; i++) items[next[groups[i]]++] = values[i];
}

function scatterInt32s(items: Int32Array, next: Int32Array, groups: Int32Array, values: Int32Array): void {
  for (let i = 0; i < groups.length; i++) items[next[groups[i]]++] = values[i];
}

function bucketDoubles(parts: readonly Grouped[], offsets: Int32Array): Vector {
  const items = new Float64Array(offsets[offsets.length - 1]);
  const next = offsets.slice();
  for (const { groups, values } of parts) scatterDoubles(items, next, groups, (values as FloatVector).values);
  return floatVector(items, null);
}

/** `words` has one for each row of the parts in turn. */
function bucketInt32s(parts: readonly Grouped[], offsets: Int32Array, words: Int32Array): Int32Array {
  const items = new Int32Array(words.length);
  const next = offsets.slice();
  let start = 0;
  for (const { groups } of parts) {
    scatterInt32s(items, next, groups, words.subarray(start));
    start += groups.length;
  }
  return items;
}

/** Where the layout allows, each value moves straight to its place, which spares a pass of random reads. */
function bucketValues(parts: readonly Grouped[], offsets: Int32Array): Vector {
  if (parts[0].values.kind === "float") return bucketDoubles(parts, offsets);
  const all = concat(parts.map((part) => part.values));
  if (all.kind === "int32") return { ...all, values: bucketInt32s(parts, offsets, all.values) };
  if (all.kind === "text") return { ...all, codes: bucketInt32s(parts, offsets, all.codes) };
  return gather(all, bucketInt32s(parts, offsets, rowRange(0, all.length)));
}

/** Each group's values in the order that they came in. */
function toLists(parts: readonly Grouped[], groupCount: number, type: SqlType): ListVector {
  if (parts.length === 0) return constantVector(listOf(type), null, groupCount) as ListVector;
  if (groupCount === 1) {
    const items = concat(parts.map((part) => part.values));
    return listsOrNull(Int32Array.of(0, items.length), items);
  }
  const offsets = offsetsOf(parts, groupCount);
  return listsOrNull(offsets, bucketValues(parts, offsets));
}

/** The items of lists, each with the group of its list. */
function itemsOf({ groups, values }: Grouped): Grouped {
  const items = flatten(values);
  return { groups: gatherInt32(groups, items.groups), values: items.values };
}

/** Each group's lists end to end, in the order that they came in. */
function joinLists(parts: readonly Grouped[], groupCount: number): ListVector {
  const pieces = Array.from({ length: groupCount }, (): Vector[] => []);
  for (const { groups, values } of parts) {
    const { offsets, items } = values as ListVector;
    for (const [row, group] of groups.entries()) pieces[group].push(slice(items, offsets[row], offsets[row + 1]));
  }
  const offsets = new Int32Array(groupCount + 1);
  for (const [group, own] of pieces.entries()) offsets[group + 1] = checkItemCount(offsets[group] + totalRows(own));
  return listsOrNull(offsets, concat(pieces.flat()));
}

/** Drops items that cannot change the aggregate's value. The lists' offsets start at 0. */
export type Prune = (lists: ListVector) => ListVector;

const FIRST_PRUNING = 2 ** 17;

class Collect implements Accumulator {
  private parts: Grouped[] = [];
  /** Lists that came to be merged, for as long as nothing else has. They are joined in whole pieces. */
  private readonly longLists: Grouped[] = [];
  private itemCount = 0;
  private groupCount = 0;
  private nextPruning = FIRST_PRUNING;
  private pruningPays = true;

  constructor(
    private readonly type: SqlType,
    private readonly prune: Prune | undefined,
  ) {}

  reserve(groupCount: number): void {
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, values: Vector): void {
    this.keep({ groups: groups.slice(), values: retain(values) });
  }

  merge(groups: Int32Array, state: Vector): void {
    const lists = ownItems(retain(state));
    if (!this.prune && this.parts.length === 0 && lists.items.length >= LONG_LIST * lists.length)
      this.longLists.push({ groups: groups.slice(), values: lists });
    else this.keep(itemsOf({ groups, values: lists }));
  }

  state(groupCount: number): Vector {
    if (this.longLists.length > 0) return compact(joinLists(this.longLists, groupCount));
    const lists = toLists(this.parts, groupCount, this.type);
    return compact(this.prune && this.pruningPays ? this.prune(lists) : lists);
  }

  /** Prunes whenever the items have multiplied, and seldom once that has proved to gain little. */
  private keep(part: Grouped): void {
    this.parts.push(...this.longLists.splice(0).map(itemsOf), part);
    this.itemCount += part.groups.length;
    if (!this.prune || this.itemCount < Math.max(this.nextPruning, 4 * this.groupCount)) return;
    const kept = flatten(this.prune(toLists(this.parts, this.groupCount, this.type)));
    this.pruningPays = 2 * kept.groups.length < this.itemCount;
    this.parts = [kept];
    this.itemCount = kept.groups.length;
    this.nextPruning = Math.max(FIRST_PRUNING, (this.pruningPays ? 6 : 24) * this.itemCount);
  }
}

/** An aggregate that needs all of a group's values at once. `finish` gets lists whose offsets start at 0. */
export const collectingFold = (input: Input, finish: (lists: ListVector) => Vector, prune?: Prune): Fold => ({
  input,
  accumulators: [() => new Collect(input.type, prune)],
  needsOwnRows: true,
  finish: ([lists]) => finish(ownItems(lists)),
});
