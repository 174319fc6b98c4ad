import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { racingClock, timedOut, turns } from "../clock.ts";

const ENDLESS = "SELECT count(*) FROM range(1000000) a(i), range(1000000) b(j) WHERE i + j = -1 OR i * j = -1";
const AIRPORTS = "node_modules/vega-datasets/data/airports.csv";
const FUNCTIONS = new URL("./functions.mjs", import.meta.url);
const cancelled = { code: "CANCELLED" };
const sumBelow = (n: number) => `SELECT sum(s) FROM (SELECT sum(i) s FROM range(${n}) t(i) GROUP BY i % 1000)`;

describe.each([1, 2])("on %i threads", (threads) => {
  test("queries each get their own answer while an endless one holds every thread", async () => {
    await using db = createContext({ threads, partitions: 4 });
    const stop = new AbortController();
    let endless: Promise<void>;
    await new Promise((started) => {
      const onProgress = ({ rowsRead }) => rowsRead > 0 && started();
      endless = expect(db.query(ENDLESS, [], { signal: stop.signal, onProgress })).rejects.toMatchObject(cancelled);
    });
    const sizes = [10, 100_000, 200_000, 1000];
    const answers = await Promise.all(sizes.map(async (n) => (await db.query(sumBelow(n))).toRows()[0][0]));
    expect(answers).toEqual(sizes.map((n) => (n * (n - 1)) / 2));
    stop.abort();
    await endless;
  });

  test("a timeout stops an endless query, and a script of many short ones", async () => {
    await using db = createContext({ threads });
    await expect(db.query(ENDLESS, [], { timeout: 50 })).rejects.toMatchObject(cancelled);
    expect(await timedOut((options) => db.query("SELECT 1;".repeat(20_000), [], options))).toMatchObject(cancelled);
    expect((await db.query("SELECT 1")).toRows()).toEqual([[1]]);
  });

  test("a long statement yields while it is read, and keeps the tables and parameters that it began with", async () => {
    await using db = createContext({ threads });
    db.register("t", { n: [1, 2, 3] });
    using _ = racingClock();
    const parameters = [2];
    let isDone = false;
    const long = db.query(`SELECT count(*) FROM t WHERE n IN (?, ${"7, ".repeat(2000)} 3)`, parameters);
    long.then(() => (isDone = true));
    db.drop("t");
    parameters[0] = 5;
    await turns();
    expect([(await db.query("SELECT 1")).toRows(), isDone]).toEqual([[[1]], false]);
    expect((await long).toRows()).toEqual([[2]]);
  });

  test("queries that are started in one long loop each have the values of their own call", async () => {
    await using db = createContext({ threads });
    const [day, list, results] = [new Date(0), [], []];
    for (let n = 1; n <= 300; n++) {
      day.setUTCFullYear(2000 + n);
      list.push(n);
      results.push(
        db.query(`SELECT year($day), len($list) FROM range(1) WHERE 1 IN (${"1, ".repeat(200)} 2)`, {
          day,
          list,
          unused: db,
        }),
      );
    }
    const rows = (await Promise.all(results)).map((result) => result.toRows()[0]);
    expect(rows).toEqual(list.map((n) => [2000 + n, n]));
  });

  test("a timeout stops a statement before all of it is read", async () => {
    await using db = createContext({ threads });
    const endsBadly = `VALUES ${"(1, 'a'), ".repeat(200_000)} (`;
    expect(await timedOut((options) => db.query(endsBadly, [], options))).toMatchObject(cancelled);
  });

  test("long statements that are read at the same time do not mix", async () => {
    await using db = createContext({ threads });
    const nested = (n) =>
      `${"FROM (".repeat(100)} SELECT sum(col0) FROM (VALUES ${`(${n}), `.repeat(5000)} (?)) ${")".repeat(100)}`;
    const numbers = [1, 2, 3, 4, 5, 6, 7, 8];
    const results = await Promise.all(numbers.map((n) => db.query(nested(n), [n])));
    expect(results.map((result) => result.toRows()[0][0])).toEqual(numbers.map((n) => 5001 * n));
  });

  test("leaving a stream stops its work", async () => {
    await using db = createContext({ threads });
    let calls = 0;
    db.registerFunction("counted", () => ++calls, { returns: "BIGINT" });
    for await (const _ of db.stream("SELECT counted(i) FROM range(1000000000) t(i)")) break;
    const callsAtBreak = calls;
    await db.query(sumBelow(100_000));
    expect(calls).toBe(callsAtBreak);
  });

  test("a running query keeps the tables that it began with", async () => {
    await using db = createContext({ threads });
    db.register("t", { n: [1, 2] });
    db.register("u", { n: [10] });
    const lines = (await db.query(`FROM '${AIRPORTS}'`)).numRows;
    const running = db.query(`SELECT sum(t.n + u.n) FROM '${AIRPORTS}', t, u`);
    db.append("t", [{ n: 100 }]);
    db.drop("u");
    expect((await running).toRows()).toEqual([[23 * lines]]);
  });
});

