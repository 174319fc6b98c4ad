import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { createContext } from "../../../dist/index.js";

const FUNCTIONS = new URL("../../api/functions.mjs", import.meta.url);
const SUM = "SELECT sum(i) FROM range(1000) t(i)";
const workers = [];
const note = (worker) => workers.push(vi.spyOn(worker, "terminate"));
const running = () => workers.filter((terminate) => terminate.mock.calls.length === 0).length;

beforeEach(() => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  process.on("worker", note);
});

afterEach(() => {
  vi.useRealTimers();
  process.off("worker", note);
  workers.length = 0;
});

test("workers end after ten idle seconds, and start again on need", async () => {
  await using db = createContext({ threads: 2, partitions: 2 });
  await db.query(SUM);
  vi.advanceTimersByTime(9000);
  await db.query(SUM);
  vi.advanceTimersByTime(9000);
  expect([workers.length, running()]).toEqual([2, 2]);
  vi.advanceTimersByTime(1000);
  expect([running(), vi.getTimerCount()]).toEqual([0, 0]);
  expect((await db.query(SUM)).toRows()).toEqual([[499_500]]);
  expect(running()).toBe(2);
});

test("a worker stays for as long as it keeps cached partitions", async () => {
  await using db = createContext({ threads: 2, partitions: 2 });
  const threads = db.parallelize([1, 2]).map(db.fromModule(FUNCTIONS, "thread")).cache();
  const before = await threads.collect();
  vi.advanceTimersByTime(3_600_000);
  expect([await threads.collect(), running()]).toEqual([before, 2]);
  threads.unpersist();
  vi.advanceTimersByTime(10_000);
  expect(running()).toBe(0);
});

test("a stream that is paused outlasts its workers", async () => {
  await using db = createContext({ threads: 2, partitions: 6 });
  let [rows, fewest] = [0, 2];
  for await (const batch of db.stream("SELECT i, count(*) FROM range(60000) t(i) GROUP BY i")) {
    rows += batch.numRows;
    vi.advanceTimersByTime(10_000);
    fewest = Math.min(fewest, running());
  }
  expect([rows, fewest]).toEqual([60_000, 0]);
});

test("closing leaves no timer", async () => {
  const db = createContext({ threads: 2, partitions: 2 });
  await db.query(SUM);
  await db.close();
  expect([running(), vi.getTimerCount()]).toEqual([0, 0]);
});
