import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { threadId } from "node:worker_threads";
import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { FUNCTIONS, range } from "./support.ts";

const db = createContext({ threads: 2, partitions: 4 });
const fn = (name, ...given) => db.fromModule(FUNCTIONS, name, ...given);
const numbers = db.range(10);
const folder = mkdtempSync(join(tmpdir(), "pairql-"));
afterAll(async () => {
  await db.close();
  rmSync(folder, { recursive: true });
});

test("a module function takes plain data first", async () => {
  expect(await db.range(2).map(fn("add", 10)).collect()).toEqual([10, 11]);
});

describe("broadcasts", () => {
  test("reach closures, and module functions on workers", async () => {
    const names = db.broadcast(
      new Map([
        [0, "none"],
        [1, "one"],
      ]),
    );
    expect(
      await db
        .range(2)
        .map((n) => names.value.get(n))
        .collect(),
    ).toEqual(["none", "one"]);
    const found = await db.range(2).map(fn("lookUp", names)).map(fn("withThread")).collectAsMap();
    expect([...found.keys()]).toEqual(["none", "one"]);
    expect([...found.values()]).not.toContain(threadId);
  });

  test("go to each worker once, and again after unpersist", async () => {
    const table = db.broadcast({});
    const copies = () => numbers.map(fn("countCopies", table)).max();
    expect([await copies(), await copies(), await copies()]).toEqual([1, 1, 1]);
    table.unpersist();
    expect([await copies(), await copies()]).toEqual([2, 2]);
    table.destroy();
    await expect(copies()).rejects.toThrow("The broadcast has been destroyed");
  });

  test("of what cannot be copied keep the stage on the calling thread", async () => {
    const url = new URL("https://example.com/");
    expect(await numbers.map(fn("readValue", db.broadcast(url))).first()).toBe(url);
  });
});

describe("accumulators", () => {
  test("add up from closures and from workers, once for each action", async () => {
    const total = db.accumulator(100);
    const both = numbers.map(fn("counted", total));
    await both.foreach((n) => total.add(n));
    expect(total.value).toBe(190);
    await both
      .sortBy((n) => -n)
      .zipWithIndex()
      .count();
    expect(total.value).toBe(235);
    total.reset();
    await both.cache().count();
    await both.count();
    expect(total.value).toBe(145);
  });

  test("keep the actions that run together apart", async () => {
    const totals = range(5).map(() => db.accumulator(0n));
    await Promise.all(totals.map((total, n) => db.parallelize([1n, BigInt(n)]).foreach(fn("counted", total))));
    expect(totals.map((total) => total.value)).toEqual([1n, 2n, 3n, 4n, 5n]);
  });

  test("take any terms, given a function", async () => {
    const seen = db.accumulator(new Set(), (set, { id }) => set.add(id));
    await db.parallelize([{ id: "a" }, { id: "b" }, { id: "a" }]).foreach(fn("counted", seen));
    expect(seen.value).toEqual(new Set(["a", "b"]));
    await expect(db.parallelize([null]).foreach(fn("counted", seen))).rejects.toThrow(
      "The accumulator's function failed",
    );
  });

  test("reach a function in SQL", async () => {
    const total = db.accumulator(0);
    db.registerFunction("counted", fn("counted", total), { returns: "INTEGER" });
    await db.query("SELECT max(counted(range::INTEGER)) FROM range(100)");
    expect(total.value).toBe(4950);
  });

  test("count a task once, though its worker dies", async () => {
    const calls = db.accumulator(0);
    expect(await numbers.map(fn("countedAndDying", calls, join(folder, "task"))).count()).toBe(10);
    expect(calls.value).toBe(10);
  });

  test("count finished tasks once, though a lost cache has them run again", async () => {
    const [inClosure, onWorker, last] = range(3).map(() => db.accumulator(0));
    let calls = 0;
    const cached = numbers
      .mapPartitions(async function* (items) {
        for (const n of items) {
          inClosure.add(await n);
          calls++;
          yield n;
        }
      })
      .repartition(4)
      .map(fn("counted", onWorker))
      .cache();
    expect(await cached.map(fn("countedAndDying", last, join(folder, "cache"))).count()).toBe(10);
    expect(calls).toBeGreaterThan(10);
    expect([inClosure.value, onWorker.value, last.value]).toEqual([45, 45, 10]);
  });

  test("refuse what would give a wrong total", async () => {
    const total = db.accumulator(0);
    expect(() => total.add("1")).toThrow('The accumulator adds up numbers, but was given "1"');
    await expect(db.parallelize([1n]).foreach(fn("counted", total))).rejects.toThrow(
      "adds up numbers, but was given 1n",
    );
    await expect(numbers.foreach(fn("readValue", total))).rejects.toThrow("cannot read it");
    for (const args of [["0"], [[]], [0, fn("add")]])
      expect(() => db.accumulator(...args)).toThrow("accumulator needs");
    expect(total.value).toBe(0);
  });
});
