import { PairqlError } from "../../core/errors.ts";
import { checked, demand } from "../../engine/rdd/arguments.ts";
import { cache, localCheckpoint, unpersist } from "../../engine/rdd/cache.ts";
import { builtins, copyOf, describeValue, partial } from "../../engine/rdd/functions.ts";
import { checkPartitionCount, isRange, samePartitioner } from "../../engine/rdd/partitioner.ts";
import {
  type CombineOptions,
  coalescing,
  cogrouping,
  combining,
  mapping,
  pruning,
  shuffling,
  sorting,
  uniting,
} from "../../engine/rdd/primitives.ts";
import { calledAs, named, type Recipe } from "../../engine/rdd/recipe.ts";
import { fractionsByKey, sampling, splitting } from "../../engine/rdd/samples.ts";
import { indexing, pairingAll, zipping } from "../../engine/rdd/zipping.ts";
import { Lineage } from "./lineage.ts";
import { choosePartitioner, countLike, type Partitioning, RangePartitioner } from "./partitioners.ts";
import { SummaryActions } from "./summary-actions.ts";

/** Any type at all. As a constraint it has TypeScript read `["cat", 3]` as a pair, and not as an array of either. */
export type Item = readonly [unknown] | NonNullable<unknown> | null | undefined;

/** What a function may make of a partition. */
type Produced<U> = Iterable<U> | AsyncIterable<U> | Promise<Iterable<U>>;

/** A partition's items. */
type Each<T> = IterableIterator<T>;

/** An RDD of `[key, value]` pairs. */
export type PairRdd<K, V> = Rdd<readonly [K, V]>;

/**
 * A lazy, partitioned collection. No transformation computes anything until an action runs. Of those that work on keys,
 * two are primitive, `combineByKey` and `cogroup`, and the others are defined with them.
 * `p` is a number of partitions or a partitioner.
 */
export class Rdd<T> extends SummaryActions<T> {
  /**
   * Each item, changed by `fn`.
   * @example words.map((word) => word.length);
   */
  map<U extends Item>(fn: (item: T) => U): Rdd<U> {
    return this.each("map", fn, false);
  }

  /**
   * The items of the arrays, or other iterables, that `fn` gives.
   * @example lines.flatMap((line) => line.split(" "));
   */
  flatMap<U extends Item>(fn: (item: T) => Iterable<U> & object): Rdd<U> {
    return this.each("flatMap", fn, false);
  }

  /**
   * The items that pass a test. It keeps the partitioner.
   * @example words.filter((word) => word !== "");
   */
  filter<U extends T>(test: (item: T) => item is U): Rdd<U>;
  filter(test: (item: T) => unknown): Rdd<T>;
  filter(test: (item: T) => unknown): Rdd<T> {
    return this.each("filter", test, true);
  }

  /**
   * Each item as the value of a pair, under the key that `fn` gives.
   * @example orders.keyBy((order) => order.city);
   */
  keyBy<K extends Item>(fn: (item: T) => K): Rdd<[K, T]> {
    return named("keyBy", () => this.map(partial(builtins.withKey<T, K>, checked(fn))));
  }

  /**
   * `map` to pairs, with a check that they are.
   * @example words.mapToPair((word) => [word, 1]);
   */
  mapToPair<K extends Item, V extends Item>(fn: (item: T) => readonly [K, V]): Rdd<[K, V]> {
    return named("mapToPair", () => this.map(partial(builtins.toPair<T, K, V>, checked(fn))));
  }

  /**
   * Calls `fn` once for each partition, with its number and its items. `fn` may be a generator, and may be async.
   * Set `preservesPartitioning` only if no key changes.
   * @example lines.mapPartitionsWithIndex((index, items) => [...items].slice(index === 0 ? 1 : 0));
   */
  mapPartitionsWithIndex<U extends Item>(
    fn: (index: number, items: IterableIterator<T>) => Produced<U>,
    preservesPartitioning = false,
  ): Rdd<U> {
    return named("mapPartitionsWithIndex", () => this.each("mapPartitions", checked(fn), preservesPartitioning));
  }

