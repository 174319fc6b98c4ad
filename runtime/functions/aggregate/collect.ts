/** State that is a list of each group's values. */

import { runToEnd, type Steps } from "../../../core/steps.ts";
import { listOf, type SqlType } from "../../../core/types.ts";
import { scaled } from "../../../platform/stress.ts";
import { gatherInt32, LONG_LIST, ownItems, slice } from "../../vector/gather.ts";
import { retain } from "../../vector/ownership.ts";
import { ownerRows, rowRange } from "../../vector/selection.ts";
import { compact } from "../../vector/sharing.ts";
import { validWhere } from "../../vector/validity.ts";
import { constantVector } from "../../vector/values.ts";
import { type ListVector, listVector, type Vector } from "../../vector/vector.ts";
import type { Accumulator, Grouped } from "./accumulator.ts";
import { type Arranged, arrangeLists, arrangeValues, runEnd } from "./arrange.ts";
import type { Fold } from "./fold.ts";
import type { AggregateInput } from "./input.ts";

/** The items of the lists, each grouped by the row of its list. */
export function itemsByList(lists: Vector): Grouped {
  const { offsets, items } = ownItems(lists);
  return { groups: ownerRows(offsets), values: items };
}

/** The items of lists, each with the group of its list. */
function itemsOf({ groups, values }: Grouped): Grouped {
  const items = itemsByList(values);
  return { groups: gatherInt32(groups, items.groups), values: items.values };
}

/** The lists of the groups from `start` up to `end`. A group without items is NULL. */
function listsOf(arranged: Arranged, start: number, end: number): ListVector {
  const [first, last] = [arranged.offsets[start], arranged.offsets[end]];
  const offsets = arranged.offsets.slice(start, end + 1);
  const valid = new Uint8Array(end - start);
  for (let group = 0; group < valid.length; group++) valid[group] = +(offsets[group] < offsets[group + 1]);
  for (let group = 0; group < offsets.length; group++) offsets[group] -= first;
  return listVector(offsets, validWhere(valid), arranged.items(first, last));
}

/** Drops items that cannot change the aggregate's value. The lists' offsets start at 0. */
type Prune = (lists: ListVector) => Steps<ListVector>;

const FIRST_PRUNING = scaled(2 ** 17);
/** To take on more of one group's values at once would hold the thread too long. */
export const MANY_VALUES = scaled(2 ** 17);
/** So many are pruned together. */
const PIECE = scaled(2 ** 19);

/** The lists, or if they are one of many values, pieces of that. */
function* inPieces(lists: ListVector): Iterable<ListVector> {
  const { items } = lists;
  if (lists.length > 1 || items.length <= PIECE) return yield lists;
  for (let start = 0; start < items.length; start += PIECE) {
    const piece = slice(items, start, Math.min(items.length, start + PIECE));
    yield listVector(Int32Array.of(0, piece.length), null, piece);
  }
}

class Collect implements Accumulator {
  private parts: Grouped[] = [];
  /** Lists that came to be merged, for as long as nothing else has. */
  private readonly longLists: Grouped[] = [];
  private arranged: Arranged | undefined;
  private itemCount = 0;
  private groupCount = 0;
  private nextPruning = FIRST_PRUNING;
  private pruningPays = true;

  constructor(
    private readonly type: SqlType,
    private readonly prune: Prune | undefined,
  ) {}

  reserve(groupCount: number): void {
    if (groupCount !== this.groupCount) this.arranged = undefined;
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, values: Vector): void {
    this.keep({ groups: groups.slice(), values: retain(values) });
  }

  merge(groups: Int32Array, state: Vector): void {
    const lists = ownItems(retain(state));
    this.arranged = undefined;
    if (!this.prune && this.parts.length === 0 && lists.items.length >= LONG_LIST * lists.length)
      this.longLists.push({ groups: groups.slice(), values: lists });
    else this.keep(itemsOf({ groups, values: lists }));
  }

  state(start: number, end: number): Vector {
    if (this.parts.length + this.longLists.length > 0) runToEnd(this.arrange());
    if (!this.arranged) return constantVector(listOf(this.type), null, end - start);
    const lists = listsOf(this.arranged, start, end);
    const isWorthPruning = this.pruningPays && lists.items.length <= MANY_VALUES;
    return compact(this.prune && isWorthPruning ? runToEnd(this.prune(lists)) : lists);
  }

  *arrange(): Steps<Int32Array> {
    const { parts, longLists, groupCount } = this;
    if (parts.length + longLists.length === 0) return new Int32Array(groupCount + 1);
    this.arranged ??= yield* parts.length > 0 ? arrangeValues(parts, groupCount) : arrangeLists(longLists, groupCount);
    return this.arranged.offsets;
  }

  /** Prunes whenever the items have multiplied, and seldom once that has proved to gain little. */
  *compact(): Steps<void> {
    const { prune, groupCount, itemCount } = this;
    if (!prune || itemCount < Math.max(this.nextPruning, 4 * groupCount)) return;
    const arranged = yield* arrangeValues(this.parts, groupCount);
    this.parts = [];
    this.itemCount = 0;
    for (let start = 0, end = 0; start < groupCount; start = end) {
      end = runEnd(arranged.offsets, start, groupCount);
      for (const lists of inPieces(listsOf(arranged, start, end)))
        yield this.keep(itemsOf({ groups: rowRange(start, end), values: yield* prune(lists) }));
    }
    this.pruningPays = 2 * this.itemCount < itemCount;
    this.nextPruning = Math.max(FIRST_PRUNING, (this.pruningPays ? 6 : 24) * this.itemCount);
  }

  private keep(part: Grouped): void {
    for (const lists of this.longLists.splice(0)) this.parts.push(itemsOf(lists));
    this.parts.push(part);
    this.itemCount += part.groups.length;
    this.arranged = undefined;
  }
}

/** An aggregate that needs all of a group's values at once. `finish` gets lists whose offsets start at 0. */
export const collectingFold = (input: AggregateInput, finish: (lists: ListVector) => Vector, prune?: Prune): Fold => ({
  input,
  accumulators: [() => new Collect(input.type, prune)],
  needsOwnRows: true,
  finish: ([lists]) => finish(ownItems(lists)),
});
