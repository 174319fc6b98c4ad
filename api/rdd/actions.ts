import type { QueryOptions } from "../../engine/options.ts";
import { checked, checkWantedCount, demand, nonEmpty } from "../../engine/rdd/arguments.ts";
import { builtins, copyOf, referenceTo } from "../../engine/rdd/functions.ts";
import { calledAs, named } from "../../engine/rdd/recipe.ts";
import { evaluate, runAction } from "../../engine/rdd/run.ts";
import { Lineage } from "./lineage.ts";

/** The operations that compute an RDD. Each takes a query's options last: `signal`, `timeout` and `onProgress`. */
export class Actions<T> extends Lineage implements AsyncIterable<T> {
  /**
   * All items, in the order of their partitions.
   *
   * @example
   * await db.parallelize([1, 2]).map((n) => n * 2).collect(); // [2, 4]
   */
  collect(options?: QueryOptions): Promise<T[]> {
    return runAction<T, T[]>(this, options, (evaluation) => evaluation.collect());
  }

  /**
   * The items in order, computed as they are asked for.
   *
   * @example
   * for await (const line of db.textFile("app.log")) console.log(line);
   */
  async *[Symbol.asyncIterator](): AsyncGenerator<T, void> {
    const chunks = evaluate<T, readonly T[]>(this, {}, async function* (evaluation) {
      for await (const partition of evaluation.partitions()) yield* partition;
    });
    for await (const items of chunks) yield* items;
  }

  /**
   * The first `count` items. Only the partitions that hold them are computed.
   *
   * @example
   * await lines.take(10);
   */
  async take(count: number, options?: QueryOptions): Promise<T[]> {
    checkWantedCount(count, "take");
    return runAction<T, T[]>(this, options, (evaluation) => evaluation.take(count));
  }

  /**
   * The first item. An empty RDD is an error.
   *
   * @example
   * const header = await lines.first();
   */
  async first(options?: QueryOptions): Promise<T> {
    return nonEmpty(await this.take(1, options), "first")[0];
  }

  /**
   * Whether there are no items. It stops at the first.
   *
   * @example
   * await errors.isEmpty();
   */
  async isEmpty(options?: QueryOptions): Promise<boolean> {
    return (await this.take(1, options)).length === 0;
  }

  /**
   * How many items there are.
   *
   * @example
   * await lines.count();
   */
  count(options?: QueryOptions): Promise<number> {
    return named("count", () => this.aggregate(0, builtins.increment, builtins.add, options));
  }

  /**
   * Folds each partition with `seqOp`, and then their results in order with `combOp`. Each fold starts from a copy of `zero`.
   *
   * @example
   * await words.aggregate(0, (letters, word) => letters + word.length, (a, b) => a + b);
   */
  async aggregate<U>(
    zero: U,
    seqOp: (sum: U, item: T) => U,
    combOp: (a: U, b: U) => U,
    options?: QueryOptions,
  ): Promise<U> {
    const [action, start, fn] = [calledAs("aggregate"), copyOf(zero), referenceTo(seqOp, "seqOp")];
    referenceTo(combOp, "combOp");
    return runAction(this, options, (evaluation, folds) => folds.aggregateItems(evaluation, action, start, fn, combOp));
  }

  /**
   * `aggregate`, but tasks merge the partitions' results in about `depth` levels, so that few reach the calling thread.
   *
   * @example
   * await points.treeAggregate([0, 0], addGradient, addVectors, 3);
   */
  async treeAggregate<U>(
    zero: U,
    seqOp: (sum: U, item: T) => U,
    combOp: (a: U, b: U) => U,
    depth = 2,
    options?: QueryOptions,
  ): Promise<U> {
    demand(Number.isInteger(depth) && depth >= 1, "treeAggregate", "a depth of 1 or more");
    const [start, fn, merge] = [copyOf(zero), referenceTo(seqOp, "seqOp"), referenceTo(combOp, "combOp")];
    return runAction(this, options, (evaluation, folds) => folds.aggregateInTree(evaluation, start, fn, merge, depth));
  }

  /**
   * `aggregate` with one function for both steps.
   *
   * @example
   * await numbers.fold(0, (a, b) => a + b);
   */
  fold(zero: T, op: (a: T, b: T) => T, options?: QueryOptions): Promise<T> {
    return named("fold", () => this.aggregate(zero, op, op, options));
  }

  /**
   * Merges all items with `op`, which should be associative. An empty RDD is an error.
   *
   * @example
   * await numbers.reduce(Math.max);
   */
  async reduce(op: (a: T, b: T) => T, options?: QueryOptions): Promise<T> {
    const fn = referenceTo(op, "The argument of reduce");
    return runAction<T, T>(this, options, (evaluation, folds) => folds.reduceItems(evaluation, fn));
  }

  /**
   * Calls `fn` with each item. If it gives a promise, the partition's next item waits for that.
   *
   * @example
   * await users.foreach((user) => send(user));
   */
  async foreach(fn: (item: T) => unknown, options?: QueryOptions): Promise<void> {
    const ref = referenceTo(fn, "The argument of foreach");
    return runAction(this, options, (evaluation, folds) => folds.forEachItem(evaluation, ref));
  }

  /**
   * Calls `fn` once for each partition, with its items, and waits for it.
   *
   * @example
   * await users.foreachPartition((some) => sendAll([...some]));
   */
  async foreachPartition(fn: (items: IterableIterator<T>) => unknown, options?: QueryOptions): Promise<void> {
    checked(fn, "foreachPartition");
    return runAction<T, void>(this, options, (evaluation, folds) => folds.forEachPartition(evaluation, fn));
  }

  /**
   * Writes a new folder with a file for each partition and a line for each item: a string as it is, an object as JSON.
   * The folder appears only when all is written.
   *
   * @example
   * await counts.map(([word, n]) => `${word}\t${n}`).saveAsTextFile("counts");
   */
  async saveAsTextFile(path: string | URL, options?: QueryOptions): Promise<void> {
    return runAction(this, options, (evaluation) => evaluation.saveAsText(path));
  }
}
