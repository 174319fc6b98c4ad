import { expect, test, vi } from "vitest";
import { createContext } from "../../../dist/index.js";

const SUMS = "SELECT city, sum(total) FROM orders GROUP BY city ORDER BY city";

function shop(options = {}) {
  const db = createContext({ threads: 1, ...options });
  db.register("orders", [{ city: "Oslo", total: 1 }]);
  return { db, order: (total: number, city = "Oslo") => db.append("orders", [{ city, total }]) };
}

const rowsOf = async (live) => (await live.current()).toRows();
const nextRows = async (results) => (await results.next()).value.toRows();
const turn = () => new Promise((resolve) => setImmediate(resolve));

test("current() has every write before it, and the parameters as they were given", async () => {
  const { db, order } = shop();
  const parameters = [5];
  const opening = db.live("SELECT count(*) FROM orders WHERE total > ?", parameters);
  parameters[0] = 0;
  const live = await opening;
  order(9);
  const first = rowsOf(live);
  await null;
  order(9);
  expect(await rowsOf(live)).toEqual([[2]]);
  expect((await first)[0][0]).toBeGreaterThan(0);
  expect(await live.current()).toBe(await live.current());
});

test("a burst of writes gives one update, and a write to another table none", async () => {
  const { db, order } = shop();
  const live = await db.live(SUMS);
  const heard = [];
  const stop = live.subscribe((result) => heard.push(result.toRows()[0][1]));
  const results = live[Symbol.asyncIterator]();
  await results.next();
  db.register("other", [{ a: 1 }]);
  await turn();
  await live.current();
  for (let i = 0; i < 10; i++) order(1);
  expect(await nextRows(results)).toEqual([["Oslo", 11]]);
  stop();
  order(1);
  await results.next();
  expect(heard).toEqual([1, 11]);
});

test("a slow listener gets only the newest result", async () => {
  const { db, order } = shop();
  const live = await db.live(SUMS);
  const heard = [];
  let release: () => void;
  live.subscribe((result) => {
    heard.push(result.toRows()[0][1]);
    return new Promise<void>((resolve) => (release = resolve));
  });
  await live.current();
  for (let i = 0; i < 3; i++) {
    order(1);
    await live.current();
  }
  release();
  await turn();
  expect(heard).toEqual([1, 4]);
});

test("an error reaches the listener and not the writer, and the query recovers", async () => {
  const { db, order } = shop();
  const live = await db.live("SELECT sum(city::INT) FROM orders WHERE total > 1");
  const heard = [];
  live.subscribe(
    (result) => heard.push(result.toRows()),
    (error) => heard.push(error.reason),
  );
  const results = live[Symbol.asyncIterator]();
  await results.next();
  order(2, "Bern");
  await expect(results.next()).rejects.toThrow(/Bern/);
  expect(await results.next()).toEqual({ done: true });
  db.drop("orders");
  await expect(live.current()).rejects.toMatchObject({ code: "BIND" });
  db.register("orders", [{ city: "7", total: 2 }]);
  await live.current();
  order(2, "1");
  await live.current();
  await turn();
  expect(heard).toEqual([[[null]], expect.stringMatching(/Bern/), expect.stringMatching(/not exist/), [[7]], [[8]]]);
  expect(live.incremental).toBe(true);
});

test("what a listener throws goes to its onError, or else to the console", async () => {
  const live = await shop().db.live(SUMS);
  const fault = new Error("in the listener");
  const fail = () => Promise.reject(fault);
  expect(await new Promise((onError) => live.subscribe(fail, onError))).toBe(fault);
  const logged = new Promise((log) => vi.spyOn(console, "error").mockImplementationOnce(log));
  live.subscribe(fail);
  expect(await logged).toBe(fault);
});

test.each(["query", "context"])("closing the %s ends the loops and frees the state", async (what) => {
  const { db } = shop();
  const live = await db.live(SUMS);
  expect(db.memoryUsage().reserved).toBeGreaterThan(0);
  const results = live[Symbol.asyncIterator]();
  await results.next();
  const waiting = results.next();
  await (what === "query" ? live : db).close();
  expect(await waiting).toEqual({ done: true });
  expect(db.memoryUsage().reserved).toBe(0);
  await expect(live.current()).rejects.toThrow("The live query is closed");
  if (what === "context") await expect(db.live(SUMS)).rejects.toThrow("The context is closed");
});

test("only one query can be live", async () => {
  const { db } = shop();
  for (const sql of ["DROP TABLE orders", "SELECT 1; SELECT 2", "", "INSERT INTO orders VALUES ('a', 1)"])
    await expect(db.live(sql)).rejects.toMatchObject({ code: "UNSUPPORTED" });
  await expect(db.live("SELECT nope FROM orders")).rejects.toMatchObject({ code: "BIND", position: { column: 8 } });
  await expect(db.live("SELECT ?")).rejects.toThrow(/No value was given/);
  expect((await db.query("FROM orders")).numRows).toBe(1);
});