  /**
   * `mapPartitionsWithIndex` without the number.
   * @example numbers.mapPartitions((items) => [Math.max(...items)]);
   */
  mapPartitions<U extends Item>(
    fn: (items: IterableIterator<T>) => Produced<U>,
    preservesPartitioning = false,
  ): Rdd<U> {
    return named("mapPartitions", () =>
      this.mapPartitionsWithIndex(
        partial(builtins.withoutIndex<IterableIterator<T>, Produced<U>>, checked(fn)),
        preservesPartitioning,
      ),
    );
  }

  /**
   * Each partition as one array.
   * @example await db.parallelize([1, 2, 3], 2).glom().collect(); // [[1], [2, 3]]
   */
  glom(): Rdd<T[]> {
    return named("glom", () => this.mapPartitions(builtins.asOneArray<T>));
  }

  /**
   * This RDD's partitions, and then those of the others. Items that are repeated stay.
   * @example january.union(february, march);
   */
  union<U = T>(...others: Rdd<U>[]): Rdd<T | U> {
    return this.derive(uniting(this.with(others, "union")));
  }

  /**
   * The items that are in both RDDs, each once. Items compare as keys do.
   * @example buyers.intersection(reviewers);
   */
  intersection(other: Rdd<T>, p?: Partitioning<T>): Rdd<T> {
    return named("intersection", () => {
      const rdds = this.with([other], "intersection") as Rdd<T>[];
      const partitioner = choosePartitioner(p ?? countLike(rdds), []);
      const [left, right] = rdds.map((rdd) => rdd.map(builtins.asKey<T>).reduceByKey(builtins.identity, partitioner));
      return left.join(right, partitioner).keys();
    });
  }

  /**
   * The items that the other RDD lacks. Those that are repeated stay.
   * @example words.subtract(stopWords);
   */
  subtract(other: Rdd<T>, p: Partitioning<T> = countLike([this])): Rdd<T> {
    return named("subtract", () => {
      const [left, right] = this.with([other], "subtract").map((rdd) => (rdd as Rdd<T>).map(builtins.asKey<T>));
      return left.subtractByKey(right, p).keys();
    });
  }

  /**
   * Every item paired with every item of the other RDD, in a partition for each pair of partitions.
   * @example sizes.cartesian(colours); // ["S", "red"], ["S", "blue"], …
   */
  cartesian<U>(other: Rdd<U>): Rdd<[T, U]> {
    return named("cartesian", () => this.derive(pairingAll(this.with([other], "cartesian"))));
  }

  /**
   * Pairs the items of two RDDs by position. Both must have as many partitions, and as many items in each.
   * @example words.zip(words.map((word) => word.length)); // ["tea", 3], …
   */
  zip<U>(other: Rdd<U>): Rdd<[T, U]> {
    return this.derive(zipping(this.with([other], "zip")));
  }

  /**
   * `mapPartitions` over this RDD and up to three others side by side. All must have as many partitions.
   * @example left.zipPartitions(right, (a, b) => [[...a].length + [...b].length]);
   */
  zipPartitions<A, U extends Item>(
    a: Rdd<A>,
    fn: (items: Each<T>, a: Each<A>) => Produced<U>,
    preservesPartitioning?: boolean,
  ): Rdd<U>;
  zipPartitions<A, B, U extends Item>(
    a: Rdd<A>,
    b: Rdd<B>,
    fn: (items: Each<T>, a: Each<A>, b: Each<B>) => Produced<U>,
    preservesPartitioning?: boolean,
  ): Rdd<U>;
  zipPartitions<A, B, C, U extends Item>(
    a: Rdd<A>,
    b: Rdd<B>,
    c: Rdd<C>,
    fn: (items: Each<T>, a: Each<A>, b: Each<B>, c: Each<C>) => Produced<U>,
    preservesPartitioning?: boolean,
  ): Rdd<U>;
  zipPartitions(other: unknown, ...rest: unknown[]): Rdd<unknown> {
    const at = rest.findIndex((argument) => !(argument instanceof Lineage));
    return named("zipPartitions", () => {
      const fn = partial(builtins.withoutIndex<unknown, unknown>, checked(rest[at] as () => unknown));
      return this.derive(zipping(this.with([other, ...rest.slice(0, at)], "zipPartitions"), fn, rest[at + 1] === true));
    });
  }

