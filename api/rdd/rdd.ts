import type { QueryOptions } from "../../engine/options.ts";
import {
  type CombineOptions,
  canLocate,
  cogrouping,
  combining,
  pruning,
  shuffling,
  sorting,
} from "../../engine/rdd/primitives.ts";
import { named } from "../../engine/rdd/recipe.ts";
import * as helpers from "../../runtime/functions/user/builtins.ts";
import { copyOf } from "../../runtime/functions/user/cloning.ts";
import { partial } from "../../runtime/functions/user/references.ts";
import { toMap } from "../../runtime/hash/objects/key-index.ts";
import { keyText } from "../../runtime/hash/objects/keys.ts";
import { Lineage } from "./lineage.ts";
import {
  checkPartitionCount,
  choosePartitioner,
  countLike,
  isRange,
  type Partitioning,
  RangePartitioner,
  samePartitioner,
} from "./partitioners.ts";
import { checked, type Item, Transformations } from "./transformations.ts";

/** An RDD of `[key, value]` pairs. */
export type PairRdd<K, V> = Rdd<readonly [K, V]>;

/**
 * A lazy, partitioned collection. The operations here work on keys. Two are primitive, `combineByKey` and `cogroup`,
 * and the others are defined with them. `p` is a number of partitions or a partitioner.
 */
