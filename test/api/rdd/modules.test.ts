import { fileURLToPath } from "node:url";
import { threadId } from "node:worker_threads";
import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { FUNCTIONS, range, sorted } from "./support.ts";

const db = createContext({ threads: 2 });
const fn = (name) => db.fromModule(FUNCTIONS, name);
const numbers = db.parallelize(range(6), 3);
afterAll(() => db.close());

describe("where functions run", () => {
  test("a stage of module functions runs on the workers, whichever action reads it", async () => {
    const threads = numbers.map(fn("thread"));
    const seen = [
      await threads.collect(),
      await threads.take(3),
      await threads.aggregate(
        [],
        (a, b) => [...a, b],
        (a, b) => [...a, ...b],
      ),
    ];
    for await (const id of threads) seen.push(id);
    expect(seen.flat()).toHaveLength(21);
    expect(seen.flat()).not.toContain(threadId);
    expect(new Set(seen[0]).size).toBe(2);
  });

  test("a stage that holds a closure runs on the calling thread", async () => {
    expect(
      await numbers
        .map(fn("thread"))
        .filter((id) => id === threadId)
        .count(),
    ).toBe(6);
  });

  test("so do SQL and the module functions after it", async () => {
    db.register("t", [{ n: 1 }]);
    const [[row, id]] = await db.rdd("SELECT n + 1 AS m FROM t").map(fn("withThread")).collect();
    expect([row, id === threadId]).toEqual([{ m: 2 }, false]);
  });

  test("a join brings no closure of its own", async () => {
    const pairs = numbers.keyBy(fn("double"));
    const results = await pairs.join(pairs).values().map(fn("sumAndThread")).collect();
    expect(sorted(results.map(([sum]) => sum))).toEqual(sorted([0, 2, 4, 6, 8, 10]));
    expect(results.map(([, id]) => id)).not.toContain(threadId);
  });

  test("a zero that would lose its class stays on the calling thread", async () => {
    class Tally {
      total = 0;
      add(n) {
        this.total += n.total ?? n;
        return this;
      }
    }
    expect(await numbers.aggregate(new Tally(), fn("addTo"), fn("addTo"))).toStrictEqual(new Tally().add(15));
  });
});

test.each([1, 2])("module functions give the same answers on %i threads", async (threads) => {
  const own = createContext({ threads });
  const [words, withOne, add, byParity] = ["words", "withOne", "add", "byParity"].map((name) =>
    own.fromModule(FUNCTIONS, name),
  );
  const counts = own.parallelize(["a b", "b c b"], 2).flatMap(words).mapToPair(withOne).foldByKey(0, add);
  expect(await counts.sortByKey().collect()).toEqual([
    ["a", 1],
    ["b", 3],
    ["c", 1],
  ]);
  expect(
    await counts
      .values()
      .map(own.fromModule(fileURLToPath(FUNCTIONS)))
      .reduce(add),
  ).toBe(-5);
  const placed = own.parallelize(range(4), 2).map(withOne).partitionBy({ numPartitions: 2, getPartition: byParity });
  expect([await placed.keys().glom().collect(), await placed.lookup(3)]).toEqual([
    [
      [0, 2],
      [1, 3],
    ],
    [1],
  ]);
  await own.close();
});

describe("a partition that a worker cached", () => {
  test("is where preferredLocations says, and later tasks go there", async () => {
    const cached = db.parallelize(range(8), 8).map(fn("withRandom")).cache();
    const items = await cached.collect();
    expect(range(8).map((p) => cached.preferredLocations(p))).toEqual(items.map(([, id]) => [`worker ${id}`]));
    for (let round = 0; round < 5; round++) expect(await cached.filter(fn("isOnSameThread")).count()).toBe(8);
  });

  test("is fetched, and not computed again, by a closure or by another worker", async () => {
    const cached = numbers.map(fn("withRandom")).cache();
    const items = await cached.collect();
    expect([await cached.map((item) => item).collect(), await cached.coalesce(1).collect()]).toEqual([items, items]);
    expect(await cached.unpersist().collect()).not.toEqual(items);
  });

  test("is computed again once that worker has died", async () => {
    const cached = numbers.map(fn("double")).cache();
    await expect(cached.map(fn("exit")).count()).rejects.toThrow(/A worker thread stopped/);
    expect(await cached.collect()).toEqual([0, 2, 4, 6, 8, 10]);
  });
});

describe("errors", () => {
  test("one that is thrown on a worker keeps its class and fields", async () => {
    const error = await numbers
      .map(fn("failOnThree"))
      .collect()
      .catch((error) => error);
    expect(error.message).toBe("map failed in partition 1: no threes");
    expect([error.cause instanceof RangeError, error.cause.item]).toEqual([true, 3]);
    expect(error.cause.stack).toContain("functions.mjs");
  });

  test.each([
    [() => numbers.map(fn("duoble")), "BIND", /exports no function "duoble".*double/],
    [() => numbers.map(db.fromModule("missing.mjs", "f")), "IO", /missing.mjs could not be loaded/],
    [() => numbers.map(fn("giveFunction")), "TYPE", /must be plain data/],
    [() => db.parallelize([() => {}]).map(fn("thread")), "TYPE", /must be plain data/],
    [() => numbers.map((n) => fn("double")(n)), "TYPE", /must be handed to an operation as it is/],
  ])("%#", async (define, code, message) => {
    await expect(define().collect()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    expect(await numbers.map(fn("double")).count()).toBe(6);
  });

  test("a timeout does not wait for workers that another action keeps busy", async () => {
    const stop = new AbortController();
    const busy = db.parallelize(range(100_000), 2).map(fn("slowly")).count({ signal: stop.signal });
    const waiting = db.parallelize(range(100_000), 2).map(fn("slowly"));
    await expect(waiting.count({ timeout: 20 })).rejects.toMatchObject({ code: "CANCELLED" });
    stop.abort();
    await expect(busy).rejects.toMatchObject({ code: "CANCELLED" });
  });

  test("a timeout stops the workers", async () => {
    await expect(db.parallelize(range(100_000), 4).map(fn("slowly")).count({ timeout: 50 })).rejects.toMatchObject({
      code: "CANCELLED",
    });
  });
});