  /**
   * Each item with its position, counted from 0 through the partitions in order.
   * @example db.parallelize(["a", "b"]).zipWithIndex(); // ["a", 0], ["b", 1]
   */
  zipWithIndex(): Rdd<[T, number]> {
    return named("zipWithIndex", () => this.derive(indexing(this)));
  }

  /**
   * Keeps each item with the probability `fraction`, or with replacement, that many times on average. The same seed
   * picks the same of the same partitions.
   * @example orders.sample(false, 0.01, 42);
   */
  sample(withReplacement: boolean, fraction: number, seed?: number): Rdd<T> {
    return this.derive(sampling(this, "sample", withReplacement, fraction, seed));
  }

  /**
   * `sample` with a fraction for each key. A key that has none is an error.
   * @example visits.sampleByKey(false, { mobile: 0.1, desktop: 0.5 }, 42);
   */
  sampleByKey<K, V>(
    this: PairRdd<K, V>,
    withReplacement: boolean,
    fractions: ReadonlyMap<NoInfer<K>, number> | Readonly<Record<string, number>>,
    seed?: number,
  ): Rdd<[K, V]> {
    return this.derive(sampling(this, "sampleByKey", withReplacement, fractionsByKey(fractions), seed));
  }

  /**
   * An RDD for each weight. Each item goes to just one of them, with a probability in proportion to that weight.
   * @example const [training, test] = examples.randomSplit([0.8, 0.2], 42);
   */
  randomSplit(weights: readonly number[], seed?: number): Rdd<T>[] {
    return splitting(this, weights, seed).map((recipe) => this.derive(recipe));
  }

  /**
   * Joins neighbouring partitions until there are at most `numPartitions`. The order of the items stays.
   * With `shuffle` it is `repartition`: the steps before it keep their tasks, and the number may grow.
   * @example await results.coalesce(1).saveAsTextFile("results");
   */
  coalesce(numPartitions: number, shuffle = false): Rdd<T> {
    if (shuffle) return named("coalesce", () => this.repartition(numPartitions));
    return this.derive(coalescing(this, checkPartitionCount(numPartitions)));
  }

  /**
   * Keeps each partition, from when it is first computed, on the thread that computed it.
   * @example const parsed = lines.map(JSON.parse).cache();
   */
  cache(): this {
    cache(this);
    return this;
  }

  /**
   * Has the next action that needs this RDD keep all of its partitions, and then forget its lineage. What only that
   * lineage referred to is freed, caches too.
   * @example if (round % 50 === 0) await ranks.localCheckpoint().count();
   */
  localCheckpoint(): this {
    localCheckpoint(this);
    return this;
  }

  /**
   * Frees what `cache` or `localCheckpoint` kept. Later actions compute the RDD again, and fail if its lineage was cut.
   * @example parsed.unpersist();
   */
  unpersist(): this {
    unpersist(this);
    return this;
  }

  /**
   * Folds each key's values into one combiner.
   * @example scores.combineByKey((v) => [1, v], ([n, sum], v) => [n + 1, sum + v], (a, b) => [a[0] + b[0], a[1] + b[1]]);
   */
  combineByKey<K, V, C extends Item>(
    this: PairRdd<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    p?: Partitioning<K>,
    options: CombineOptions = {},
  ): Rdd<[K, C]> {
    return this.derive(
      combining(this, { createCombiner, mergeValue, mergeCombiners }, choosePartitioner(p, [this]), options),
    );
  }

