import { PairqlError } from "../../core/errors.ts";
import { calledAs, labelFor, named, type Recipe, step } from "../../engine/rdd/recipe.ts";
import type { EachItem } from "../../physical/object-operator.ts";
import * as physical from "../../physical/rdd.ts";
import { asOneArray, toPair, withKey, withoutIndex } from "../../runtime/functions/user/builtins.ts";
import { partial, referenceTo } from "../../runtime/functions/user/references.ts";
import { describeValue } from "../../runtime/hash/objects/keys.ts";
import type { CacheStore } from "../../runtime/scheduler/cache.ts";
import { Actions } from "./actions.ts";
import { Lineage } from "./lineage.ts";
import { checkPartitionCount } from "./partitioners.ts";
import type { Rdd } from "./rdd.ts";

/** Any type at all. As a constraint it has TypeScript read `["cat", 3]` as a pair, and not as an array of either. */
export type Item = readonly [unknown] | NonNullable<unknown> | null | undefined;

/** What a function may make of a partition. */
export type Produced<U> = Iterable<U> | AsyncIterable<U> | Promise<Iterable<U>>;

/** Frees the cache of an RDD that nothing refers to any more. */
const forgottenCaches = new FinalizationRegistry<{ caches: CacheStore; id: number }>(({ caches, id }) =>
  caches.release(id),
);

/** The transformations that need no shuffle. None computes anything until an action runs. */
export class Transformations<T> extends Actions<T> {
  /**
   * Each item, changed by `fn`.
   *
   * @example
   * words.map((word) => word.length);
   */
  map<U extends Item>(fn: (item: T) => U): Rdd<U> {
    return this.each("map", fn, false);
  }

  /**
   * The items of the arrays, or other iterables, that `fn` gives.
   *
   * @example
   * lines.flatMap((line) => line.split(" "));
   */
  flatMap<U extends Item>(fn: (item: T) => Iterable<U> & object): Rdd<U> {
    return this.each("flatMap", fn, false);
  }

  /**
   * The items that pass a test. It keeps the partitioner.
   *
   * @example
   * words.filter((word) => word !== "");
   */
  filter<U extends T>(test: (item: T) => item is U): Rdd<U>;
  filter(test: (item: T) => unknown): Rdd<T>;
  filter(test: (item: T) => unknown): Rdd<T> {
    return this.each("filter", test, true);
  }

  /**
   * Each item as the value of a pair, under the key that `fn` gives.
   *
   * @example
   * orders.keyBy((order) => order.city);
   */
  keyBy<K extends Item>(fn: (item: T) => K): Rdd<[K, T]> {
    return named("keyBy", () => this.map(partial(withKey<T, K>, checked(fn))));
  }

  /**
   * `map` to pairs, with a check that they are.
   *
   * @example
   * words.mapToPair((word) => [word, 1]);
   */
  mapToPair<K extends Item, V extends Item>(fn: (item: T) => readonly [K, V]): Rdd<[K, V]> {
    return named("mapToPair", () => this.map(partial(toPair<T, K, V>, checked(fn))));
  }

  /**
   * Calls `fn` once for each partition, with its number and its items. `fn` may be a generator, and may be async.
   * Set `preservesPartitioning` only if no key changes.
   *
   * @example
   * lines.mapPartitionsWithIndex((index, items) => [...items].slice(index === 0 ? 1 : 0));
   */
  mapPartitionsWithIndex<U extends Item>(
    fn: (index: number, items: IterableIterator<T>) => Produced<U>,
    preservesPartitioning = false,
  ): Rdd<U> {
    const build = named("mapPartitionsWithIndex", () =>
      step("mapPartitions", { does: "mapPartitions", fn: referenceTo(checked(fn), "") }),
    );
    return this.narrow(build, preservesPartitioning);
  }

