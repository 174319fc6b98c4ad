import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { add, FUNCTIONS, range, watched } from "./support.ts";

const db = createContext({ threads: 2 });
const fn = (name) => db.fromModule(FUNCTIONS, name);
const none = db.parallelize([], 3);
afterAll(() => db.close());

describe("in order", () => {
  test("top and takeOrdered agree with a stable sort", () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.nat(9), { size: "medium" }), fc.nat(12), fc.nat(4), async (keys, count, more) => {
        const items = keys.map((key, position) => ({ key, position }));
        const rdd = db.parallelize(items, 1 + more);
        expect(await rdd.takeOrdered(count, ({ key }) => key)).toEqual(
          items.toSorted((a, b) => a.key - b.key).slice(0, count),
        );
        expect(await rdd.top(count, ({ key }) => key)).toEqual(items.toSorted((a, b) => b.key - a.key).slice(0, count));
      }),
      { seed: 1 },
    ));

  test("min and max compare as sorting does, on workers too", async () => {
    const numbers = db.parallelize([9, 10, 2], 2).map(fn("double"));
    expect([await numbers.min(), await numbers.max(), await numbers.max(fn("default"))]).toEqual([4, 20, 4]);
    expect(
      await db
        .parallelize([
          [1, "b"],
          [1, "c"],
          [0, "z"],
        ])
        .max(),
    ).toEqual([1, "c"]);
    await expect(none.min()).rejects.toThrow("min needs an item, but the RDD is empty");
  });

  test("a comparator, or a count that is none, is refused", async () => {
    await expect(none.top(1, (a, b) => a - b)).rejects.toThrow("not a comparator");
    await expect(none.takeOrdered(-1)).rejects.toThrow("takeOrdered needs a whole number");
  });
});

describe("numbers", () => {
  test("sum, mean and stats", async () => {
    const numbers = db.parallelize([1, 2, 3, 4], 6).map(fn("double"));
    expect([await numbers.sum(), await numbers.mean()]).toEqual([20, 5]);
    const spread = { variance: 5, stdev: Math.sqrt(5), sampleVariance: 20 / 3, sampleStdev: Math.sqrt(20 / 3) };
    expect(await numbers.stats()).toEqual({ count: 4, sum: 20, mean: 5, min: 2, max: 8, ...spread });
  });

  test("of none, they are Spark's", async () => {
    expect(await none.sum()).toBe(0);
    expect(await none.stats()).toMatchObject({
      count: 0,
      mean: 0,
      min: Infinity,
      max: -Infinity,
      variance: Number.NaN,
    });
  });

  test("far from zero they stay accurate", async () => {
    expect((await db.range(1e12, 1e12 + 1001, 1, 7).stats()).variance).toBeCloseTo((1001 ** 2 - 1) / 12, 1);
    expect(await db.parallelize([1e308, 1e308], 1).mean()).toBe(1e308);
    expect(await db.parallelize([Infinity, 1], 1).mean()).toBe(Infinity);
  });

  test.each(["2", null, 2n])("%s is no number", async (item) => {
    for (const action of ["sum", "mean", "stats"])
      await expect(db.parallelize([1, item], 1)[action]()).rejects.toThrow(
        `${action} failed in partition 0: Expected a number`,
      );
  });

  test("histogram", async () => {
    const numbers = db.parallelize([...range(51), null, Number.NaN], 3);
    expect(await numbers.histogram(2)).toEqual([
      [0, 25, 50],
      [25, 26],
    ]);
    expect((await numbers.histogram([5, 6, 25, 30]))[1]).toEqual([1, 19, 6]);
    expect((await numbers.histogram([-Infinity, 1, Infinity]))[1]).toEqual([1, 50]);
    expect(await db.parallelize([7, 7]).histogram(5)).toEqual([[7, 7], [2]]);
    expect(await none.histogram([0, 1])).toEqual([[0, 1], [0]]);
    await expect(none.histogram(2)).rejects.toThrow("the RDD has no numbers");
    await expect(db.parallelize([0, Infinity]).histogram(2)).rejects.toThrow("their range is infinite");
    for (const buckets of [0, 1.5, [1], [1, 1], [2, 1], [0, Number.NaN], ["a", "b"], undefined])
      await expect(numbers.histogram(buckets)).rejects.toMatchObject({ code: "TYPE" });
  });
});