  /**
   * Starts each key, in each partition, from its own copy of `zero`, which the functions may change.
   * @example visits.aggregateByKey(new Set(), (seen, user) => seen.add(user), (a, b) => new Set([...a, ...b]));
   */
  aggregateByKey<K, V, U>(
    this: PairRdd<K, V>,
    zero: U,
    seqOp: (sum: U, value: V) => U,
    combOp: (a: U, b: U) => U,
    p?: Partitioning<K>,
  ): Rdd<[K, U]> {
    return named("aggregateByKey", () => {
      const createCombiner = partial(builtins.startFrom<U, V>, copyOf(zero), checked(seqOp));
      return this.combineByKey(createCombiner, seqOp, checked(combOp), p);
    });
  }

  /**
   * `aggregateByKey` with one function for both steps.
   * @example sales.foldByKey(0, (a, b) => a + b);
   */
  foldByKey<K, V>(this: PairRdd<K, V>, zero: NoInfer<V>, op: (a: V, b: V) => V, p?: Partitioning<K>): Rdd<[K, V]> {
    return named("foldByKey", () => this.aggregateByKey(zero, op, op, p));
  }

  /**
   * Merges each key's values with `op`, which should be associative.
   * @example sales.reduceByKey((a, b) => a + b);
   */
  reduceByKey<K, V>(this: PairRdd<K, V>, op: (a: V, b: V) => V, p?: Partitioning<K>): Rdd<[K, V]> {
    return named("reduceByKey", () => this.combineByKey(builtins.identity<V>, checked(op), op, p));
  }

  /**
   * Gathers each key's values. Combining on the map side would not make them fewer, so it is off.
   * @example sales.groupByKey(); // ["tea", [3, 5]], …
   */
  groupByKey<K, V>(this: PairRdd<K, V>, p?: Partitioning<K>): Rdd<[K, V[]]> {
    const { singletonList, append, concatenate } = builtins;
    return named("groupByKey", () =>
      this.combineByKey(singletonList<V>, append, concatenate, p, { mapSideCombine: false }),
    );
  }

  /**
   * Gathers the items under the keys that `keyFor` gives.
   * @example words.groupBy((word) => word.length); // [3, ["tea", "jam"]], …
   */
  groupBy<K extends Item>(keyFor: (item: T) => K, p?: Partitioning<K>): Rdd<[K, T[]]> {
    return named("groupBy", () => this.keyBy(keyFor).groupByKey(p));
  }

  /**
   * Gathers each key's values from this RDD and from up to three others.
   * @example users.cogroup(orders); // [7, [["Ann"], [9.5, 12]]], …
   */
  cogroup<K, V, W>(this: PairRdd<K, V>, w: PairRdd<K, W>, p?: Partitioning<K>): Rdd<[K, [V[], W[]]]>;
  cogroup<K, V, W, X>(
    this: PairRdd<K, V>,
    w: PairRdd<K, W>,
    x: PairRdd<K, X>,
    p?: Partitioning<K>,
  ): Rdd<[K, [V[], W[], X[]]]>;
  cogroup<K, V, W, X, Y>(
    this: PairRdd<K, V>,
    w: PairRdd<K, W>,
    x: PairRdd<K, X>,
    y: PairRdd<K, Y>,
    p?: Partitioning<K>,
  ): Rdd<[K, [V[], W[], X[], Y[]]]>;
  cogroup(other: unknown, ...rest: unknown[]): Rdd<unknown> {
    const p = rest.at(-1) instanceof Lineage ? undefined : rest.pop();
    const rdds = this.with([other, ...rest], "cogroup");
    return this.derive(cogrouping(rdds, choosePartitioner(p, rdds)));
  }

