import { tableFromArrays } from "apache-arrow";
import { expect, test, vi } from "vitest";
import { createContext } from "../../dist/index.js";
import { PlanCache } from "../../engine/plan-cache.ts";
import { MemoryTable } from "../../runtime/storage/memory-table.ts";

function setUp() {
  const db = createContext({ threads: 1 });
  db.register("t", { x: [1, 2, 3] });
  return { db, first: async (sql, parameters) => (await db.query(sql, parameters)).toText()[0][0] };
}

test("a plan is found whatever its first column's id, but not with other columns or another table", () => {
  const [cache, table, stage] = [new PlanCache(), new MemoryTable([], []), {}];
  const scan = (source, ...ids) => ({ kind: "scan", source, columns: ids.map((id) => ({ kind: "column", id })) });
  cache.add({ plan: scan(table, 1, 2), context: [], stage }, () => true);
  expect(cache.find(scan(table, 7, 8), [])).toBe(stage);
  expect(cache.find(scan(table, 8, 7), [])).toBeUndefined();
  expect(cache.find(scan(new MemoryTable([], []), 1, 2), [])).toBeUndefined();
});

test("a query that is run again sees its parameters, its table and its functions as they are now", async () => {
  const { db, first } = setUp();
  const sql = "SELECT sum(f(x)) FROM t WHERE x > ?";
  db.registerFunction("f", (x) => Number(x), { returns: "INTEGER" });
  expect([await first(sql, [0]), await first(sql, [0]), await first(sql, [2])]).toEqual(["6", "6", "3"]);
  db.append("t", [{ x: 4 }]);
  expect(await first(sql, [2])).toBe("7");
  db.registerFunction("f", (x) => -Number(x), { returns: "INTEGER" });
  expect(await first(sql, [2])).toBe("-7");
});

test("it reads the clock and the time zone anew", async () => {
  const { db, first } = setUp();
  vi.useFakeTimers({ toFake: ["Date"] });
  const hours = [];
  for (const [zone, now] of [
    ["UTC", 0],
    ["UTC", 3_600_000],
    ["Asia/Tokyo", 3_600_000],
  ]) {
    vi.setSystemTime(now);
    await db.query(`SET TimeZone = '${zone}'`);
    hours.push(await first("SELECT hour(now()) FROM t"));
  }
  vi.useRealTimers();
  expect(hours).toEqual(["0", "1", "10"]);
});

test("it notices that a table's buffers were transferred", async () => {
  const { db, first } = setUp();
  const x = Int32Array.of(1, 2);
  db.register("lent", tableFromArrays({ x }), { copy: false });
  expect(await first("SELECT sum(x) FROM lent")).toBe("3");
  structuredClone(x.buffer, { transfer: [x.buffer] });
  await expect(first("SELECT sum(x) FROM lent")).rejects.toThrow("was transferred");
});
