/** Aggregates over values in the order of keys. Their input is tuples of a value and its keys. */
import type { AggregateCall } from "../../../core/expr.ts";
import { runToEnd, type Steps } from "../../../core/steps.ts";
import { ASCENDING, comparator, type RowComparator, type SortOrder } from "../../sort/compare.ts";
import { sortRowsInSteps } from "../../sort/sort.ts";
import { gather } from "../../vector/gather.ts";
import { ownerRows } from "../../vector/selection.ts";
import { int32Vector, type ListVector, listVector, type Vector } from "../../vector/vector.ts";
import { keepRows } from "./accumulator.ts";
import { collectingFold } from "./collect.ts";
import { type Fold, runFold } from "./fold.ts";
import { type AggregateInput, membersOf, sortKey, tuple } from "./input.ts";

export interface Ordering {
  readonly keys: readonly AggregateInput[];
  readonly orders: readonly SortOrder[];
}

export const sortKeysOf = (tuples: Vector): readonly Vector[] => membersOf(tuples).slice(1);

export function compareByKeys(keys: readonly Vector[], orders: readonly SortOrder[]): RowComparator {
  const comparators = keys.map((key, k) => comparator(key, key, orders[k]));
  if (comparators.length === 1) return comparators[0];
  return (a, b) => {
    let order = 0;
    for (let k = 0; order === 0 && k < comparators.length; k++) order = comparators[k](a, b);
    return order;
  };
}

/** The items' rows, list by list, and within a list by the keys. The offsets start at 0. */
export function* sortItems(
  offsets: Int32Array,
  keys: readonly Vector[],
  orders: readonly SortOrder[],
): Steps<Int32Array> {
  const lists = ownerRows(offsets);
  if (lists.length === 0) return lists;
  return yield* sortRowsInSteps([int32Vector(lists, null, 0, offsets.length), ...keys], [ASCENDING, ...orders]);
}

/** The aggregate over each group's values in the order of the call's ORDER BY, if it has one. */
export function inOrder(fold: Fold, { orderBy }: AggregateCall): Fold {
  if (orderBy.length === 0) return fold;
  const keys = orderBy.map(({ expr }) => sortKey(expr));
  const sorting = collectingFold(tuple([fold.input, ...keys], [fold.input]), ({ offsets, items, length }) => {
    const values = { ...membersOf(items)[0], valid: null };
    const rows = runToEnd(sortItems(offsets, sortKeysOf(items), orderBy));
    return runFold(fold, keepRows({ groups: ownerRows(offsets), values }, rows), length);
  });
  return { ...sorting, isSequence: fold.isSequence, preparation: { kind: "ordered", inner: fold, orders: orderBy } };
}

/** Up to this many best items are kept by insertion; more are found by sorting. */
const FEW = 16;

/** Fills `best` from `first` up to `last` with the best of the rows from `start` up to `end`. */
function insertBest(
  best: Int32Array,
  first: number,
  last: number,
  start: number,
  end: number,
  compare: RowComparator,
): void {
  for (let row = start; row < end; row++) {
    let at = Math.min(first + row - start, last);
    for (; at > first && compare(row, best[at - 1]) < 0; at--) if (at < last) best[at] = best[at - 1];
    if (at < last) best[at] = row;
  }
}

function* keepBest(
  { offsets, items, length, valid }: ListVector,
  orders: readonly SortOrder[],
  count: number,
): Steps<ListVector> {
  const kept = new Int32Array(length + 1);
  for (let list = 0; list < length; list++)
    kept[list + 1] = kept[list] + Math.min(count, offsets[list + 1] - offsets[list]);
  const best = new Int32Array(kept[length]);
  const sorted = count > FEW ? yield* sortItems(offsets, sortKeysOf(items), orders) : undefined;
  const compare = compareByKeys(sortKeysOf(items), orders);
  for (let list = 0; list < length; list++) {
    const [start, first, last] = [offsets[list], kept[list], kept[list + 1]];
    if (sorted) best.set(sorted.subarray(start, start + last - first), first);
    else insertBest(best, first, last, start, offsets[list + 1], compare);
  }
  return listVector(kept, valid, gather(items, best));
}

/** A list of the values of the `count` rows that sort first. Rows with a NULL value or first key are skipped. */
export function bestFold(value: AggregateInput, { keys, orders }: Ordering, count: number): Fold {
  const prune = (lists: ListVector) => keepBest(lists, orders, count);
  const finish = (lists: ListVector) => {
    const best = runToEnd(prune(lists));
    return { ...best, items: membersOf(best.items)[0] };
  };
  return collectingFold(tuple([value, ...keys], [value, keys[0]]), finish, prune);
}