test("it follows views, functions, widened columns and new pivot columns", async () => {
  const { db, order } = shop();
  db.registerFunction("scale", (x: number) => 2 * x, { returns: "DOUBLE" });
  await db.query("CREATE VIEW v AS FROM orders");
  const live = await db.live("SELECT scale(sum(total)) FROM v");
  const pivot = await db.live("PIVOT orders ON city USING sum(total)");
  order(0.5, "Bern");
  expect(await rowsOf(live)).toEqual([[3]]);
  expect((await pivot.current()).toArray()).toEqual([{ Bern: 0.5, Oslo: 1 }]);
  await db.query("CREATE OR REPLACE VIEW v AS FROM orders WHERE total < 1");
  expect([await rowsOf(live), live.incremental]).toEqual([[[1]], false]);
  db.registerFunction("scale", (x: number) => 4 * x, { returns: "DOUBLE" });
  expect(await rowsOf(live)).toEqual([[2]]);
  order(0.25);
  expect([await rowsOf(live), live.incremental]).toEqual([[[3]], true]);
});

test("only the appended rows are read, whatever the first rows' statistics were", async () => {
  const db = createContext({ threads: 1 });
  const seen = vi.fn((sum: number, value: number) => sum + value);
  db.registerAggregate("total", { createCombiner: Number, mergeValue: seen, mergeCombiners: seen, returns: "DOUBLE" });
  await db.query(`CREATE TABLE t AS SELECT i id, i % 3 k FROM range(100000) t(i); CREATE TABLE u AS SELECT 1 k`);
  const counted = await db.live("SELECT total(k), max(id), count(*) FROM t");
  const unique = await db.live("SELECT id, count(*) n FROM t LEFT JOIN u USING (k) GROUP BY id HAVING n > 1");
  seen.mockClear();
  db.append("t", { id: [5, 2 ** 40], k: [1, 1] });
  expect(await rowsOf(counted)).toEqual([[100001, 2 ** 40, 100002]]);
  expect(seen).toHaveBeenCalledTimes(2);
  expect([await rowsOf(unique), unique.incremental]).toEqual([[[5, 2]], true]);
});

test("no listener sees half a transaction, or one that is rolled back", async () => {
  const { db } = shop();
  const live = await db.live("SELECT sum(total), max(city) FROM orders");
  const heard = [];
  live.subscribe((result) => heard.push(result.toRows()[0]));
  const move = (city: string, last: string) =>
    db.transaction(async (tx) => {
      await tx.query("DELETE FROM orders");
      await turn();
      await live.current();
      tx.append("orders", [{ city, total: 1 }]);
      await tx.query(last);
    });
  await expect(move("Lima", "SELECT nope")).rejects.toThrow(/nope/);
  await move("Bern", "SELECT 1");
  await live.current();
  await turn();
  expect(heard).toEqual([
    [1, "Oslo"],
    [1, "Bern"],
  ]);
});

test("a float sum does not drift, and only the groups that lose a row are computed again", async () => {
  const db = createContext({ threads: 1 });
  const created = vi.fn(Number);
  db.registerAggregate("most", {
    createCombiner: created,
    mergeValue: Math.max,
    mergeCombiners: Math.max,
    returns: "DOUBLE",
  });
  await db.query("CREATE TABLE t AS SELECT i k, 0.125::DOUBLE x FROM range(50) t(i); INSERT INTO t VALUES (0, 1e300)");
  const live = await db.live("SELECT sum(x), most(x) FROM t GROUP BY k ORDER BY k LIMIT 1");
  created.mockClear();
  await db.query("DELETE FROM t WHERE x > 1");
  expect([await rowsOf(live), live.incremental]).toEqual([[[0.125, 0.125]], true]);
  expect(created).toHaveBeenCalledTimes(1);
});

test("groups that have expired are let go", async () => {
  const db = createContext({ threads: 1 });
  await db.query("CREATE TABLE t AS FROM range(20000) t(i)");
  const live = await db.live("SELECT count(*), min(s) FROM (SELECT sum(i) s FROM t GROUP BY i)");
  const { reserved } = db.memoryUsage();
  for (let end = 5000; end <= 40_000; end += 5000) {
    await db.query(`DELETE FROM t WHERE i < ${end}; INSERT INTO t FROM range(${end + 15_000}, ${end + 20_000})`);
    expect([await rowsOf(live), live.incremental]).toEqual([[[20_000, end]], true]);
  }
  expect(db.memoryUsage().reserved).toBeLessThan(2 * reserved);
});

test("state that outgrows the budget is given up", async () => {
  const db = createContext({ threads: 1, memoryLimit: "4MB" });
  await db.query("CREATE TABLE t AS FROM range(10) t(i)");
  const live = await db.live("SELECT count(*) FROM (SELECT DISTINCT i FROM t)");
  await db.query("INSERT INTO t FROM range(100000)");
  expect([await rowsOf(live), live.incremental, db.memoryUsage().reserved]).toEqual([[[100000]], false, 0]);
});

test.each([
  [SUMS, /^Live query: incremental.*inserted into orders are merged/s],
  ["FROM orders", /^Live query: runs again in full\n {2}It has no GROUP BY/],
  ["SELECT count(*) FROM orders WHERE random() < 2", /in full\n.*volatile/],
  ["SELECT count(*) FROM orders WHERE now() > DATE '2000-01-01' + total::INT", /in full\n.*reads the time/],
])("EXPLAIN tells how %s is kept", async (sql, text) => {
  const { db } = shop();
  const [[plan]] = await rowsOf(await db.live(`EXPLAIN ${sql}`));
  expect(plan).toMatch(text);
  expect((await db.live(sql)).incremental).toBe(sql === SUMS);
});