describe("samples", () => {
  const numbers = db.range(0, 20_000, 1, 4);
  /** Within five standard deviations of a Poisson count. */
  const expectAbout = (count, mean) => expect(Math.abs(count - mean)).toBeLessThanOrEqual(5 * Math.sqrt(mean));

  test("a seed picks the same on every thread, and another seed others", async () => {
    const picked = await numbers.sample(false, 0.1, 7).collect();
    expectAbout(picked.length, 2000);
    expect(await numbers.sample(false, 0.1, 7).map(fn("double")).collect()).toEqual(picked.map((n) => 2 * n));
    for (const seed of [8, 7 + 2 ** 32])
      expectAbout(await numbers.sample(false, 0.1, seed).intersection(db.parallelize(picked)).count(), 200);
    // Each partition has draws of its own.
    expect(new Set(picked.map((n) => n % 5000)).size).toBeGreaterThan(1500);
  });

  test("without a seed, all actions still see one sample", async () => {
    const sample = numbers.sample(true, 0.01);
    expect(await sample.collect()).toEqual(await sample.collect());
  });

  test("with replacement, an item's copies are Poisson's", async () => {
    const counts = [...(await numbers.sample(true, 2, 1).countByValue()).values()];
    expectAbout(20_000 - counts.length, 20_000 / Math.E ** 2);
    expectAbout(counts.filter((count) => count === 3).length, (20_000 * 8) / 6 / Math.E ** 2);
  });

  test("the ends, and a source too long to gather", async () => {
    expect([await numbers.sample(false, 1).count(), await numbers.sample(true, 0).count()]).toEqual([20_000, 0]);
    expect(await db.range(1e15).sample(false, 0.5, 1).take(3)).toHaveLength(3);
  });

  test("randomSplit gives each item to one part", async () => {
    const parts = await Promise.all(numbers.randomSplit([3, 0, 1], 5).map((part) => part.collect()));
    expect(parts.flat().sort((a, b) => a - b)).toEqual(range(20_000));
    expect(parts[1]).toEqual([]);
    expectAbout(parts[2].length, 5000);
  });

  test("sampleByKey takes a Map or an object, and keeps the partitioner", async () => {
    const pairs = numbers.keyBy((n) => n % 2).partitionBy(2);
    for (const fractions of [
      { 0: 0.1, 1: 1 },
      new Map([
        [0, 0.1],
        [1, 1],
      ]),
    ]) {
      const counts = await pairs.sampleByKey(false, fractions, 3).countByKey();
      expectAbout(counts.get(0), 1000);
      expect(counts.get(1)).toBe(10_000);
    }
    expect(pairs.sampleByKey(true, {}).partitioner).toBe(pairs.partitioner);
    await expect(pairs.sampleByKey(false, { 0: 1 }).count()).rejects.toThrow("There is no fraction for the key 1");
  });

  test("takeSample gives just as many as it is asked for", async () => {
    const few = db.range(0, 10, 1, 3);
    const all = await few.takeSample(false, 99, 1);
    expect(all).not.toEqual(range(10));
    expect(all.toSorted()).toEqual(range(10));
    expect(new Set(await numbers.takeSample(false, 500, 1)).size).toBe(500);
    expect(await numbers.takeSample(true, 5, 2)).toEqual(await numbers.takeSample(true, 5, 2));
    const repeated = await few.takeSample(true, 10_000, 1);
    for (const n of range(10)) expectAbout(repeated.filter((item) => item === n).length, 1000);
    expect([await none.takeSample(true, 3), await few.takeSample(false, 0)]).toEqual([[], []]);
  });

  test("over many seeds, every ordered pair is as likely", async () => {
    const counts = new Array(9).fill(0);
    for (const seed of range(450)) {
      const [a, b] = await db.range(0, 3, 1, 2).takeSample(true, 2, seed);
      counts[3 * a + b]++;
    }
    for (const count of counts) expectAbout(count, 50);
  });

  test.each([
    ["sample", 0.5],
    ["sample", false, 1.5],
    ["sample", true, -1],
    ["sample", true, Infinity],
    ["sample", true, 1, 0.5],
    ["sampleByKey", false, 0.5],
    ["sampleByKey", false, { a: "1" }],
    ["randomSplit", [0, 0]],
    ["randomSplit", [2, -1]],
  ])("%s refuses %j, %j", (name, ...args) => {
    expect(() => numbers[name](...args)).toThrow(`${name} needs`);
  });
});

describe("other actions", () => {
  test("isEmpty stops at the first item", async () => {
    const [numbers, computed] = watched(db.range(0, 3, 1, 3));
    expect([await numbers.isEmpty(), await none.isEmpty(), await db.parallelize([undefined]).isEmpty()]).toEqual([
      false,
      true,
      false,
    ]);
    expect(computed).toEqual([0]);
  });

  test("countByValue compares by content", async () => {
    expect([...(await db.parallelize([[1], "a", [1]], 1).countByValue())]).toEqual([
      [[1], 2],
      ["a", 1],
    ]);
  });

  test("foreachPartition waits for its function, and runs a generator", async () => {
    const seen = [];
    await db.range(0, 2, 1, 3).foreachPartition(async (items) => seen.push(await [...items]));
    await db.range(5, 7, 1, 1).foreachPartition(function* (items) {
      yield seen.push([...items]);
    });
    expect(seen).toEqual([[], [0], [1], [5, 6]]);
  });

  test.each([1, 2, 5])("treeAggregate of depth %i keeps the order", async (depth) => {
    for (const join of [add, fn("concatenate")])
      expect(await db.range(0, 50, 1, 40).treeAggregate("", join, join, depth)).toBe(range(50).join(""));
  });

  test("treeAggregate merges in tasks", async () => {
    const failing = db.range(0, 16, 1, 16).treeAggregate(0, add, () => fn("add")());
    await expect(failing).rejects.toThrow("treeAggregate failed in partition 0");
  });
});
