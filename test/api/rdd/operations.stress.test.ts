import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { FUNCTIONS, range } from "./support.ts";

const COUNT = 30_000;

describe.each([1, 2])("over a small memory limit, on %i threads", (threads) => {
  const db = createContext({ threads, memoryLimit: "200kB" });
  const fn = (name, ...given) => db.fromModule(FUNCTIONS, name, ...given);
  const numbers = db.range(0, COUNT, 1, 3);
  const evens = numbers.map(fn("double"));
  afterAll(() => db.close());

  async function spilling(action) {
    const before = db.memoryUsage().spilledBytes;
    const result = await action();
    expect(db.memoryUsage().spilledBytes).toBeGreaterThan(before);
    return result;
  }

  test("zip and zipWithIndex keep every item in its place, and count it once", async () => {
    const total = db.accumulator(0);
    const pairs = evens.map(fn("counted", total)).zipWithIndex().zip(numbers);
    expect(await spilling(() => pairs.filter(([[even, index], n]) => even === 2 * n && index === n).count())).toBe(
      COUNT,
    );
    expect(total.value).toBe(COUNT * (COUNT - 1));
  });

  test("cartesian reads a spilled side for each partner", async () => {
    const products = evens.cartesian(db.range(1, 4, 1, 2)).map(([a, b]) => a * b);
    expect(await spilling(() => products.sum())).toBe(6 * COUNT * (COUNT - 1));
  });

  test("intersection and subtract", async () => {
    expect(await spilling(() => numbers.intersection(evens).takeOrdered(3))).toEqual([0, 2, 4]);
    expect(await spilling(() => numbers.subtract(evens).stats())).toMatchObject({ count: COUNT / 2, min: 1 });
  });

  test("a loop with checkpoints", async () => {
    const last = range(4).reduce((rdd) => rdd.repartition(3).map(fn("double")).localCheckpoint(), numbers);
    expect(await spilling(() => last.sum())).toBe(8 * COUNT * (COUNT - 1));
  });
});
