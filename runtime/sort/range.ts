import type { Vector } from "../vector/vector.ts";
import { comparator, type SortOrder } from "./compare.ts";

/** For each row, how many of the sorted bounds come before it or tie with it. */
export function rangePartitionIds(
  keys: readonly Vector[],
  bounds: readonly Vector[],
  orders: readonly SortOrder[],
): Int32Array {
  const ids = new Int32Array(keys[0].length);
  const boundCount = bounds[0]?.length ?? 0;
  if (boundCount === 0) return ids;
  const comparators = keys.map((key, k) => comparator(key, bounds[k], orders[k]));
  for (let row = 0; row < ids.length; row++) {
    let low = 0;
    for (let high = boundCount; low < high; ) {
      const middle = (low + high) >> 1;
      let order = 0;
      for (let k = 0; order === 0 && k < comparators.length; k++) order = comparators[k](row, middle);
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    ids[row] = low;
  }
  return ids;
}