  /**
   * `mapPartitionsWithIndex` without the number.
   *
   * @example
   * numbers.mapPartitions((items) => [Math.max(...items)]);
   */
  mapPartitions<U extends Item>(
    fn: (items: IterableIterator<T>) => Produced<U>,
    preservesPartitioning = false,
  ): Rdd<U> {
    return named("mapPartitions", () =>
      this.mapPartitionsWithIndex(
        partial(withoutIndex<IterableIterator<T>, Produced<U>>, checked(fn)),
        preservesPartitioning,
      ),
    );
  }

  /**
   * Each partition as one array.
   *
   * @example
   * await db.parallelize([1, 2, 3], 2).glom().collect(); // [[1], [2, 3]]
   */
  glom(): Rdd<T[]> {
    return named("glom", () => this.mapPartitions(asOneArray<T>));
  }

  /**
   * This RDD's partitions, and then those of the others. Items that are repeated stay.
   *
   * @example
   * january.union(february, march);
   */
  union<U = T>(...others: Rdd<U>[]): Rdd<T | U> {
    const label = labelFor("union");
    return this.derive({
      parents: this.with(others, "union").map((rdd) => ({ kind: "range", rdd })),
      build: (dependencies) =>
        physical.union(
          label,
          dependencies.map(({ rdd }) => rdd),
        ),
    });
  }

  /**
   * Joins neighbouring partitions until there are at most `numPartitions`. The order of the items stays.
   *
   * @example
   * await results.coalesce(1).saveAsTextFile("results");
   */
  coalesce(numPartitions: number): Rdd<T> {
    const [label, count] = [labelFor("coalesce"), checkPartitionCount(numPartitions)];
    return this.derive({
      parents: [{ kind: "range", rdd: this }],
      build: ([{ rdd }]) => physical.coalesce(label, rdd, count),
    });
  }

  /**
   * Keeps each partition, from when it is first computed, on the thread that computed it.
   *
   * @example
   * const parsed = lines.map(JSON.parse).cache();
   */
  cache(): this {
    if (this.retention) return this;
    const { caches } = this.engine.executors;
    this.retention = physical.retainedFor("context");
    caches.hold(this.retention.id);
    forgottenCaches.register(this, { caches, id: this.retention.id }, this);
    return this;
  }

  /**
   * Frees what `cache` kept. Later actions compute the RDD again.
   *
   * @example
   * parsed.unpersist();
   */
  unpersist(): this {
    forgottenCaches.unregister(this);
    if (this.retention) this.engine.executors.caches.release(this.retention.id);
    this.retention = undefined;
    return this;
  }

  /** @internal */
  protected derive<U>(recipe: Recipe): Rdd<U> {
    return new (this.constructor as typeof Rdd)(this.engine, recipe);
  }

  /** @internal */
  protected each<U>(does: EachItem["does"], fn: unknown, keepsPartitioner: boolean): Rdd<U> {
    const ref = referenceTo(fn, `The argument of ${calledAs(does)}`);
    return this.narrow(step(does, { does, fn: ref }), keepsPartitioner);
  }

  /** @internal This RDD and the others, which must be RDDs of its context. */
  protected with(others: readonly unknown[], operation: string): Lineage[] {
    for (const other of others) {
      const problem = other instanceof Lineage ? "an RDD of another context" : describeValue(other);
      if (!(other instanceof Lineage) || other.engine !== this.engine)
        throw new PairqlError("TYPE", `${calledAs(operation)} needs an RDD of this context, not ${problem}`);
    }
    return [this, ...(others as Lineage[])];
  }

  /** @internal */
  private narrow<U>(build: Recipe["build"], keepsPartitioner: boolean): Rdd<U> {
    const partitioner = keepsPartitioner ? this.partitioner : undefined;
    return this.derive({ parents: [{ kind: "oneToOne", rdd: this }], partitioner, build });
  }
}

/** The function that the current operation was given, or an error now if it is none. */
export function checked<F>(fn: F): F {
  referenceTo(fn, `The argument of ${calledAs("the operation")}`);
  return fn;
}
