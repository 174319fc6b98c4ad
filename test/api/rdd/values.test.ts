import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { threadId } from "node:worker_threads";
import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { survivesCloning } from "../../../runtime/functions/user/cloning.ts";
import { Point, Secret, SymbolId, TaggedId } from "../../io/values/classes.ts";
import { add, FUNCTIONS, range } from "./support.ts";

const db = createContext({ threads: 2 });
const folder = mkdtempSync(join(tmpdir(), "pairql-"));
afterAll(async () => {
  await db.close();
  rmSync(folder, { recursive: true });
});

const fn = (name) => db.fromModule(FUNCTIONS, name);
const typeError = (text) => expect.objectContaining({ code: "TYPE", message: expect.stringContaining(text) });
const numbers = db.parallelize([1, 2, 3, 4], 2);
const pairs = numbers.keyBy(() => "k");

describe("promises", () => {
  const aggregate = (functions) => {
    db.registerAggregate("g", {
      createCombiner: Number,
      mergeValue: add,
      mergeCombiners: add,
      returns: "VARCHAR",
      ...functions,
    });
    return db.query("SELECT g(i) FROM range(3) t(i)");
  };

  // Vitest fails the run if one of these rejections goes unhandled.
  const rejecting = [() => Promise.reject(new Error("late")), runInNewContext("async () => { throw 1 }")];

  test.each([
    (f) => numbers.reduce(f),
    (f) => numbers.fold(0, f),
    (f) => numbers.aggregate(0, add, f),
    (f) => numbers.filter(f).count(),
    (f) => numbers.flatMap(f).count(),
    (f) => numbers.keyBy(f).count(),
    (f) => numbers.sortBy(f).count(),
    (f) => numbers.mapToPair(f).count(),
    (f) => pairs.flatMapValues(f).count(),
    (f) => pairs.reduceByKey(f).count(),
    (f) => pairs.foldByKey(0, f).count(),
    (f) => pairs.combineByKey(f, add, add).count(),
    (f) => pairs.combineByKey(Number, add, f).count(),
    (f) => pairs.partitionBy({ numPartitions: 2, getPartition: f }).count(),
    (f) => {
      db.registerFunction("f", f, { returns: "INT" });
      return db.query("SELECT f(i) FROM range(3) t(i)");
    },
    (f) => aggregate({ createCombiner: f }),
    (f) => aggregate({ mergeValue: f }),
    (f) => aggregate({ finish: f }),
  ])("are refused where a value is needed: %s", async (run) => {
    for (const f of rejecting) await expect(run(f)).rejects.toEqual(typeError("must not be async"));
  });

  test("are refused from a module function", async () => {
    await expect(
      db
        .parallelize(
          [
            ["k", 1],
            ["k", 2],
          ],
          1,
        )
        .reduceByKey(fn("addLater"))
        .collect(),
    ).rejects.toEqual(typeError("must not be async"));
  });

  test("can be items, which a function has to wait for", async () => {
    const later = pairs.mapValues(async (n) => n);
    const addLater = async (a, b) => (await a) + (await b);
    expect(await Promise.all(await later.values().collect())).toEqual([1, 2, 3, 4]);
    expect(await later.values().reduce(addLater)).toBe(10);
    expect(await Promise.all(await later.reduceByKey(addLater).lookup("k"))).toEqual([10]);
    await expect(later.reduceByKey(add).collect()).rejects.toEqual(typeError("was handed a promise"));
  });

  test("foreach waits for another realm's", async () => {
    await expect(numbers.foreach(rejecting[1])).rejects.toThrow("foreach failed");
  });
});

test("a key that has only symbols is refused", async () => {
  const keys = db.parallelize(
    [1, 2].map((n) => ({ [Symbol.for("id")]: n })),
    1,
  );
  await expect(keys.distinct().count()).rejects.toEqual(typeError("symbols"));
  await expect(keys.sortBy((key) => key).count()).rejects.toEqual(typeError("symbols"));
});

describe("copies", () => {
  test.each([new TaggedId("a"), new URL("https://example.com/")])(
    "private state reaches a module function: %s",
    async (id) => {
      expect(
        await db
          .parallelize([{ id: 1 }, { id }], 2)
          .map(fn("textOf"))
          .collect(),
      ).toEqual(["1", `${id}`]);
    },
  );

  test("it cannot leave a worker", async () => {
    await expect(numbers.map(fn("toUrl")).collect()).rejects.toEqual(typeError("an instance of URL"));
  });

  test("plain data still travels, with cycles and at any depth", async () => {
    const ring = range(50).map((id) => ({ id, at: new Date(id), tags: new Set([id]), empty: {}, pattern: /a/ }));
    for (const [i, node] of ring.entries()) node.next = [ring[(i + 1) % 50], ring[(i + 2) % 50]];
    const [[node, thread]] = await db.parallelize(ring, 2).map(fn("withThread")).collect();
    expect([node.next[1].id, thread === threadId]).toEqual([2, false]);
  });

  test.each([
    new URL("https://example.com/"),
    { a: 1, [Symbol("b")]: 2 },
    Object.assign(new Error("x"), { code: 1 }),
    Promise.resolve(),
  ])("what a copy would change is not spilled: %#", (value) => {
    expect([survivesCloning([value]), survivesCloning([{}, new Map(), /a/, Int8Array.of(1)])]).toEqual([false, true]);
  });
});

describe("saveAsTextFile", () => {
  let count = 0;
  async function saved(items) {
    const out = join(folder, `${count++}`);
    await db.parallelize(items, 1).saveAsTextFile(out);
    return db.textFile(out).collect();
  }

  test("writes what JSON would lose", async () => {
    expect(
      await saved([[Number.NaN, -Infinity, null], new Point(1), { id: new SymbolId("0a") }, {}, new Date(0)]),
    ).toEqual(['["NaN","-Infinity",null]', '{"x":1}', '{"id":"0a"}', "{}", "1970-01-01T00:00:00.000Z"]);
  });

  test.each([new Secret(1), Promise.resolve(1), new Error("x"), /a/, { at: new Date(Number.NaN) }, () => 1, "\ud800"])(
    "refuses what it cannot write: %#",
    async (item) => {
      await expect(saved([item])).rejects.toEqual(typeError("cannot write"));
    },
  );
});
