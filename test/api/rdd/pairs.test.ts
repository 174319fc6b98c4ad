import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { createContext, HashPartitioner, RangePartitioner } from "../../../dist/index.js";
import { add, kinds, range, sorted, watched } from "./support.ts";

const db = createContext({ threads: 1 });
const all = async (rdd) => sorted(await rdd.collect());

describe("combining", () => {
  const pets = db.parallelize(
    [
      ["cat", 3],
      ["dog", 33],
      ["cat", 16],
      ["tiger", 66],
    ],
    2,
  );
  const drinks = [
    ["coffee", 1],
    ["coffee", 2],
    ["panda", 3],
    ["coffee", 9],
  ];
  const create = (v) => [1, v];
  const merge = ([count, sum], v) => [count + 1, sum + v];
  const mergeCombiners = (a, b) => [a[0] + b[0], a[1] + b[1]];

  test("aggregateByKey starts from the zero in each partition", async () => {
    expect(await all(pets.aggregateByKey(14, Math.max, add))).toEqual([
      ["cat", 30],
      ["dog", 33],
      ["tiger", 66],
    ]);
    expect(await pets.foldByKey(100, add).lookup("cat")).toEqual([219]);
  });

  test("the zero is copied for each key, deeply, and keeps its class", async () => {
    class Tally {
      seen = { list: [], set: new Set() };
      add(n) {
        this.seen.list.push(n);
        this.seen.set.add(n);
        return this;
      }
    }
    const zero = new Tally();
    const tallies = pets.aggregateByKey(
      zero,
      (tally, n) => tally.add(n),
      (a, b) => b.seen.list.reduce((tally, n) => tally.add(n), a),
    );
    expect(await tallies.lookup("cat")).toStrictEqual([new Tally().add(3).add(16)]);
    expect(zero).toStrictEqual(new Tally());
  });

  test("a zero with private fields copies itself with clone()", async () => {
    class Total {
      #sum = 0;
      clone = () => new Total().add(this.#sum);
      add(n) {
        this.#sum += Number(n);
        return this;
      }
      valueOf = () => this.#sum;
    }
    const addTo = (total, n) => total.add(n);
    expect(await pets.aggregateByKey(new Total(), addTo, addTo).mapValues(Number).lookup("cat")).toEqual([19]);
  });

  test.each([
    [1, 0],
    [2, 1],
  ])("combineByKey over %i partitions merges combiners %i times", async (n, times) => {
    const spy = vi.fn(mergeCombiners);
    expect(await all(db.parallelize(drinks, n).combineByKey(create, merge, spy))).toEqual([
      ["coffee", [3, 12]],
      ["panda", [1, 3]],
    ]);
    expect(spy).toHaveBeenCalledTimes(times);
  });

  test("without map-side combining, only values are merged", async () => {
    const spy = vi.fn();
    const combined = db.parallelize(drinks, 4).combineByKey(create, merge, spy, 2, { mapSideCombine: false });
    expect([await combined.lookup("coffee"), spy.mock.calls]).toEqual([[[3, 12]], []]);
    expect(pets.groupByKey().toDebugString()).not.toContain("map side");
  });

  test("leaving out mergeCombiners is an error", () => {
    expect(() => pets.combineByKey(create, merge)).toThrow("mergeCombiners must be a function, not undefined");
  });

  test("combiners and values are merged in partition order", async () => {
    const letters = db.parallelize([..."abcdefg"], 4).keyBy(() => 0);
    expect(await letters.reduceByKey(add, 3).values().collect()).toEqual(["abcdefg"]);
    expect(await letters.groupByKey().values().collect()).toEqual([[..."abcdefg"]]);
  });

  test("a job runs a shuffle once, so a combiner that is changed in place is not merged twice", async () => {
    const [source, computed] = watched(pets);
    const push = (list, ...more) => list.push(...more.flat()) && list;
    const lists = source.aggregateByKey([], push, push);
    expect(await lists.join(lists.mapValues((list) => list.length)).lookup("cat")).toEqual([[[3, 16], 2]]);
    expect(computed).toEqual([0, 1]);
  });

  test("countByKey and collectAsMap give Maps", async () => {
    expect(await pets.countByKey()).toEqual(
      new Map([
        ["cat", 2],
        ["dog", 1],
        ["tiger", 1],
      ]),
    );
    expect(
      await db
        .parallelize([
          [[1], "a"],
          [[1], "b"],
        ])
        .collectAsMap(),
    ).toEqual(new Map([[[1], "b"]]));
  });
});

describe("keys", () => {
  const keys = () => [
    ...[
      1,
      "1",
      1n,
      [1],
      ["1"],
      [[1]],
      "[1]",
      true,
      "true",
      null,
      "null",
      undefined,
      Number.NaN,
      "NaN",
      [null],
      [Number.NaN],
      -1,
      1.5,
      2 ** 40,
    ],
    ...[
      new Date(1),
      new Date(2),
      [new Date(1)],
      { a: 1 },
      { a: "1" },
      { a: 1, b: [2] },
      {},
      [],
      "",
      0,
      ["a,b"],
      ["a", "b"],
    ],
  ];

  test.each([1, 7])("compare by value, in %i partitions", async (n) => {
    const counts = await db
      .parallelize([...keys(), ...keys()], n)
      .keyBy((key) => key)
      .countByKey();
    expect([...counts.values()]).toEqual(keys().map(() => 2));
  });

  test("-0 is 0, and an object's key order does not matter", async () => {
    expect(
      await db
        .parallelize([0, -0, [0], [-0], { a: 1, b: 2 }, { b: 2, a: 1 }], 6)
        .distinct()
        .count(),
    ).toBe(3);
  });

  test.each([[new Map()], [new URL("file:///a")], [Symbol("a")], [[() => {}]]])("%o is refused", async (key) => {
    await expect(db.parallelize([key]).distinct().count()).rejects.toThrow(/A key must be a primitive/);
  });

  test("of mixed types sort in one order, with null last", async () => {
    const inOrder = [false, -2, 1.5, 3n, 10, Number.NaN, "10", "9", new Date(0), [1], [1, 2], [2], { a: 1 }, null];
    expect(
      await db
        .parallelize(inOrder.toReversed(), 3)
        .sortBy((key) => key)
        .collect(),
    ).toEqual(inOrder);
  });
});

describe("cogroup and the joins", () => {
  const left = db.parallelize(
    [
      ["a", 1],
      ["a", 2],
      ["b", 3],
    ],
    2,
  );
  const right = db.parallelize(
    [
      ["a", "x"],
      ["c", "y"],
    ],
    3,
  );
  const matched = [
    ["a", [1, "x"]],
    ["a", [2, "x"]],
  ];
  const byLetter = { numPartitions: 4, getPartition: (key) => key.charCodeAt(0) % 4 };

  describe.each([
    [undefined, 3],
    [5, 5],
    [byLetter, 4],
  ])("with %o", (p, count) => {
    test.each([
      [
        "cogroup",
        [
          ["a", [[1, 2], ["x"]]],
          ["b", [[3], []]],
          ["c", [[], ["y"]]],
        ],
      ],
      ["join", matched],
      ["leftOuterJoin", [...matched, ["b", [3, null]]]],
      ["rightOuterJoin", [...matched, ["c", [null, "y"]]]],
      ["fullOuterJoin", [...matched, ["b", [3, null]], ["c", [null, "y"]]]],
      ["subtractByKey", [["b", 3]]],
    ])("%s", async (operation, expected) => {
      const rdd = left[operation](right, p);
      expect([await all(rdd), (await rdd.glom().collect()).length]).toEqual([expected, count]);
    });

    test("cogroup of three and of four", async () => {
      expect(await left.cogroup(right, left, p).lookup("b")).toEqual([[[3], [], [3]]]);
      expect(await left.cogroup(right, left, right, p).lookup("c")).toEqual([[[], ["y"], [], ["y"]]]);
    });
  });

  test("a parent's partitioner is taken over, and that parent is not shuffled", () => {
    const cogrouped = right.cogroup(left.partitionBy(byLetter));
    expect(cogrouped.partitioner).toBe(byLetter);
    expect(kinds(cogrouped)).toEqual(["shuffle", "oneToOne"]);
  });

  test("agree with nested loops", async () => {
    const pairs = fc.array(fc.tuple(fc.constantFrom(0, 1, "1", null, [1], { k: 1 }), fc.nat(9)));
    const count = fc.integer({ min: 1, max: 5 });
    const property = fc.asyncProperty(pairs, pairs, count, count, async (a, b, m, n) => {
      const expected = a.flatMap(([k, v]) => b.filter(([key]) => key === k).map(([, w]) => [k, [v, w]]));
      const copied = db.parallelize(structuredClone(b), n);
      expect(await all(db.parallelize(a, m).join(copied))).toEqual(sorted(expected));
      expect(await all(db.parallelize(a, m).sortByKey(false).join(copied))).toEqual(sorted(expected));
    });
    await fc.assert(property, { seed: 3, numRuns: 60 });
  });
});

describe("partitioners", () => {
  const pairs = db.parallelize(
    range(10).map((n) => [n - 5, n]),
    2,
  );
  const hashed = pairs.partitionBy(new HashPartitioner(3));

  test("a hash places integers and strings where Spark does", async () => {
    expect(await hashed.keys().glom().collect()).toEqual([
      [-3, 0, 3],
      [-5, -2, 1, 4],
      [-4, -1, 2],
    ]);
    // "hello".hashCode() is 99162322.
    expect(new HashPartitioner(1000).getPartition("hello")).toBe(322);
  });

  test("an equal partitioner is a one-to-one dependency, and nothing is shuffled", () => {
    expect([kinds(hashed), kinds(hashed.reduceByKey(add, 3)), kinds(hashed.groupByKey(4))]).toEqual([
      ["shuffle"],
      ["oneToOne"],
      ["shuffle"],
    ]);
    expect(
      hashed
        .reduceByKey(add)
        .toDebugString()
        .match(/shuffle/g),
    ).toHaveLength(1);
    expect(hashed.partitionBy(3)).toBe(hashed);
  });

  test("custom ones are equal if they say so, and a subclass is a custom one", async () => {
    const byName = () => ({
      name: "zero",
      numPartitions: 2,
      getPartition: () => 0,
      equals: (other) => other.name === "zero",
    });
    expect(kinds(pairs.partitionBy(byName()).groupByKey(byName()))).toEqual(["oneToOne"]);
    class Last extends HashPartitioner {
      getPartition() {
        return this.numPartitions - 1;
      }
    }
    expect(
      await hashed
        .partitionBy(new Last(3))
        .mapPartitions((items) => [[...items].length])
        .collect(),
    ).toEqual([0, 0, 10]);
  });

  test("mapValues, flatMapValues and filter keep the partitioner, and map drops it", () => {
    const kept = hashed.mapValues(String).flatMapValues(Array.from).filter(Boolean);
    expect([kept.partitioner, kept.map((pair) => pair).partitioner]).toEqual([hashed.partitioner, undefined]);
  });

  test("a number out of range is an error that names the key and the number", async () => {
    const classic = { numPartitions: 3, getPartition: (key) => key % 3 };
    await expect(pairs.partitionBy(classic).collect()).rejects.toThrow(
      "partitionBy failed in partition 0: The partitioner gave -2 for the key -5, but must give a whole number from 0 to 2",
    );
  });

  test("lookup computes only the key's partition", async () => {
    const [rdd, computed] = watched(hashed);
    expect([await rdd.lookup(4), computed]).toEqual([[9], [1]]);
  });

  test("a RangePartitioner finds its bounds when an action needs them", async () => {
    const ranges = new RangePartitioner(2, pairs);
    expect(() => ranges.getPartition(0)).toThrow(/no bounds until/);
    expect(
      await db
        .parallelize([
          [9, 0],
          [-9, 0],
          [0, 0],
        ])
        .partitionBy(ranges)
        .keys()
        .glom()
        .collect(),
    ).toEqual([[-9], [9, 0]]);
    expect([ranges.getPartition(-1), ranges.getPartition(0)]).toEqual([0, 1]);
  });
});

describe("sorting", () => {
  const shuffled = range(4000).map((n) => [(n * 7919) % 4000, n]);

  test("gives partitions of like size, and runs no function twice for its sample", async () => {
    const [source, computed] = watched(db.parallelize(shuffled, 3));
    const partitions = await source.sortByKey(true, 4).keys().glom().collect();
    expect(partitions.flat()).toEqual(range(4000));
    expect(partitions.filter(({ length }) => length < 800 || length > 1200)).toEqual([]);
    expect(computed).toEqual([0, 1, 2]);
  });

  test("is stable in both directions", async () => {
    const words = db.parallelize(["bb", "a", "aa", "b", "ccc"], 3);
    expect(await words.sortBy((word) => word.length).collect()).toEqual(["a", "b", "bb", "aa", "ccc"]);
    expect(await words.sortBy((word) => word.length, false).collect()).toEqual(["ccc", "bb", "aa", "a", "b"]);
    expect(await db.parallelize([], 3).sortByKey().collect()).toEqual([]);
  });

  test.each([true, false])("filterByRange prunes partitions where ascending is %s", async (ascending) => {
    const [rdd, computed] = watched(db.parallelize(shuffled, 3).sortByKey(ascending, 4));
    const some = rdd.filterByRange(1400, 1402);
    expect(sorted(await some.keys().collect())).toEqual([1400, 1401, 1402]);
    expect([kinds(some), some.getNumPartitions(), computed]).toEqual([["prune"], 1, [ascending ? 1 : 2]]);
  });

  test("filterByRange of an RDD that is not sorted is a filter", async () => {
    expect(await db.parallelize(shuffled, 3).filterByRange(10, 19).count()).toBe(10);
  });
});
