import { nearestDoubles } from "../vector/exact.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import { isValidAt, nullCount } from "../vector/validity.ts";
import { type Dictionary, dictionaryVector, isNarrow, type Vector } from "../vector/vector.ts";
import { comparator, type SortOrder } from "./compare.ts";

/** Marks a row whose first key alone does not place it. */
const UNSETTLED = -1;
/** A dictionary's entries are placed once each if it is no longer than this many batches. */
const BATCHES_PER_DICTIONARY = 4;

/** Places rows among sorted bounds. */
export class RangeCutter {
  private entries: { readonly id: string; readonly ids: Int32Array } | undefined;

  constructor(
    private readonly bounds: readonly Vector[],
    private readonly orders: readonly SortOrder[],
  ) {}

  /** For each row, how many of the bounds come before it or tie with it. */
  partitionIds(keys: readonly Vector[]): Int32Array {
    const count = this.bounds[0]?.length ?? 0;
    if (count === 0) return new Int32Array(keys[0].length);
    const ids = this.byFirstKey(keys[0]);
    const comparators = keys.map((key, k) => comparator(key, this.bounds[k], this.orders[k]));
    const { valid } = keys[0];
    for (let row = 0; row < ids.length; row++) {
      if (ids[row] !== UNSETTLED && isValidAt(valid, row)) continue;
      ids[row] = search(count, (bound) => {
        let order = 0;
        for (let k = 0; order === 0 && k < comparators.length; k++) order = comparators[k](row, bound);
        return order;
      });
    }
    return ids;
  }

  private byFirstKey(key: Vector): Int32Array {
    const [bound] = this.bounds;
    if (key.kind === "dictionary" && key.dictionary.length <= BATCHES_PER_DICTIONARY * key.length)
      return gatherInt32(this.entryIds(key.dictionary), key.codes);
    // Rounding keeps the order, and a row that it makes tie with a bound is left unsettled.
    if ((key.kind === "float" || isNarrow(key) || key.kind === "int64") && nullCount(bound) === 0) {
      const limits = nearestDoubles(bound);
      if (!limits.some(Number.isNaN))
        return searchNumbers(nearestDoubles(key), limits, this.orders[0].descending ? -1 : 1);
    }
    return new Int32Array(key.length).fill(UNSETTLED);
  }

  private entryIds(dictionary: Dictionary): Int32Array {
    if (this.entries?.id !== dictionary.id) {
      const [bound] = this.bounds;
      const codes = rowRange(0, dictionary.length);
      const compare = comparator(dictionaryVector(codes, null, dictionary), bound, this.orders[0]);
      const ids = codes.map((code) => {
        const id = search(bound.length, (other) => compare(code, other));
        return id > 0 && compare(code, id - 1) === 0 ? UNSETTLED : id;
      });
      this.entries = { id: dictionary.id, ids };
    }
    return this.entries.ids;
  }
}

function search(count: number, compareWith: (bound: number) => number): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >> 1;
    if (compareWith(middle) < 0) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A binary search with no branch to mispredict, over limits padded with NaN to a power of two. */
function searchNumbers(values: Float64Array, limits: Float64Array, sign: number): Int32Array {
  const size = 2 ** (32 - Math.clz32(limits.length));
  const padded = new Float64Array(size).fill(Number.NaN);
  padded.set(limits.map((limit) => sign * limit));
  const ids = new Int32Array(values.length);
  for (let row = 0; row < ids.length; row++) {
    const value = sign * values[row];
    let before = 0;
    for (let step = size >> 1; step > 0; step >>= 1) before += step & -+(padded[before + step - 1] < value);
    ids[row] = padded[before] === value || Number.isNaN(value) ? UNSETTLED : before;
  }
  return ids;
}
