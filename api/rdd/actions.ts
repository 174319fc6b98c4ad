import { PairqlError } from "../../core/errors.ts";
import type { FunctionRef } from "../../core/user-function.ts";
import type { QueryOptions } from "../../engine/options.ts";
import { type Evaluation, evaluate } from "../../engine/rdd/evaluation.ts";
import { calledAs, named, step } from "../../engine/rdd/recipe.ts";
import { functionsIn } from "../../physical/functions.ts";
import type { ItemWork } from "../../physical/object-operator.ts";
import { add, freshCopy, increment } from "../../runtime/functions/user/builtins.ts";
import { copyOf } from "../../runtime/functions/user/cloning.ts";
import { combined } from "../../runtime/functions/user/promises.ts";
import { failure, loadModules, partial, referenceTo, resolve } from "../../runtime/functions/user/references.ts";
import { ArrayBuilder } from "../../runtime/vector/flatten.ts";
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
    return this.run(options, (evaluation) => evaluation.collect());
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
    if (!(count >= 0) || Math.floor(count) !== count)
      throw new PairqlError("TYPE", "take needs a whole number, 0 or more");
    return this.run(options, async (evaluation) => {
      if (count === 0) return [];
      const taken = new ArrayBuilder<T>("The result");
      for await (const partition of evaluation.heads(count)) {
        for await (const items of partition) {
          taken.add(items.slice(0, count - taken.length));
          if (taken.length === count) return taken.finish();
        }
      }
      return taken.finish();
    });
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
   * How many items there are.
   *
   * @example
   * await lines.count();
   */
  count(options?: QueryOptions): Promise<number> {
    return named("count", () => this.aggregate(0, increment, add, options));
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
    const [name, start] = [calledAs("aggregate"), copyOf(zero)];
    const fn = referenceTo(seqOp, "seqOp");
    const merge = referenceTo(combOp, "combOp");
    const sums = await this.summarize<U>(
      name,
      { does: "fold", start: referenceTo(partial(freshCopy, start), ""), fn },
      options,
    );
    return mergeResults(name, merge, [start, ...sums]);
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
    return mergeResults(
      "reduce",
      fn,
      nonEmpty(await this.summarize<T>("reduce", { does: "fold", fn }, options), "reduce"),
    );
  }

  /**
   * Calls `fn` with each item. If it gives a promise, the partition's next item waits for that.
   *
   * @example
   * await users.foreach((user) => send(user));
   */
  async foreach(fn: (item: T) => unknown, options?: QueryOptions): Promise<void> {
    await this.summarize("foreach", { does: "foreach", fn: referenceTo(fn, "The argument of foreach") }, options);
  }

  /**
   * Writes a new folder with a file for each partition and a line for each item: a string as it is, an object as JSON.
   * The folder appears only when all is written.
   *
   * @example
   * await counts.map(([word, n]) => `${word}\t${n}`).saveAsTextFile("counts");
   */
  async saveAsTextFile(path: string | URL, options?: QueryOptions): Promise<void> {
    return this.run(options, (evaluation) => evaluation.saveAsText(path));
  }

  /** @internal */
  protected async run<R>(
    options: QueryOptions | undefined,
    action: (evaluation: Evaluation<T>) => Promise<R>,
  ): Promise<R> {
    let result: R | undefined;
    const results = evaluate<T, [R]>(this, options ?? {}, async function* (evaluation) {
      yield [await action(evaluation)];
    });
    for await ([result] of results);
    return result as R;
  }

  /** @internal */
  private summarize<U>(name: string, work: ItemWork, options?: QueryOptions): Promise<U[]> {
    const summary = named(name, () => step("mapPartitions", work));
    return this.run(options, (evaluation) => evaluation.summarize<U>(summary));
  }
}

function nonEmpty<T>(items: T[], action: string): T[] {
  if (items.length === 0) throw new PairqlError("EXECUTION", `${action} needs an item, but the RDD is empty`);
  return items;
}

/** The partitions' results meet on the calling thread, as they do in Spark's driver. */
async function mergeResults<U>(action: string, ref: FunctionRef, results: readonly U[]): Promise<U> {
  await loadModules(functionsIn(ref).modules);
  const merge = resolve(ref);
  try {
    return results.reduce((sum, result) => combined(merge(sum, result), result) as U);
  } catch (error) {
    throw failure(`${action} failed in merging the partitions' results`, error);
  }
}
