import { afterEach, beforeEach, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";

const GROUPS = "SELECT count(*), sum(n) FROM (SELECT count(*) AS n FROM range(600000) t(i) GROUP BY i * 7 % 500009)";
const ANSWER = [[500_009, 600_000]];
const workers = [];
const note = (worker) => workers.push(worker);
beforeEach(() => void process.on("worker", note));
afterEach(() => {
  process.off("worker", note);
  workers.length = 0;
});

/** EXPLAIN ANALYZE waits for the workers. */
async function started() {
  const db = createContext({ threads: 2 });
  await db.query("EXPLAIN ANALYZE SELECT sum(i) FROM range(200000) t(i)");
  return db;
}

test("two threads are the calling one and a worker, which share a shuffle and use its memory again", async () => {
  await using db = await started();
  for (let run = 0; run < 3; run++) expect((await db.query(GROUPS)).toRows()).toEqual(ANSWER);
  expect([workers.length, db.memoryUsage().reserved]).toEqual([1, 0]);
});

test.each([2, 6])("a query on %i threads does not need its workers to start", async (threads) => {
  const stop = (worker) => worker.terminate();
  process.on("worker", stop);
  await using db = createContext({ threads });
  const rows = (await db.query(GROUPS).finally(() => process.off("worker", stop))).toRows();
  expect([rows, db.memoryUsage().retries]).toEqual([ANSWER, 0]);
});

test("a worker's death stops the calling thread's task, and the stage runs again", async () => {
  await using db = await started();
  const [worker] = workers;
  worker.postMessage = () => worker.terminate();
  expect((await db.query(GROUPS)).toRows()).toEqual(ANSWER);
  expect(db.memoryUsage()).toMatchObject({ retries: 1, reserved: 0 });
});

test.each([5, 199_999])("an error in row %i fails the query, whichever thread meets it", async (row) => {
  await using db = await started();
  const sql = `SELECT sum(CASE WHEN i = ${row} THEN ('x' || i)::INT END) FROM range(200000) t(i)`;
  await expect(db.query(sql)).rejects.toMatchObject({ code: "EXECUTION" });
  expect(db.memoryUsage().reserved).toBe(0);
});
