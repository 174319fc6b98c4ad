/** The first few items in the order of their keys, from a fold that holds at most twice as many. */
import { compareKeys } from "../../../sort/object-order.ts";
import { notPromise } from "../promises.ts";

export interface TopItems<T> {
  readonly count: number;
  /** 1 for the smallest keys, and -1 for the largest. */
  readonly direction: number;
  readonly entries: [key: unknown, item: T][];
  /** Whether `entries` starts with `count` that are in order. */
  isFull: boolean;
  seen: number;
}

export const newTopItems = <T>(count: number, direction: number): TopItems<T> => ({
  count,
  direction,
  entries: [],
  isFull: false,
  seen: 0,
});

export function rank<T>(keyFor: (item: T) => unknown, ranking: TopItems<T>, item: T): TopItems<T> {
  ranking.seen++;
  offer(ranking, notPromise(keyFor(item)), item);
  return ranking;
}

export function mergeTopItems<T>(ranking: TopItems<T>, later: TopItems<T>): TopItems<T> {
  ranking.seen += later.seen;
  for (const [key, item] of later.entries) offer(ranking, key, item);
  return ranking;
}

export const rankedItems = <T>(ranking: TopItems<T>): T[] => trim(ranking).map(([, item]) => item);

function offer<T>(ranking: TopItems<T>, key: unknown, item: T): void {
  const { count, direction, entries, isFull } = ranking;
  if (isFull && direction * compareKeys(key, entries[count - 1][0]) >= 0) return;
  if (entries.push([key, item]) >= 2 * count) trim(ranking);
}

/** The sort is stable, so that of equal keys the earliest stay. */
function trim<T>(ranking: TopItems<T>): TopItems<T>["entries"] {
  const { count, direction, entries } = ranking;
  entries.sort((a, b) => direction * compareKeys(a[0], b[0])).splice(count);
  ranking.isFull = entries.length === count;
  return entries;
}
