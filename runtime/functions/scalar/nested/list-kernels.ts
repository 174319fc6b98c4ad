/** Lists are rearranged by row numbers, so one loop serves every type of item. */
import { PairqlError } from "../../../../core/errors.ts";
import { concat } from "../../../vector/concat.ts";
import { fromInt32s, nearestDoubles } from "../../../vector/exact.ts";
import { gather, gatherInt32, gatherOrNull, slice } from "../../../vector/gather.ts";
import { ownerRows } from "../../../vector/selection.ts";
import { bothValid, isValidAt, maskVector } from "../../../vector/validity.ts";
import { type ListVector, listVector, type Validity, type Vector } from "../../../vector/vector.ts";

/** The most items that a function may make up for one batch. */
export const MAX_ITEMS = 2 ** 24;

/** The same lists with offsets from 0, and no items but those of the rows that are not NULL. */
export function packLists(list: ListVector): ListVector {
  const { offsets, length, valid } = list;
  const isPacked = valid === null && offsets[0] === 0 && offsets[length] === list.items.length;
  return isPacked ? list : joinLists([list], valid);
}

export function listLengths({ offsets, length, valid }: ListVector): Vector {
  const lengths = new Int32Array(length);
  for (let i = 0; i < length; i++) lengths[i] = offsets[i + 1] - offsets[i];
  return fromInt32s(lengths, valid);
}

/** For each row, a list with an item from each column. */
export function listsOfColumns(columns: readonly Vector[]): ListVector {
  const { length } = columns[0];
  const offsets = new Int32Array(length + 1).map((_, row) => row * columns.length);
  const sources = new Int32Array(length * columns.length);
  for (let c = 0; c < columns.length; c++) {
    for (let row = 0; row < length; row++) sources[row * columns.length + c] = c * length + row;
  }
  return listVector(offsets, null, gather(concat(columns), sources));
}

/** Joins the lists of each row that are not NULL. The result is NULL where `valid` says so. */
export function joinLists(lists: readonly ListVector[], valid: Validity): ListVector {
  const { length } = lists[0];
  const items = concat(lists.map((list) => slice(list.items, list.offsets[0], list.offsets[length])));
  const offsets = new Int32Array(length + 1);
  const sources = new Int32Array(items.length);
  let count = 0;
  for (let row = 0; row < length; row++) {
    let shift = 0;
    for (const list of lists) {
      shift -= list.offsets[0];
      if (isValidAt(valid, row) && isValidAt(list.valid, row)) {
        for (let item = list.offsets[row]; item < list.offsets[row + 1]; item++) sources[count++] = item + shift;
      }
      shift += list.offsets[length];
    }
    offsets[row + 1] = count;
  }
  return listVector(offsets, valid, gather(items, sources.subarray(0, count)));
}

/** The item at each index, which counts from 1, or back from -1. NULL where there is none. */
export function itemsAt({ offsets, items, length, valid }: ListVector, index: Vector): Vector {
  const indexes = nearestDoubles(index);
  const sources = new Int32Array(length);
  for (let i = 0; i < length; i++) {
    const item = indexes[i] < 0 ? offsets[i + 1] + indexes[i] : offsets[i] + indexes[i] - 1;
    sources[i] = item >= offsets[i] && item < offsets[i + 1] ? item : -1;
  }
  return maskVector(gatherOrNull([items], sources)[0], bothValid(valid, index.valid));
}

/** For each list, the position from 1 of the first item that `matches` flags, or 0. */
export function positionsOf(
  list: ListVector,
  wanted: Vector,
  matches: (items: Vector, wanted: Vector) => Int32Array,
): Int32Array {
  const { offsets, items } = packLists(list);
  const owners = ownerRows(offsets);
  const flags = matches(items, gather(wanted, owners));
  const starts = gatherInt32(offsets, owners);
  const positions = new Int32Array(list.length);
  for (let item = flags.length - 1; item >= 0; item--)
    if (flags[item]) positions[owners[item]] = item - starts[item] + 1;
  return positions;
}

/** The lists with only these of their items, which are in ascending order. The offsets start at 0. */
export function keepItems({ offsets, items, length, valid }: ListVector, rows: Int32Array): ListVector {
  const kept = new Int32Array(length + 1);
  for (let list = 0, count = 0; list < length; list++) {
    while (count < rows.length && rows[count] < offsets[list + 1]) count++;
    kept[list + 1] = count;
  }
  return listVector(kept, valid, gather(items, rows));
}

/** Each list so many times over. */
export function repeatLists(list: ListVector, times: Vector): ListVector {
  const { offsets, items, length } = list;
  const [counts, valid] = [nearestDoubles(times), bothValid(list.valid, times.valid)];
  const ends = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    const size = isValidAt(valid, row) ? (offsets[row + 1] - offsets[row]) * Math.max(0, counts[row]) : 0;
    if (ends[row] + size > MAX_ITEMS) throw new PairqlError("LIMIT", "The lists of repeat are too long");
    ends[row + 1] = ends[row] + size;
  }
  const sources = ownerRows(ends).map((row, i) => offsets[row] + ((i - ends[row]) % (offsets[row + 1] - offsets[row])));
  return listVector(ends, valid, gather(items, sources));
}
