import { afterAll, expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";

const roomy = createContext({ threads: 1 });
const tight = createContext({ threads: 1, memoryLimit: "200kB" });
afterAll(() => Promise.all([roomy.close(), tight.close()]));

const numbers = (db, length) => db.parallelize([...Array(length).keys()], 2);
const pairs = (db) => numbers(db, 12_000).map((i) => [`k${(i * 7919) % 3001}`, { i, when: new Date(i) }]);
const byKey = (items) => items.sort(([a], [b]) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : Number(a !== b)));

async function both(program) {
  const before = tight.memoryUsage().spilledBytes;
  const answers = [await program(tight).collect(), await program(roomy).collect()];
  expect(tight.memoryUsage().spilledBytes).toBeGreaterThan(before);
  expect(tight.memoryUsage().reserved).toBe(0);
  return answers;
}

test.each([
  ["groupByKey", (db) => pairs(db).groupByKey(3)],
  ["reduceByKey", (db) => pairs(db).reduceByKey((a, b) => ({ i: `${a.i} ${b.i}`, when: b.when }))],
  ["cogroup", (db) => pairs(db).cogroup(pairs(db).filter(([, { i }]) => i % 5 === 0))],
  [
    "keys that are arrays",
    (db) =>
      numbers(db, 12_000)
        .keyBy((i) => [i % 61, i % 67])
        .foldByKey(0, Math.max),
  ],
])("%s spills, and meets each key's values in the same order", async (_, program) => {
  const [actual, expected] = await both(program);
  expect(JSON.stringify(byKey(actual))).toBe(JSON.stringify(byKey(expected)));
});

test.each([true, false])("sortByKey(%s) spills, and keeps the order of ties", async (ascending) => {
  const [actual, expected] = await both((db) => pairs(db).sortByKey(ascending, 2));
  expect(JSON.stringify(actual)).toBe(JSON.stringify(expected));
  expect(actual[0][1].when).toBeInstanceOf(Date);
});

test("mapPartitions reads a partition that is larger than the limit", async () => {
  const [actual, expected] = await both((db) =>
    numbers(db, 20_000)
      .map((i) => `${i}`.repeat(200))
      .mapPartitions(function* (texts) {
        for (const first of texts) if (first) break;
        for (const text of texts) yield text.slice(0, 6);
      }),
  );
  expect([actual.length, actual.join()]).toEqual([19_998, expected.join()]);
});

class Box {
  constructor(readonly value) {}
}

test("instances of classes stay in memory, and fail with LIMIT where they do not fit", async () => {
  const boxes = (length) => numbers(tight, length).map((i) => [i % 1000, new Box(i)]);
  const groups = await boxes(5000).groupByKey().collect();
  expect(groups.flatMap(([, values]) => values).filter((value) => value instanceof Box)).toHaveLength(5000);
  await expect(boxes(200_000).groupByKey().count()).rejects.toMatchObject({
    code: "LIMIT",
    message: expect.stringMatching(/groupByKey needs .* instances of classes/),
  });
});

test("one key's values that do not fit fail with LIMIT", async () => {
  const one = numbers(tight, 20_000).map((i) => ["hot", `${i}`.repeat(100)]);
  await expect(one.groupByKey().count()).rejects.toMatchObject({ code: "LIMIT" });
});

test.each(["fullOuterJoin", "subtractByKey"])(
  "%s takes a key whose values do not fit, on either side, with a match and without",
  async (operation) => {
    const skewed = (db, hot) => numbers(db, 12_000).map((i) => [i % 100 === 0 ? i : hot, `${i}`.padEnd(500)]);
    const few = (db) => numbers(db, 3).map((i) => [i < 2 ? "hot" : 100, `${i}`]);
    for (const sides of [
      (db) => [skewed(db, "hot"), few(db)],
      (db) => [few(db).union(skewed(db, "other")), skewed(db, "hot")],
    ]) {
      const [actual, expected] = await both((db) => {
        const [left, right] = sides(db);
        return left[operation](right).map((pair) => JSON.stringify(pair).replaceAll(" ", ""));
      });
      expect(actual.sort().join()).toBe(expected.sort().join());
    }
  },
);

test("a join never holds all the pairs of a key", async () => {
  const side = numbers(roomy, 100_000).map((i) => ["hot", i]);
  expect(await side.join(side).values().take(2)).toEqual([
    [0, 0],
    [0, 1],
  ]);
});
