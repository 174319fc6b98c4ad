import { describe, expect, test, vi } from "vitest";
import { createContext } from "../../../dist/index.js";
import { add, kinds, range, sorted, watched } from "./support.ts";

const db = createContext({ threads: 1 });

test.each([
  [
    5,
    2,
    [
      [0, 1],
      [2, 3, 4],
    ],
  ],
  [
    7,
    3,
    [
      [0, 1],
      [2, 3],
      [4, 5, 6],
    ],
  ],
  [2, 4, [[], [0], [], [1]]],
])("parallelize cuts %i items into %i partitions as Spark does", async (length, n, expected) => {
  expect(await db.parallelize(range(length), n).glom().collect()).toEqual(expected);
});

test("parallelize copies the list, and takes any iterable", async () => {
  const items = [1, 2];
  const rdd = db.parallelize(items);
  items.push(3);
  (await rdd.collect()).push(4);
  expect(await rdd.union(db.parallelize(new Set([9]))).collect()).toEqual([1, 2, 9]);
});

test("transformations are lazy, and each action runs them again", async () => {
  const fn = vi.fn((n) => [n % 2, n]);
  const rdd = db.parallelize(range(4), 2).map(fn).reduceByKey(add);
  rdd.sortByKey().toDebugString();
  expect(fn).not.toHaveBeenCalled();
  await rdd.collect();
  await rdd.count();
  expect(fn).toHaveBeenCalledTimes(8);
});

test("narrow steps are fused: an item passes through all before the next one starts", async () => {
  const calls = [];
  const noting = (name, fn) => (item) => calls.push(`${name}${item}`) && fn(item);
  await db
    .parallelize(range(4), 1)
    .map(noting("m", (n) => n))
    .filter(noting("f", (n) => n !== 1))
    .flatMap(noting("x", (n) => [n]))
    .collect();
  expect(calls.join(" ")).toBe("m0 f0 x0 m1 f1 m2 f2 x2 m3 f3 x3");
});

test("functions get the item alone, so parseInt is safe", async () => {
  expect(await db.parallelize(["10", "10", "10"], 1).map(Number.parseInt).collect()).toEqual([10, 10, 10]);
});

test("the pair steps", async () => {
  const pairs = db.parallelize(["ant", "bee"], 2).keyBy((word) => word[0]);
  expect(await pairs.keys().collect()).toEqual(["a", "b"]);
  expect(
    await pairs
      .mapValues((word) => word.length)
      .values()
      .collect(),
  ).toEqual([3, 3]);
  expect(await pairs.flatMapValues((word) => new Set(word.slice(1))).collect()).toEqual([
    ["a", "n"],
    ["a", "t"],
    ["b", "e"],
  ]);
});

describe("mapPartitions", () => {
  const rdd = db.parallelize(range(5), 2);

  test("gets an iterator, and the index if it asks", async () => {
    expect(await rdd.mapPartitionsWithIndex((index, items) => [[index, items.next().value]]).collect()).toEqual([
      [0, 0],
      [1, 2],
    ]);
  });

  test("may be async, or a generator that never ends", async () => {
    expect(await rdd.mapPartitions(async (items) => [[...items].length]).collect()).toEqual([2, 3]);
    const endless = rdd.mapPartitions(async function* () {
      for (let n = 0; ; n++) yield n;
    });
    expect(await endless.take(3)).toEqual([0, 1, 2]);
  });
});

test("union lays partitions end to end, through range dependencies", async () => {
  const [a, b] = [db.parallelize([1, 2], 2), db.parallelize([2, 3], 1)];
  const both = a.union(b);
  expect(await both.glom().collect()).toEqual([[1], [2], [2, 3]]);
  expect(kinds(both)).toEqual(["range", "range"]);
  expect(both.dependencies[1].rdd).toBe(b);
});

test("coalesce joins neighbours without a shuffle, and never makes more partitions", async () => {
  const rdd = db.parallelize(range(5), 5);
  expect(await rdd.coalesce(2).glom().collect()).toEqual([
    [0, 1],
    [2, 3, 4],
  ]);
  expect([rdd.coalesce(9).getNumPartitions(), kinds(rdd.coalesce(2))]).toEqual([5, ["range"]]);
});