test("a module function that never returns holds up no other query, and its threads are replaced", async () => {
  await using db = createContext({ threads: 2, partitions: 2 });
  const stop = new AbortController();
  const spinning = db.parallelize([1, 2]).map(db.fromModule(FUNCTIONS, "spin")).collect({ signal: stop.signal });
  const stopped = expect(spinning).rejects.toMatchObject(cancelled);
  expect((await db.query(sumBelow(1000))).toRows()).toEqual([[499_500]]);
  stop.abort();
  await stopped;
  expect(await db.parallelize([1, 2]).map(db.fromModule(FUNCTIONS, "thread")).count()).toBe(2);
});

test("a worker that dies is replaced", async () => {
  await using db = createContext({ threads: 2, partitions: 2 });
  await expect(db.parallelize([1, 2]).map(db.fromModule(FUNCTIONS, "exit")).collect()).rejects.toThrow(/worker/);
  expect((await db.query(sumBelow(1000))).toRows()).toEqual([[499_500]]);
});

test("await using closes the context", async () => {
  const db = createContext();
  {
    await using _ = db;
  }
  await expect(db.query("SELECT 1")).rejects.toThrow("closed");
});

test("10,000 queries and replaced tables leak neither memory nor threads", { timeout: 600_000 }, () => {
  const program = `
    import { json } from "node:stream/consumers";
    import { getHeapSnapshot } from "node:v8";
    import { createContext } from "./dist/index.js";
    // No timer fires, so no worker ends for being idle.
    const { setTimeout } = globalThis;
    globalThis.setTimeout = (callback) => setTimeout(callback, 1e9);
    // A snapshot lists what can be reached, whenever garbage was last collected.
    async function reachableBytes() {
      const { snapshot, nodes } = await json(getHeapSnapshot());
      const { node_fields: fields, node_types: [types] } = snapshot.meta;
      let bytes = 0;
      for (let i = 0; i < nodes.length; i += fields.length)
        if (!["code", "native"].includes(types[nodes[i]])) bytes += nodes[i + fields.indexOf("self_size")];
      return bytes;
    }
    const db = createContext({ threads: 2 });
    const { signal } = new AbortController();
    let workers = 0;
    process.on("worker", () => workers++);
    const large = { n: Int32Array.from({ length: 200000 }, (_, i) => i % 7) };
    async function heapAfter(rounds) {
      for (let i = 0; i < rounds; i++) {
        db.register("t", i % 200 ? [{ n: i }] : large);
        await db.query("SELECT n, count(*) + " + i + " FROM t GROUP BY n", [], { signal, timeout: 1e6 });
      }
      return reachableBytes();
    }
    const before = await heapAfter(2000);
    console.log(JSON.stringify({ grown: (await heapAfter(8000)) - before, workers }));`;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", program]);
  const { grown, workers } = JSON.parse(String(output));
  expect(grown).toBeLessThan(2_000_000);
  expect(workers).toBe(1);
});
