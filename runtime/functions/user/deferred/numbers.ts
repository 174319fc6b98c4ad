/** Folds over numbers. Each changes the state that it is handed. */
import { PairqlError } from "../../../../core/errors.ts";
import { describeValue } from "../../../hash/objects/keys.ts";

/** JavaScript would add text and null without a word. */
function asNumber(item: unknown): number {
  if (typeof item === "number") return item;
  throw new PairqlError("TYPE", `Expected a number, not ${describeValue(item)}`);
}

export const addToSum = (sum: number, item: unknown): number => sum + asNumber(item);

export const NO_NUMBERS = { count: 0, sum: 0, mean: 0, squares: 0, min: Infinity, max: -Infinity };

/** `squares` is the sum of the squared distances from the mean. */
type RunningStats = typeof NO_NUMBERS;

/** Welford's update, which stays accurate where the numbers lie far from zero. */
export function addToStats(stats: RunningStats, item: unknown): RunningStats {
  const value = asNumber(item);
  const distance = value - stats.mean;
  stats.count++;
  stats.sum += value;
  stats.mean += distance / stats.count;
  stats.squares += distance * (value - stats.mean);
  stats.min = Math.min(stats.min, value);
  stats.max = Math.max(stats.max, value);
  return stats;
}

export function mergeStats(a: RunningStats, b: RunningStats): RunningStats {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const [count, distance] = [a.count + b.count, b.mean - a.mean];
  return {
    count,
    sum: a.sum + b.sum,
    mean: a.mean + distance * (b.count / count),
    squares: a.squares + b.squares + distance ** 2 * a.count * (b.count / count),
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

/** Adds a number to the least and the greatest so far. NaN and null change nothing. */
export function addToRange(range: number[], item: unknown): number[] {
  const value = asNumber(item ?? Number.NaN);
  if (value < range[0]) range[0] = value;
  if (value > range[1]) range[1] = value;
  return range;
}

/** A bucket holds its lower edge, and the last one its upper edge too. */
export function addToBucket(edges: readonly number[], counts: number[], item: unknown): number[] {
  const value = asNumber(item ?? Number.NaN);
  if (!(value >= edges[0] && value <= edges[counts.length])) return counts;
  let low = 0;
  for (let high = counts.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (value >= edges[middle]) low = middle;
    else high = middle - 1;
  }
  counts[low]++;
  return counts;
}
