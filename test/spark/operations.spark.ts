import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { conf, context, functionsOf, master, runPySpark, scratchFolder } from "./support.ts";

const NUMBERS = [7, 2, 9, 2, 0, 11, 4, 7, 16, 3, 7];
const OTHERS = [7, 7, 5, 0];

const ascending = (items) => items.toSorted((a, b) => [a].flat()[0] - [b].flat()[0] || a[1] - b[1]);

/** operations.py has the same. */
const OPERATIONS = {
  range: ({ db }) => db.range(20, -3, -4, 4).glom().collect(),
  intersection: ({ a, b }) => a.intersection(b).collect().then(ascending),
  subtract: ({ a, b }) => a.subtract(b).collect().then(ascending),
  cartesian: async ({ a, b }) => (await a.cartesian(b).glom().collect()).map(ascending),
  groupBy: async ({ a, fn }) =>
    (await a.groupBy(fn.byParity, 2).glom().collect()).map((part) =>
      part.map(([key, items]) => [key, ascending(items)]),
    ),
  zip: ({ a, fn }) => a.zip(a.map(fn.byParity)).collect(),
  zipWithIndex: ({ a }) => a.zipWithIndex().glom().collect(),
  sortWithin: ({ a }) => a.zipWithIndex().repartitionAndSortWithinPartitions(2).keys().glom().collect(),
  coalesce: ({ b }) => [b.coalesce(4, true).getNumPartitions(), b.coalesce(4).getNumPartitions()],
  top: ({ a, fn }) => Promise.all([a.top(4), a.top(4, fn.byParity)]),
  takeOrdered: ({ a, fn }) => Promise.all([a.takeOrdered(4), a.takeOrdered(4, fn.byParity)]),
  extremes: ({ a, fn }) => Promise.all([a.min(), a.max(), a.max(fn.byParity)]),
  isEmpty: ({ a, none }) => Promise.all([a.isEmpty(), none.isEmpty()]),
  countByValue: async ({ a }) => ascending([...(await a.countByValue())]),
  treeAggregate: ({ db, fn }) => db.range(0, 20, 1, 6).treeAggregate(1, fn.add, fn.add),
  sums: ({ a, none }) => Promise.all([a.sum(), none.sum(), none.mean()]),
  async stats({ a }) {
    const { mean, count, variance, stdev, sampleStdev } = await a.stats();
    return [mean, count, variance, stdev, sampleStdev];
  },
  histogram: ({ a }) => Promise.all([a.histogram(4), a.histogram([0, 3, 10])]),
  textFile: ({ db }) => db.textFile(`${out}/*`).collect(),
  wholeTextFiles: ({ db }) => db.wholeTextFiles(`${out}/*`).collect(),
};

const folder = scratchFolder();
const out = join(folder, "out");
const [local, spark] = [context({ threads: 2 }), context({ spark: { master, conf } })];
let expected: Record<string, unknown>;

beforeAll(async () => {
  mkdirSync(out);
  for (const [name, text] of Object.entries({ "part-0": "a\nb\n", "part-1": "é", _SUCCESS: "{}" }))
    writeFileSync(join(out, name), text);
  await runPySpark("operations.py", JSON.stringify([NUMBERS, OTHERS, out]), join(folder, "results.json"));
  expected = JSON.parse(readFileSync(join(folder, "results.json"), "utf8"));
  expected.stats = (expected.stats as number[]).map((number) => expect.closeTo(number, 12));
}, 900_000);

const withGiven = (name, ...given) => spark.fromModule(new URL("./functions.mjs", import.meta.url), name, ...given);

test("a broadcast reaches the executors, also after unpersist", async () => {
  const names = spark.broadcast(
    new Map([
      [0, "none"],
      [1, "one"],
    ]),
  );
  const found = spark.range(0, 2, 1, 2).map(withGiven("lookUp", names));
  expect(await found.collect()).toEqual(["none", "one"]);
  expect(await found.first()).toBe("none");
  names.unpersist();
  await spark.range(0, 1, 1, 1).count();
  expect(await found.collect()).toEqual(["none", "one"]);
});

test("an accumulator counts a retried task once, and a cache's tasks in whichever job they run", async () => {
  const total = spark.accumulator(0);
  const cached = spark
    .range(1, 5, 1, 2)
    .map(withGiven("countedAndDying", total, join(folder, "died")))
    .cache();
  expect([await cached.first(), total.value]).toEqual([1, 3]);
  await cached.foreachPartition(withGiven("addAll", total));
  expect(total.value).toBe(20);
});

test("a checkpoint outlives its lineage", async () => {
  const fn = functionsOf(spark);
  const source = spark.range(0, 4, 1, 2).map(fn.withRandom).cache();
  const kept = source.partitionBy(2).localCheckpoint();
  const before = await kept.collect();
  source.unpersist();
  expect([await kept.count(), await kept.collect(), kept.dependencies]).toEqual([4, before, []]);
});

describe.each([
  ["locally", local],
  ["on Spark", spark],
])("PySpark's results, %s", (_, db) => {
  const given = {
    db,
    a: db.parallelize(NUMBERS, 3),
    b: db.parallelize(OTHERS, 2),
    none: db.range(0, 0, 1, 1),
    fn: functionsOf(db),
  };
  test.each(Object.keys(OPERATIONS))("%s", async (name) => {
    expect(await OPERATIONS[name](given)).toEqual(expected[name]);
  });
});

// PySpark draws other numbers, and has no zipPartitions.
test("samples and zipped partitions come out on Spark as they do locally", async () => {
  const run = (db) => {
    const numbers = db.range(0, 40, 1, 2);
    const byKey = numbers.keyBy(functionsOf(db).byParity).sampleByKey(false, { 0: 0.2, 1: 0.8 }, 1);
    const samples = numbers
      .sample(true, 0.5, 1)
      .union(numbers.randomSplit([1, 1], 1)[0], byKey)
      .coalesce(1);
    const sides = numbers.zipPartitions(db.range(0, 3, 1, 2), functionsOf(db).countSides);
    const twice = numbers.cartesian(db.range(0, 2, 1, 2)).coalesce(1);
    return Promise.all([samples.collect(), numbers.takeSample(true, 5, 1), sides.collect(), twice.count()]);
  };
  expect(await run(spark)).toEqual(await run(local));
});
