/** The first few items in the order of their keys, from a fold that holds at most twice as many. */
import { compareKeys } from "../../../sort/object-order.ts";
import { notPromise } from "../promises.ts";

export interface Ranking<T> {
  readonly count: number;
  /** 1 for the smallest keys, and -1 for the largest. */
  readonly direction: number;
  readonly entries: [key: unknown, item: T][];
  /** Whether `entries` starts with `count` that are in order. */
  isFull: boolean;
  seen: number;
}

export const newRanking = <T>(count: number, direction: number): Ranking<T> => ({
  count,
  direction,
  entries: [],
  isFull: false,
  seen: 0,
});

export function rank<T>(keyFor: (item: T) => unknown, ranking: Ranking<T>, item: T): Ranking<T> {
  ranking.seen++;
  offer(ranking, notPromise(keyFor(item)), item);
  return ranking;
}

export function mergeRankings<T>(ranking: Ranking<T>, later: Ranking<T>): Ranking<T> {
  ranking.seen += later.seen;
  for (const [key, item] of later.entries) offer(ranking, key, item);
  return ranking;
}

export const rankedItems = <T>(ranking: Ranking<T>): T[] => trim(ranking).map(([, item]) => item);

function offer<T>(ranking: Ranking<T>, key: unknown, item: T): void {
  const { count, direction, entries, isFull } = ranking;
  if (isFull && direction * compareKeys(key, entries[count - 1][0]) >= 0) return;
  if (entries.push([key, item]) >= 2 * count) trim(ranking);
}

/** The sort is stable, so that of equal keys the earliest stay. */
function trim<T>(ranking: Ranking<T>): Ranking<T>["entries"] {
  const { count, direction, entries } = ranking;
  entries.sort((a, b) => direction * compareKeys(a[0], b[0])).splice(count);
  ranking.isFull = entries.length === count;
  return entries;
}
