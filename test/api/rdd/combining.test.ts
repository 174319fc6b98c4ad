import { afterAll, describe, expect, test } from "vitest";
import { createContext, HashPartitioner } from "../../../dist/index.js";
import { FUNCTIONS, kinds, range, sorted, watched } from "./support.ts";

const db = createContext({ threads: 2 });
const fn = (name) => db.fromModule(FUNCTIONS, name);
afterAll(() => db.close());

describe("range", () => {
  test.each([
    [[4], [0, 1, 2, 3]],
    [
      [1, 10, 3],
      [1, 4, 7],
    ],
    [
      [1, 11, 3, 7],
      [1, 4, 7, 10],
    ],
    [
      [5, 0, -2],
      [5, 3, 1],
    ],
    [[5, 0], []],
    [[0, 5, -1], []],
    [[3, 3], []],
    [
      [1 - 2 ** 53, 2 ** 53 - 1, 2 ** 52 + 1],
      [1 - 2 ** 53, 2 - 2 ** 52, 3, 2 ** 52 + 4],
    ],
  ])("of %j", async (args, numbers) => {
    expect(await db.range(...args).collect()).toEqual(numbers);
  });

  test("is cut as parallelize cuts, and makes only what is read", async () => {
    expect(await db.range(0, 10_000, 1, 3).glom().collect()).toEqual(
      await db.parallelize(range(10_000), 3).glom().collect(),
    );
    expect(await db.range(1e15).map(fn("double")).take(2)).toEqual([0, 2]);
  });

  test.each([[1.5], ["3"], [0, 5, 0], [0, Infinity], []])("refuses %j", (...args) => {
    expect(() => db.range(...args)).toThrow("range needs whole numbers");
  });
});

describe("as sets", () => {
  const left = db.parallelize([1, 1, [2], [2], null, "1", 4], 3);
  const right = db.parallelize([[2], [2], null, 4, 5], 5);

  test("intersection gives each item once", async () => {
    expect(sorted(await left.intersection(right).collect())).toEqual([4, [2], null]);
    expect([left.intersection(right), left.intersection(right, 2)].map((rdd) => rdd.getNumPartitions())).toEqual([
      5, 2,
    ]);
  });

  test("subtract keeps repeats, and its own number of partitions", async () => {
    expect(sorted(await left.subtract(right).collect())).toEqual(["1", 1, 1]);
    expect(left.subtract(right).getNumPartitions()).toBe(3);
  });

  test.each(["intersection", "subtract", "cartesian", "zip"])("%s needs an RDD", (name) => {
    expect(() => left[name]([1], 2)).toThrow(`${name} needs an RDD of this context, not an array of 1`);
  });
});

describe("cartesian", () => {
  test("has a partition for each pair of partitions", async () => {
    const pairs = db.parallelize([1, 2, 3], 2).cartesian(db.parallelize(["a", "b"], 2));
    expect(
      await pairs
        .map((pair) => pair.join(""))
        .glom()
        .collect(),
    ).toEqual([["1a"], ["1b"], ["2a", "3a"], ["2b", "3b"]]);
  });

  test("computes each side once, also after a shuffle and with itself", async () => {
    const [numbers, computed] = watched(db.range(0, 6, 1, 2).repartition(3));
    expect(
      await numbers
        .cartesian(numbers)
        .coalesce(2)
        .map(([a, b]) => a * b)
        .sum(),
    ).toBe(15 * 15);
    expect(computed).toEqual([0, 1, 2]);
  });

  test("refuses to make millions of tasks", async () => {
    const wide = db.range(0, 1, 1, 4096);
    await expect(wide.cartesian(wide).count()).rejects.toMatchObject({ code: "LIMIT" });
  });
});

describe("zipping", () => {
  const numbers = db.range(0, 5, 1, 2);

  test("zip pairs by position", async () => {
    expect(await numbers.zip(numbers.map(fn("double"))).collect()).toEqual(range(5).map((n) => [n, 2 * n]));
  });

  test("sides that do not match are errors", async () => {
    await expect(numbers.zip(db.range(0, 5, 1, 3)).count()).rejects.toThrow(
      "zip needs equal numbers of partitions, not 2 and 3",
    );
    for (const other of [db.range(0, 4, 1, 2), db.range(0, 6, 1, 2)])
      await expect(numbers.zip(other).count()).rejects.toThrow(/zip failed in partition \d: .* same number of items/);
  });

  test("zipPartitions hands over each side", async () => {
    const sums = numbers.zipPartitions(db.range(0, 2, 1, 2), numbers.map(fn("double")), fn("sumsOfSides"));
    expect(await sums.collect()).toEqual([
      [1, 0, 2],
      [9, 1, 18],
    ]);
    const pairs = numbers.keyBy(String).partitionBy(2);
    expect(pairs.zipPartitions(numbers, (own) => own, true).partitioner).toBe(pairs.partitioner);
    expect(pairs.zipPartitions(numbers, (own) => own).partitioner).toBeUndefined();
    expect(() => numbers.zipPartitions(numbers)).toThrow("The argument of zipPartitions must be a function");
  });

  test("zipWithIndex counts through the partitions, empty ones too", async () => {
    const indexed = db
      .parallelize([..."cab"], 5)
      .sortBy((letter) => letter)
      .zipWithIndex();
    expect(await indexed.collect()).toEqual([
      ["a", 0],
      ["b", 1],
      ["c", 2],
    ]);
    expect(await indexed.take(2)).toEqual([
      ["a", 0],
      ["b", 1],
    ]);
  });

  test("zipWithIndex leaves no gap, though its parent never comes out the same", async () => {
    let calls = 0;
    const changing = db.range(0, 1000, 1, 4).filter(() => Math.sin(calls++) > 0);
    const indexes = await changing.zipWithIndex().values().collect();
    expect([indexes, calls]).toEqual([range(indexes.length), 1000]);
  });
});

describe("partitions", () => {
  test("groupBy", async () => {
    expect(await db.range(5).groupBy(fn("byParity"), 2).glom().collect()).toEqual([[[0, [0, 2, 4]]], [[1, [1, 3]]]]);
  });

  test("repartitionAndSortWithinPartitions", async () => {
    const pairs = db.parallelize(
      [
        [3, "a"],
        [0, "b"],
        [1, "c"],
        [2, "d"],
        [0, "e"],
      ],
      3,
    );
    const arranged = pairs.repartitionAndSortWithinPartitions(2);
    expect(await arranged.values().glom().collect()).toEqual([[..."bed"], [..."ca"]]);
    expect(arranged.partitioner).toEqual(new HashPartitioner(2));
    expect(await pairs.repartitionAndSortWithinPartitions(1, false).values().collect()).toEqual([..."adcbe"]);
  });

  test("coalesce shuffles when it is told to", async () => {
    const spread = db.range(0, 8, 1, 1).coalesce(4, true);
    expect(await spread.glom().collect()).toEqual([
      [0, 4],
      [1, 5],
      [2, 6],
      [3, 7],
    ]);
    expect(kinds(spread.dependencies[0].rdd)).toEqual(["shuffle"]);
  });

  test("errors name the operation", async () => {
    await expect(db.range(0, 5, 1, 1).groupBy(fn("failOnThree")).count()).rejects.toThrow(
      "groupBy failed in partition 0",
    );
  });
});
