import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { add, FUNCTIONS, range, sorted, watched } from "./support.ts";

const db = createContext({ threads: 2 });
const fn = (name) => db.fromModule(FUNCTIONS, name);
const killWorker = () => expect(db.range(0, 2, 1, 2).map(fn("exit")).count()).rejects.toThrow("worker thread stopped");
afterAll(() => db.close());

describe("many rounds", () => {
  test.each([
    ["as they are", () => {}],
    ["cached, and in the second half counted", (ranks, round) => ranks.cache() && round > 500 && ranks.count()],
  ])("of PageRank, %s", async (_, afterRound) => {
    const links = db
      .parallelize([
        [0, 1],
        [0, 2],
        [2, 0],
        [2, 1],
        [1, 0],
      ])
      .groupByKey(2);
    let ranks = links.mapValues(() => 1);
    for (const round of range(1000)) {
      const shares = links
        .join(ranks)
        .values()
        .flatMap(([targets, rank]) => targets.map((to) => [to, rank / targets.length]));
      ranks = shares.reduceByKey(add).mapValues((sum) => 0.15 + 0.85 * sum);
      await afterRound(ranks, round);
    }
    expect(sorted(await ranks.collect()).map(([, rank]) => rank.toFixed(6))).toEqual([
      "1.298246",
      "1.000000",
      "0.701754",
    ]);
    expect(ranks.toDebugString()).toContain("reduceByKey");
  });

  test("of narrow steps, also on workers", async () => {
    for (const negate of [(n) => -n, fn("default")]) {
      const last = range(10_001).reduce((rdd) => rdd.map(negate), db.range(1, 4));
      expect([await last.collect(), await last.take(1)]).toEqual([[-1, -2, -3], [-1]]);
    }
  });

  test("of unions", async () => {
    expect(
      await range(1000)
        .reduce((all, n) => all.union(db.parallelize([n], 1)), db.range(0))
        .collect(),
    ).toEqual(range(1000));
  });

  test("that each read the last twice", async () => {
    const last = range(100).reduce((rdd) => rdd.zip(rdd).map(([a, b]) => (a + b) / 2 + 1), db.range(0, 2, 1, 1));
    expect(await last.collect()).toEqual([100, 101]);
  });

  test("that sort, and shuffle what they all read only once", async () => {
    const [source, computed] = watched(
      db.parallelize(
        [
          [1, 1],
          [2, 1],
        ],
        1,
      ),
    );
    const ones = source.reduceByKey(add, 2);
    const last = range(50).reduce(
      (rdd) =>
        rdd
          .join(ones)
          .mapValues(([a, b]) => a + b)
          .sortByKey(),
      ones,
    );
    expect([await last.collect(), computed]).toEqual([
      [
        [1, 51],
        [2, 51],
      ],
      [0],
    ]);
  });
});

test("an action does not look behind a full cache, until that is lost", async () => {
  let last = db.range(0, 4, 1, 2);
  for (const _ of range(20)) {
    last = last.map(fn("double")).cache();
    await last.count();
  }
  const progress = [];
  await last.count({ onProgress: ({ rowsTotal }) => progress.push(rowsTotal) });
  expect(new Set(progress)).toEqual(new Set([0]));
  // The partitions are all there when the action starts, and gone when it comes to the second.
  const seen = [];
  for await (const n of last.map((n) => n / 2 ** 20)) if (seen.push(n) === 1) await killWorker();
  expect(seen).toEqual(range(4));
});

describe("localCheckpoint", () => {
  test("the next action keeps every partition, and cuts the lineage", async () => {
    const [source, computed] = watched(db.range(0, 4, 1, 2));
    const pairs = source
      .keyBy((n) => n % 2)
      .reduceByKey(add)
      .localCheckpoint();
    const { partitioner } = pairs;
    const sums = pairs.values();
    expect([pairs.dependencies.length, computed]).toEqual([1, []]);
    expect([await sums.first(), await sums.collect()]).toEqual([2, [2, 4]]);
    expect([pairs.dependencies, computed, pairs.partitioner]).toEqual([[], [0, 1], partitioner]);
    expect(sums.toDebugString()).not.toContain("reduceByKey");
  });

  test("it outlives the workers, also of an RDD that they had cached", async () => {
    const drawn = db.range(0, 4, 1, 2).map(fn("withRandom")).cache();
    const before = await drawn.collect();
    await Promise.all([drawn.localCheckpoint().count(), drawn.count()]);
    await killWorker();
    expect(await drawn.collect()).toEqual(before);
  });

  test("an action that fails leaves the lineage", async () => {
    let fails = true;
    const numbers = db
      .range(0, 2, 1, 2)
      .map((n) => (fails && n === 1 ? n.no.such : n))
      .localCheckpoint();
    await expect(numbers.count()).rejects.toThrow("map failed in partition 1");
    fails = false;
    expect([await numbers.collect(), numbers.dependencies]).toEqual([[0, 1], []]);
  });

  test("once it is freed, it is an error and not an empty RDD", async () => {
    const numbers = db.range(3).localCheckpoint();
    await numbers.count();
    await expect(numbers.unpersist().count()).rejects.toThrow(/localCheckpoint failed .* freed or lost/);
  });
});
