import { expect, test } from "vitest";
import { createContext, PairqlError } from "../../../dist/index.js";
import { turns } from "../../clock.ts";
import { add, range, watched } from "./support.ts";

const db = createContext({ threads: 1 });
const five = db.parallelize([1, 2, 3, 4, 5], 1);

test.each([
  [
    [0, 0],
    [15, 5],
  ],
  [
    [1, 1],
    [17, 7],
  ],
])("aggregate from %j uses the zero for the partition and for the merge", async (zero, expected) => {
  expect(
    await five.aggregate(
      zero,
      ([sum, count], n) => [sum + n, count + 1],
      (a, b) => [a[0] + b[0], a[1] + b[1]],
    ),
  ).toEqual(expected);
});

test("fold and reduce", async () => {
  expect([await five.fold(0, add), await five.fold(1, add), await five.reduce(add)]).toEqual([15, 17, 15]);
  expect(await db.parallelize([..."abc"], 7).reduce(add)).toBe("abc");
});

test("aggregate may change its zero, and leaves the caller's alone", async () => {
  const zero = [];
  const push = (list, more) => list.push(more) && list;
  expect([await db.parallelize([1, 2], 2).aggregate(zero, push, push), zero]).toEqual([[[1], [2]], []]);
});

test("an empty RDD", async () => {
  const empty = db.parallelize([], 3);
  await expect(empty.reduce(add)).rejects.toThrow("reduce needs an item, but the RDD is empty");
  await expect(empty.first()).rejects.toThrow("first needs an item, but the RDD is empty");
  expect([await empty.count(), await empty.take(2), await empty.fold(0, add)]).toEqual([0, [], 0]);
  expect(await db.parallelize([undefined]).first()).toBeUndefined();
});

test("take and for await compute only the partitions that they need", async () => {
  const [rdd, computed] = watched(db.parallelize(range(8), 4));
  expect([await rdd.take(0), await rdd.take(4), computed.splice(0)]).toEqual([[], [0, 1, 2, 3], [0, 1]]);
  for await (const n of rdd) if (n === 1) break;
  expect(computed).toEqual([0]);
});

test("foreach waits for an async function", async () => {
  const seen = [];
  await five.foreach((n) => turns(6 - n).then(() => seen.push(n)));
  expect(seen).toEqual([1, 2, 3, 4, 5]);
});

const cause = new Error("boom");
const failOn3 = (...args) => {
  if (args.flat().includes(3)) throw cause;
  return args[0];
};

test.each([
  [
    "filter",
    (rdd) =>
      rdd
        .map((n) => n)
        .filter(failOn3)
        .map((n) => n)
        .collect(),
  ],
  ["keyBy", (rdd) => rdd.keyBy(failOn3).groupByKey().count()],
  [
    "reduceByKey",
    (rdd) =>
      rdd
        .keyBy(() => 0)
        .reduceByKey(failOn3)
        .collect(),
  ],
  ["mapPartitions", (rdd) => rdd.mapPartitions((items) => failOn3([...items])).collect()],
  ["reduce", (rdd) => rdd.reduce(failOn3)],
  ["foreach", (rdd) => rdd.foreach(async (n) => failOn3(n))],
])("an error in %s names it and the partition, and has the original as its cause", async (name, action) => {
  const error = await action(db.parallelize(range(4), 2)).catch((error) => error);
  expect(error).toBeInstanceOf(PairqlError);
  expect([error.code, error.message]).toEqual(["EXECUTION", `${name} failed in partition 1: boom`]);
  expect(error.cause).toBe(cause);
});

test("a timeout or close() stops an action", async () => {
  const own = createContext({ threads: 1 });
  const endless = own.parallelize([1]).mapPartitions(function* () {
    for (;;) yield 1;
  });
  await expect(endless.count({ timeout: 20 })).rejects.toMatchObject({ code: "CANCELLED" });
  await Promise.all([expect(endless.count()).rejects.toThrow("The context was closed"), own.close()]);
  await expect(endless.count()).rejects.toThrow("The context is closed");
});
