/** One order for all keys, so that keys of mixed types sort the same in every partition. */
import { isDate, isList, isPlainObject, notAKey, refuseHidden } from "../hash/objects/keys.ts";

const RANKS = { boolean: 0, number: 1, nan: 2, string: 3, date: 4, list: 5, object: 6, null: 7, undefined: 8 };

function rankOf(key: unknown): number {
  if (typeof key === "number" || typeof key === "bigint") return Number.isNaN(key) ? RANKS.nan : RANKS.number;
  if (typeof key === "string") return RANKS.string;
  if (typeof key === "boolean") return RANKS.boolean;
  if (key === null) return RANKS.null;
  if (key === undefined) return RANKS.undefined;
  if (typeof key === "object") {
    if (isList(key)) return RANKS.list;
    if (isDate(key)) return RANKS.date;
    if (isPlainObject(key)) return RANKS.object;
  }
  throw notAKey(key);
}

function entriesByName(key: unknown): unknown[] {
  const entries = Object.entries(key as object);
  if (entries.length === 0) refuseHidden(key as object);
  return entries.sort(([a], [b]) => compareKeys(a, b));
}

/** Negative if `a` comes first, positive if `b` does. Arrays compare member by member, and null comes last. */
export function compareKeys(a: unknown, b: unknown): number {
  const rank = rankOf(a);
  const otherRank = rankOf(b);
  if (rank !== otherRank) return rank - otherRank;
  switch (rank) {
    case RANKS.list:
      return compareLists(a as readonly unknown[], b as readonly unknown[]);
    case RANKS.date:
      return compareKeys((a as Date).getTime(), (b as Date).getTime());
    case RANKS.object:
      return compareLists(entriesByName(a), entriesByName(b));
    default:
      if ((a as number) < (b as number)) return -1;
      return (a as number) > (b as number) ? 1 : 0;
  }
}

function compareLists(a: readonly unknown[], b: readonly unknown[]): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareKeys(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** A key that equals a bound goes with the keys below it. */
export function rangePartition(key: unknown, bounds: readonly unknown[], count: number, descending: boolean): number {
  let low = 0;
  for (let high = bounds.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (compareKeys(key, bounds[middle]) <= 0) high = middle;
    else low = middle + 1;
  }
  return descending ? count - 1 - low : low;
}