export class Rdd<T> extends Transformations<T> {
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
      const createCombiner = partial(helpers.startFrom<U, V>, copyOf(zero), checked(seqOp));
      return this.combineByKey(createCombiner, seqOp, checked(combOp), p);
    });
  }

  /** @example sales.foldByKey(0, (a, b) => a + b); */
  foldByKey<K, V>(this: PairRdd<K, V>, zero: NoInfer<V>, op: (a: V, b: V) => V, p?: Partitioning<K>): Rdd<[K, V]> {
    return named("foldByKey", () => this.aggregateByKey(zero, op, op, p));
  }

  /** @example sales.reduceByKey((a, b) => a + b); */
  reduceByKey<K, V>(this: PairRdd<K, V>, op: (a: V, b: V) => V, p?: Partitioning<K>): Rdd<[K, V]> {
    return named("reduceByKey", () => this.combineByKey(helpers.identity<V>, checked(op), op, p));
  }

  /**
   * Gathers each key's values. Combining on the map side would not make them fewer, so it is off.
   * @example sales.groupByKey(); // ["tea", [3, 5]], …
   */
  groupByKey<K, V>(this: PairRdd<K, V>, p?: Partitioning<K>): Rdd<[K, V[]]> {
    const { singletonList: listOf, append, concatenate } = helpers;
    return named("groupByKey", () => this.combineByKey(listOf<V>, append, concatenate, p, { mapSideCombine: false }));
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
    return named("join", () => this.cogroupInPieces(other, p).flatMapValues(helpers.innerPairs));
  }

  /** @example users.leftOuterJoin(orders); // [8, ["Bob", null]], … */
  leftOuterJoin<K, V, W>(this: PairRdd<K, V>, other: PairRdd<K, W>, p?: Partitioning<K>): Rdd<[K, [V, W | null]]> {
    return named("leftOuterJoin", () => this.cogroupInPieces(other, p).flatMapValues(helpers.leftPairs));
  }

  /** @example users.rightOuterJoin(orders); // [9, [null, 4]], … */
  rightOuterJoin<K, V, W>(this: PairRdd<K, V>, other: PairRdd<K, W>, p?: Partitioning<K>): Rdd<[K, [V | null, W]]> {
    return named("rightOuterJoin", () => this.cogroupInPieces(other, p).flatMapValues(helpers.rightPairs));
  }

  /** @example users.fullOuterJoin(orders); // [8, ["Bob", null]], [9, [null, 4]], … */
  fullOuterJoin<K, V, W>(
    this: PairRdd<K, V>,
    other: PairRdd<K, W>,
    p?: Partitioning<K>,
  ): Rdd<[K, [V | null, W | null]]> {
    return named("fullOuterJoin", () => this.cogroupInPieces(other, p).flatMapValues(helpers.fullPairs));
  }

  /**
   * The pairs whose key the other RDD lacks.
   * @example users.subtractByKey(orders);
   */
  subtractByKey<K, V>(this: PairRdd<K, V>, other: PairRdd<K, unknown>, p?: Partitioning<K>): Rdd<[K, V]> {
    return named("subtractByKey", () => this.cogroupInPieces(other, p).flatMapValues(helpers.unmatched));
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

  /** @example sales.keys(); */
  keys<K>(this: PairRdd<K, unknown>): Rdd<K> {
    return named("keys", () => this.map(helpers.keyOf<K>));
  }

  /** @example sales.values(); */
  values<V>(this: PairRdd<unknown, V>): Rdd<V> {
    return named("values", () => this.map(helpers.valueOfPair<V>));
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
   * Sorts across all partitions. Pairs with equal keys keep their order.
   * @example await sales.sortByKey(false).take(3);
   */
  sortByKey<K, V>(this: PairRdd<K, V>, ascending = true, numPartitions = countLike([this])): Rdd<[K, V]> {
    return this.derive(sorting(this, new RangePartitioner(numPartitions, this, ascending), ascending));
  }

  /** @example counts.sortBy(([word, count]) => [-count, word]); */
  sortBy(keyFor: (item: T) => unknown, ascending = true, numPartitions?: number): Rdd<T> {
    return named("sortBy", () => this.keyBy(keyFor).sortByKey(ascending, numPartitions).values());
  }

  /** @internal `cogroup`, but a key with many values comes in pieces. */
  cogroupInPieces<K, V, W>(this: PairRdd<K, V>, other: PairRdd<K, W>, p?: Partitioning<K>): Rdd<[K, [V[], W[]]]> {
    const rdds = this.with([other], "cogroup");
    return this.derive(cogrouping(rdds, choosePartitioner(p, rdds), true));
  }

  /**
   * The pairs whose keys lie from `lower` to `upper`, both included. Of a sorted RDD it reads only the partitions that can hold them.
   * @example sales.sortByKey().filterByRange("a", "f");
   */
  filterByRange<K, V>(this: PairRdd<K, V>, lower: NoInfer<K>, upper: NoInfer<K>): Rdd<[K, V]> {
    const test = partial(helpers.hasKeyBetween, copyOf(lower), copyOf(upper));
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
      this.map(helpers.asKey<T>)
        .reduceByKey(helpers.identity, p)
        .keys(),
    );
  }

  /**
   * Deals the items evenly to `numPartitions` partitions.
   * @example db.textFile("jobs.txt", 1).repartition(8);
   */
  repartition(numPartitions: number): Rdd<T> {
    const count = checkPartitionCount(numPartitions);
    return named("repartition", () =>
      this.mapPartitionsWithIndex(helpers.withTurns<T>)
        .partitionBy(count)
        .values(),
    );
  }

  /**
   * A key's values. With a partitioner, only the key's partition is computed.
   * @example await sales.lookup("tea"); // [3, 5]
   */
  async lookup<K, V>(this: PairRdd<K, V>, key: NoInfer<K>, options?: QueryOptions): Promise<V[]> {
    const test = partial(helpers.hasKey, keyText(key));
    const values = named("lookup", () => {
      const found = canLocate(this.partitioner)
        ? this.derive<[K, V]>(pruning(this, [key, key], test))
        : this.filter(test);
      return found.values();
    });
    return values.collect(options);
  }

  /** @example await sales.countByKey(); // Map { "tea" => 2 } */
  async countByKey<K>(this: PairRdd<K, unknown>, options?: QueryOptions): Promise<Map<K, number>> {
    const counts = named("countByKey", () => this.mapValues(helpers.one).reduceByKey(helpers.add));
    return toMap(await counts.collect(options));
  }

  /**
   * The pairs as a Map. Of a key's values, the last one stays.
   * @example await totals.collectAsMap();
   */
  async collectAsMap<K, V>(this: PairRdd<K, V>, options?: QueryOptions): Promise<Map<K, V>> {
    const pairs = named("collectAsMap", () => this.mapValues(helpers.identity<V>));
    return toMap(await pairs.collect(options));
  }
}