  /**
   * Pairs every value of a key on this side with every value of that key on the other.
   * @example users.join(orders); // [7, ["Ann", 9.5]], …
   */
  join<K, V, W>(this: PairRdd<K, V>, other: PairRdd<K, W>, p?: Partitioning<K>): Rdd<[K, [V, W]]> {
    return named("join", () => this.cogroupForJoin(other, p).flatMapValues(builtins.innerPairs));
  }

  /**
   * `join`, and also the values of this side that have no match, with null.
   * @example users.leftOuterJoin(orders); // [8, ["Bob", null]], …
   */
  leftOuterJoin<K, V, W>(this: PairRdd<K, V>, other: PairRdd<K, W>, p?: Partitioning<K>): Rdd<[K, [V, W | null]]> {
    return named("leftOuterJoin", () => this.cogroupForJoin(other, p).flatMapValues(builtins.leftPairs));
  }

  /**
   * `join`, and also the values of the other side that have no match, with null.
   * @example users.rightOuterJoin(orders); // [9, [null, 4]], …
   */
  rightOuterJoin<K, V, W>(this: PairRdd<K, V>, other: PairRdd<K, W>, p?: Partitioning<K>): Rdd<[K, [V | null, W]]> {
    return named("rightOuterJoin", () => this.cogroupForJoin(other, p).flatMapValues(builtins.rightPairs));
  }

  /**
   * `join`, and also the values of either side that have no match, with null.
   * @example users.fullOuterJoin(orders); // [8, ["Bob", null]], [9, [null, 4]], …
   */
  fullOuterJoin<K, V, W>(
    this: PairRdd<K, V>,
    other: PairRdd<K, W>,
    p?: Partitioning<K>,
  ): Rdd<[K, [V | null, W | null]]> {
    return named("fullOuterJoin", () => this.cogroupForJoin(other, p).flatMapValues(builtins.fullPairs));
  }

  /**
   * The pairs whose key the other RDD lacks.
   * @example users.subtractByKey(orders);
   */
  subtractByKey<K, V>(this: PairRdd<K, V>, other: PairRdd<K, unknown>, p?: Partitioning<K>): Rdd<[K, V]> {
    return named("subtractByKey", () => this.cogroupForJoin(other, p).flatMapValues(builtins.unmatched));
  }

  /**
   * Changes each value. Keys stay, and so does the partitioner.
   * @example sums.mapValues(([count, sum]) => sum / count);
   */
  mapValues<K, V, U extends Item>(this: PairRdd<K, V>, fn: (value: V) => U): Rdd<[K, U]> {
    return this.each("mapValues", fn, true);
  }

  /**
   * A pair for each item of what `fn` gives. It keeps the partitioner.
   * @example posts.flatMapValues((post) => post.tags);
   */
  flatMapValues<K, V, U extends Item>(this: PairRdd<K, V>, fn: (value: V) => Iterable<U> & object): Rdd<[K, U]> {
    return this.each("flatMapValues", fn, true);
  }

  /**
   * Each pair's key.
   * @example sales.keys();
   */
  keys<K>(this: PairRdd<K, unknown>): Rdd<K> {
    return named("keys", () => this.map(builtins.keyOf<K>));
  }

  /**
   * Each pair's value.
   * @example sales.values();
   */
  values<V>(this: PairRdd<unknown, V>): Rdd<V> {
    return named("values", () => this.map(builtins.valueOfPair<V>));
  }

  /**
   * Moves each pair to the partition that `p` picks, so that later operations by key need no shuffle.
   * @example const links = pairs.partitionBy(8).cache();
   */
  partitionBy<K, V>(this: PairRdd<K, V>, p: Partitioning<K>): Rdd<[K, V]> {
    const partitioner = choosePartitioner(p ?? null, []);
    return samePartitioner(this.partitioner, partitioner)
      ? (this as Rdd<[K, V]>)
      : this.derive(shuffling(this, partitioner));
  }

