import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { add, double, endless, failOnThree } from "./functions.mjs";
import { FUNCTIONS, range } from "./support.ts";

const db = createContext({ threads: 2 });
afterAll(() => db.close());

describe.each([
  ["on the calling thread", (name) => ({ endless, double, add })[name]],
  ["on workers", (name) => db.fromModule(FUNCTIONS, name)],
])("an endless generator %s", (_, fn) => {
  const pairs = db.parallelize([["k", 1]]);

  test("gives take its items", async () => {
    const values = [
      ["k", 0],
      ["k", 1],
    ];
    expect(await pairs.flatMap(fn("endless")).take(2)).toEqual([0, 1]);
    expect(await pairs.flatMap(fn("endless")).flatMap(fn("endless")).map(fn("double")).take(2)).toEqual([0, 2]);
    expect(await pairs.mapPartitions(fn("endless")).take(2)).toEqual([0, 1]);
    expect(await pairs.flatMapValues(fn("endless")).take(2)).toEqual(values);
    expect(await pairs.join(pairs).flatMapValues(fn("endless")).take(2)).toEqual(values);
  });

  test("heeds the timeout", async () => {
    const values = pairs.flatMapValues(fn("endless"));
    for (const rdd of [values, values.reduceByKey(fn("add"))])
      await expect(rdd.count({ timeout: 50 })).rejects.toMatchObject({ code: "CANCELLED" });
  });
});

test("a filter that drops all of an endless generator's items heeds the timeout", async () => {
  const none = db
    .parallelize([1])
    .flatMap(endless)
    .filter(() => false);
  await expect(none.first({ timeout: 50 })).rejects.toMatchObject({ code: "CANCELLED" });
});

test("nested flatMaps keep their order wherever they pause", async () => {
  const steps = [(n) => range(n * 50), (n) => new Set([n, -n - 1]), (n) => range(Math.abs(n) % 4).map((i) => n + i)];
  const rdd = steps.reduce((all, step) => all.flatMap(step), db.parallelize(range(30), 2));
  expect(await rdd.collect()).toEqual(steps.reduce((all, step) => all.flatMap((n) => [...step(n)]), range(30)));
});

test("generators that are left unfinished are ended, the innermost first", async () => {
  const ended = [];
  const named = (name) =>
    function* () {
      try {
        yield* endless();
      } finally {
        ended.push(name);
      }
    };
  const rdd = db.parallelize([1]).flatMap(named("outer")).flatMap(named("inner"));
  await rdd.take(100);
  await expect(rdd.map(failOnThree).count()).rejects.toThrow("map failed in partition");
  expect(ended).toEqual(["inner", "outer", "inner", "outer"]);
});