test("repartition evens partitions out", async () => {
  const partitions = await db.parallelize(range(12), 1).repartition(4).glom().collect();
  expect(partitions.map((items) => items.length)).toEqual([3, 3, 3, 3]);
  expect(sorted(partitions.flat())).toEqual(sorted(range(12)));
});

describe("cache", () => {
  test("computes each partition once, also for RDDs that were made before it was asked for", async () => {
    const [rdd, computed] = watched(db.parallelize(range(6), 3));
    const child = rdd.map((n) => n + 1);
    expect(rdd.cache()).toBe(rdd);
    expect(await rdd.take(1)).toEqual([0]);
    expect([rdd.preferredLocations(0), child.preferredLocations(1)]).toEqual([["calling thread"], []]);
    expect(await Promise.all([child.reduce(add), rdd.count(), rdd.union(rdd).count()])).toEqual([21, 6, 12]);
    expect(computed).toEqual([0, 1, 2]);
  });

  test("does not run a shuffle again for the partitions that take did not need", async () => {
    const [rdd, computed] = watched(db.parallelize(range(6), 2));
    const cached = rdd
      .keyBy((n) => n)
      .reduceByKey(add)
      .cache();
    await cached.first();
    expect([await cached.count(), computed]).toEqual([6, [0, 1]]);
  });

  test("unpersist frees it, but not under an action that is running", async () => {
    const [rdd, computed] = watched(db.parallelize(range(2), 2));
    await rdd.cache().count();
    for await (const _ of rdd) rdd.unpersist();
    expect([computed, rdd.preferredLocations(0)]).toEqual([[0, 1], []]);
    await rdd.count();
    expect(computed).toEqual([0, 1, 0, 1]);
  });

  test("an action that fails leaves the cache for another to fill", async () => {
    const fn = vi.fn((n) => n).mockImplementationOnce(() => JSON.parse("{"));
    const rdd = db.parallelize(range(4), 2).map(fn).cache();
    const results = await Promise.allSettled([rdd.count(), rdd.count()]);
    expect(results.map((result) => result.value ?? result.status)).toEqual(["rejected", 4]);
  });
});

test("a loop can make a long lineage", async () => {
  let ranks = db.parallelize([["a", 1]], 1);
  for (let i = 0; i < 40; i++) ranks = ranks.join(ranks).mapValues(([a]) => a + 1);
  for (let i = 0; i < 1000; i++) ranks = ranks.mapValues((n) => n + 1);
  expect(await ranks.collect()).toEqual([["a", 1041]]);
});

test.each([
  [() => db.parallelize("abc"), /needs an array/],
  [() => db.parallelize([], 0), /number of partitions must be a whole number/],
  [() => db.parallelize([]).map(), /argument of map must be a function, not undefined/],
  [() => db.parallelize([]).sortBy("name"), /argument of sortBy must be a function, not "name"/],
  [() => db.parallelize([]).union([1]), /union needs an RDD of this context, not an array/],
  [() => db.parallelize([]).join(createContext().parallelize([])), /join needs .* not an RDD of another context/],
  [() => db.parallelize([]).partitionBy({ numPartitions: 2 }), /a partitioner, \{ numPartitions, getPartition \}/],
])("a wrong argument is an error at once: %#", (define, message) => {
  expect(define).toThrow(message);
});

test.each([
  [(rdd) => rdd.flatMap(String), /flatMap failed in partition 0: .* iterable, not "ab"/],
  [(rdd) => rdd.filter(async () => false), /must not be async/],
  [(rdd) => rdd.reduceByKey(add), /reduceByKey failed in partition 0: Expected a \[key, value\] pair, not "ab"/],
  [(rdd) => rdd.groupByKey(), /groupByKey failed in partition 0: Expected a \[key, value\] pair/],
  [(rdd) => rdd.mapToPair((word) => [word]), /mapToPair .* not an array of 1/],
])("a value that would be misread is a TYPE error: %#", async (define, message) => {
  await expect(define(db.parallelize(["ab"])).collect()).rejects.toMatchObject({
    code: "TYPE",
    message: expect.stringMatching(message),
  });
});