  /**
   * `partitionBy`, with each partition sorted by key.
   * @example events.repartitionAndSortWithinPartitions({ numPartitions: 8, getPartition: ([user]) => user % 8 });
   */
  repartitionAndSortWithinPartitions<K, V>(this: PairRdd<K, V>, p?: Partitioning<K>, ascending = true): Rdd<[K, V]> {
    return named("repartitionAndSortWithinPartitions", () => {
      demand(typeof ascending === "boolean", "sortByKey", "true or false for ascending");
      return this.derive(sorting(this, choosePartitioner(p, [this]), ascending));
    });
  }

  /**
   * Sorts across all partitions. Pairs with equal keys keep their order.
   * @example await sales.sortByKey(false).take(3);
   */
  sortByKey<K, V>(this: PairRdd<K, V>, ascending = true, numPartitions = countLike([this])): Rdd<[K, V]> {
    return this.derive(sorting(this, new RangePartitioner(numPartitions, this, ascending), ascending));
  }

  /**
   * Sorts across all partitions, by the key that `keyFor` gives.
   * @example counts.sortBy(([word, count]) => [-count, word]);
   */
  sortBy(keyFor: (item: T) => unknown, ascending = true, numPartitions?: number): Rdd<T> {
    return named("sortBy", () => this.keyBy(keyFor).sortByKey(ascending, numPartitions).values());
  }

  /** @internal `cogroup`, but a key with many values comes in several chunks. */
  cogroupForJoin<K, V, W>(this: PairRdd<K, V>, other: PairRdd<K, W>, p?: Partitioning<K>): Rdd<[K, [V[], W[]]]> {
    const rdds = this.with([other], "cogroup");
    return this.derive(cogrouping(rdds, choosePartitioner(p, rdds), true));
  }

  /**
   * The pairs whose keys lie from `lower` to `upper`, both included. Of a sorted RDD it reads only the partitions that can hold them.
   * @example sales.sortByKey().filterByRange("a", "f");
   */
  filterByRange<K, V>(this: PairRdd<K, V>, lower: NoInfer<K>, upper: NoInfer<K>): Rdd<[K, V]> {
    const test = partial(builtins.hasKeyBetween, copyOf(lower), copyOf(upper));
    return named("filterByRange", () =>
      isRange(this.partitioner)
        ? this.derive(pruning(this, copyOf([lower, upper]), test))
        : this.each("filter", test, true),
    );
  }

  /**
   * Each item once. Items compare as keys do.
   * @example words.distinct();
   */
  distinct(p?: Partitioning<T>): Rdd<T> {
    return named("distinct", () =>
      this.map(builtins.asKey<T>)
        .reduceByKey(builtins.identity, p)
        .keys(),
    );
  }

  /**
   * Spreads the items round-robin over `numPartitions` partitions.
   * @example db.textFile("jobs.txt", 1).repartition(8);
   */
  repartition(numPartitions: number): Rdd<T> {
    const count = checkPartitionCount(numPartitions);
    return named("repartition", () =>
      this.mapPartitionsWithIndex(builtins.withTurns<T>)
        .partitionBy(count)
        .values(),
    );
  }

  /** @internal */
  private derive<U>(recipe: Recipe): Rdd<U> {
    return new Rdd(this.engine, recipe);
  }

  /** @internal */
  private each<U>(does: Parameters<typeof mapping>[1], fn: unknown, keepsPartitioner: boolean): Rdd<U> {
    return this.derive(mapping(this, does, fn, keepsPartitioner));
  }

  /** @internal This RDD and the others, which must be RDDs of its context. */
  private with(others: readonly unknown[], operation: string): Lineage[] {
    for (const other of others) {
      const problem = other instanceof Lineage ? "an RDD of another context" : describeValue(other);
      if (!(other instanceof Lineage) || other.engine !== this.engine)
        throw new PairqlError("TYPE", `${calledAs(operation)} needs an RDD of this context, not ${problem}`);
    }
    return [this, ...(others as Lineage[])];
  }
}
