import type { QueryOptions } from "../../engine/options.ts";
import { checked, checkWantedCount, demand, nonEmpty, seedFor } from "../../engine/rdd/arguments.ts";
import type { Stats } from "../../engine/rdd/folds.ts";
import { builtins } from "../../engine/rdd/functions.ts";
import { runAction } from "../../engine/rdd/run.ts";
import { checkReplacement, keyingAtRandom } from "../../engine/rdd/samples.ts";
import { Actions } from "./actions.ts";
import { KeyedActions } from "./keyed-actions.ts";

const MAX_BUCKETS = 1_000_000;

/** The actions that describe the items: their extremes, a sample of them, and the statistics of numbers. */
export class SummaryActions<T> extends KeyedActions<T> {
  /**
   * The `count` smallest items in order, as `sortBy(keyFor).take(count)` gives them, but with no shuffle.
   * @example await words.takeOrdered(3, (word) => word.length);
   */
  takeOrdered(count: number, keyFor?: (item: T) => unknown, options?: QueryOptions): Promise<T[]> {
    return ordered(this, "takeOrdered", count, 1, keyFor, options);
  }

  /**
   * The `count` largest items, the largest first.
   * @example await counts.top(10, ([, count]) => count);
   */
  top(count: number, keyFor?: (item: T) => unknown, options?: QueryOptions): Promise<T[]> {
    return ordered(this, "top", count, -1, keyFor, options);
  }

  /**
   * The smallest item, or the first with the smallest key. An empty RDD is an error.
   * @example await orders.min((order) => order.total);
   */
  async min(keyFor?: (item: T) => unknown, options?: QueryOptions): Promise<T> {
    return nonEmpty(await ordered(this, "min", 1, 1, keyFor, options), "min")[0];
  }

  /**
   * The largest item, or the first with the largest key. An empty RDD is an error.
   * @example await db.parallelize([3, 12, 7]).max(); // 12
   */
  async max(keyFor?: (item: T) => unknown, options?: QueryOptions): Promise<T> {
    return nonEmpty(await ordered(this, "max", 1, -1, keyFor, options), "max")[0];
  }

  /**
   * `count` random items in random order. Without replacement, there are no more than the RDD has.
   * @example await orders.takeSample(false, 100, 42);
   */
  async takeSample(withReplacement: boolean, count: number, seed?: number, options?: QueryOptions): Promise<T[]> {
    checkReplacement(withReplacement, "takeSample");
    checkWantedCount(count, "takeSample");
    const chosen = seedFor("takeSample", seed);
    const keyed = new Actions(this.engine, keyingAtRandom(this, chosen));
    return runAction<[number, T], T[]>(keyed, options, (evaluation, folds) =>
      folds.drawItems(evaluation, withReplacement, count, chosen),
    );
  }

  /**
   * The total of the numbers. Any other item is an error.
   * @example await db.range(5).sum(); // 10
   */
  sum(this: Actions<number>, options?: QueryOptions): Promise<number> {
    return runAction(this, options, (evaluation, folds) => folds.sumItems(evaluation));
  }

  /**
   * The average of the numbers. As in Spark, it is 0 if there are none.
   * @example await db.range(5).mean(); // 2
   */
  async mean(this: Actions<number>, options?: QueryOptions): Promise<number> {
    return (await runAction(this, options, (evaluation, folds) => folds.statsOfItems(evaluation, "mean"))).mean;
  }

  /**
   * The count, sum, mean, extremes and spread of the numbers, in one pass.
   * @example const { mean, stdev } = await prices.stats();
   */
  stats(this: Actions<number>, options?: QueryOptions): Promise<Stats> {
    return runAction(this, options, (evaluation, folds) => folds.statsOfItems(evaluation, "stats"));
  }

  /**
   * Counts the numbers between given edges, or in so many equal buckets from the least to the greatest. A bucket holds
   * its lower edge, and the last one its upper edge too. NaN and null are left out.
   * @example await db.range(51).histogram(2); // [[0, 25, 50], [25, 26]]
   */
  async histogram(
    this: Actions<number | null | undefined>,
    buckets: number | readonly number[],
    options?: QueryOptions,
  ): Promise<[edges: number[], counts: number[]]> {
    const own = Array.isArray(buckets) ? [...buckets] : (buckets as number);
    const isValid = Array.isArray(own)
      ? own.length > 1 && own.every((edge, i) => typeof edge === "number" && (i === 0 || edge > own[i - 1]))
      : Number.isInteger(own) && own >= 1 && own <= MAX_BUCKETS;
    demand(isValid, "histogram", `from 1 to ${MAX_BUCKETS} buckets, or two or more edges that ascend`);
    return runAction(this, options, (evaluation, folds) => folds.histogramOfItems(evaluation, own));
  }
}

async function ordered<T>(
  rdd: Actions<T>,
  action: string,
  count: number,
  direction: 1 | -1,
  keyFor: (item: T) => unknown = builtins.identity,
  options?: QueryOptions,
): Promise<T[]> {
  checkWantedCount(count, action);
  // A comparator, as Array's sort takes, would make every key NaN.
  demand(checked(keyFor, action).length < 2, action, "a function from one item to its key, not a comparator");
  return runAction<T, T[]>(rdd, options, (evaluation, folds) =>
    folds.firstInOrder(evaluation, action, count, direction, keyFor),
  );
}
