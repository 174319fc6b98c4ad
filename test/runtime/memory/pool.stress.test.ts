import { expect, test, vi } from "vitest";
import { createContext } from "../../../dist/index.js";
import { Budget } from "../../../runtime/memory/budget.ts";
import { MemoryPool, memoryPool, PooledAllocator } from "../../../runtime/memory/pool.ts";
import { TaskMemory } from "../../../runtime/memory/reservation.ts";
import { OutputBuffer } from "../../../runtime/shuffle/task-output.ts";
import { isPooledSlab } from "../../../runtime/vector/buffers.ts";
import { grow } from "../../../runtime/vector/grow.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";
import { turns } from "../../clock.ts";

function leaveIdle(pool, ...sizes) {
  const allocator = new PooledAllocator(pool);
  const buffers = sizes.map((size) => allocator.allocate(Uint8Array, size).buffer);
  allocator.close();
  return buffers;
}

test("a closed allocator's memory is poisoned, and serves the next request that it fits best", () => {
  const pool = new MemoryPool();
  const [small, large] = leaveIdle(pool, 4096, 6144);
  expect(new Set(new Uint8Array(small))).toEqual(new Set([0x5b]));
  const allocator = new PooledAllocator(pool);
  const sources = [300, 1000, 1000, 1000].map((length) => allocator.allocate(Int32Array, length).buffer);
  expect(sources.map((buffer) => [small, large].indexOf(buffer))).toEqual([-1, 0, 1, -1]);
});

test("an array that grows gives the old one back, once, and has zeros where reused memory had none", () => {
  const pool = new MemoryPool();
  leaveIdle(pool, 8192);
  const allocator = new PooledAllocator(pool);
  const grown = grow(allocator.allocate(Int32Array, 256).fill(7), 2048, 0, allocator);
  expect([...grown]).toEqual([...Array(256).fill(7), ...Array(1792).fill(0)]);
  expect(pool.idleBytes).toBe(1024);
  allocator.free(new Int32Array(4096));
  allocator.close();
  allocator.close();
  expect(pool.idleBytes).toBe(1024 + 8192);
});

test("buffers are dropped once they have lain idle from one sweep to the next", () => {
  vi.useFakeTimers();
  const pool = new MemoryPool();
  leaveIdle(pool, 4096);
  vi.advanceTimersToNextTimer();
  leaveIdle(pool, 1024);
  const idle = [1, 2].map(() => vi.advanceTimersToNextTimer() && pool.idleBytes);
  const timers = vi.getTimerCount();
  vi.useRealTimers();
  expect([idle, timers]).toEqual([[1024, 0], 0]);
});

test("idle buffers are not reserved, take at most a quarter of the limit, and make way for a step", () => {
  const budget = new Budget({ limit: 65_536, isChosen: true, threads: 1 });
  const memory = new TaskMemory({ account: budget.open() }, undefined, () => undefined);
  leaveIdle(memoryPool, ...Array(10).fill(4096));
  expect([memoryPool.idleBytes, budget.usage.reserved]).toEqual([16_384, 0]);
  expect(memory.reserve("A step").fits(60_000)).toBe(true);
  expect(memoryPool.idleBytes).toBe(4096);
});

test.each([
  ["a worker", true],
  ["the calling thread", false],
])("rows that pass through a task on %s outlast the slabs that they came in", async (_, shares) => {
  const words = Array.from({ length: 3000 }, (_, i) => (i % 7 ? `word ${i}` : null));
  const types = [{ kind: "VARCHAR" }, { kind: "INTEGER" }];
  const rows = () => [
    vectorOf(types[0], words),
    vectorOf(
      types[1],
      words.map((word) => word?.length ?? null),
    ),
  ];
  const outputOf = (columns, numPartitions, shares) => {
    const memory = new TaskMemory(undefined, undefined, () => undefined);
    const output = new OutputBuffer({ partitioner: { kind: "hash", numPartitions } }, memory, shares);
    output.add(0, { length: words.length, columns });
    return output.finish();
  };
  const shuffled = await outputOf(rows(), 2, true);
  const result = await outputOf(structuredClone(shuffled.blocks[0][0].columns), 1, shares);
  const before = JSON.stringify(result.blocks);
  for (const slab of shuffled.slabs) new MemoryPool().giveBack(slab);
  expect(shuffled.slabs.map(isPooledSlab)).toContain(true);
  expect(JSON.stringify(shuffled.blocks)).not.toBe(before);
  expect(JSON.stringify(result.blocks)).toBe(before);
});

const TABLE = `CREATE TABLE t AS SELECT i, i * 2654435761 % 1099511627776 AS k, (i * 7919 % 3001)::INTEGER AS g,
  CASE WHEN i % 11 > 0 THEN 'name ' || i * 31 % 4001 END AS s, [i, i % 5] AS l FROM range(6000) r(i)`;
const QUERIES = [
  "SELECT k, count(*), sum(g), max(s) FROM t GROUP BY k ORDER BY k",
  "SELECT s || '!' AS u, count(*), sum(i), avg(g) FROM t GROUP BY u ORDER BY u",
  "SELECT g, min(k), list(i ORDER BY i) FROM t GROUP BY g ORDER BY g",
  "SELECT a.i, upper(a.s), b.l FROM t a FULL JOIN t b ON a.k = b.k AND b.g > 500 ORDER BY a.i, b.i",
  "SELECT i, lower(s), l FROM t WHERE k IN (SELECT k FROM t WHERE g % 2 = 0) ORDER BY i",
  "SELECT i, s || i, row_number() OVER (PARTITION BY g ORDER BY k) FROM t ORDER BY i",
  "WITH w AS (SELECT DISTINCT s || g AS u, g FROM t) FROM w WHERE g < (SELECT avg(g) FROM w) ORDER BY ALL",
];

test.each([{ threads: 2 }, { threads: 2, memoryLimit: "600kB" }, { threads: 1, partitions: 3 }])(
  "results, tables and caches stay as they were while others reuse the pool, with %j",
  async (options) => {
    let seed = 18;
    const random = (below) => {
      seed = (seed * 48_271) % 2_147_483_647;
      return seed % below;
    };
    const [db, plain] = [createContext(options), createContext({ threads: 1 })];
    await Promise.all([db.query(TABLE), plain.query(TABLE)]);
    const expected = [];
    for (const sql of QUERIES) expected.push((await plain.query(sql)).toRows());

    const checks = [];
    let tables = 0;
    const uses = [
      async (q) => {
        const result = await db.query(QUERIES[q]);
        checks.push(() => expect(result.toRows()).toEqual(expected[q]));
      },
      async (q) => {
        const name = `kept${tables++}`;
        await db.query(`CREATE TABLE ${name} AS ${QUERIES[q]}`);
        checks.push(async () => expect((await db.query(`FROM ${name}`)).toRows()).toEqual(expected[q]));
      },
      async (q) => {
        const cached = db.rdd(QUERIES[q]).cache();
        await cached.count();
        checks.push(async () => expect((await cached.collect()).map(Object.values)).toEqual(expected[q]));
      },
      async (q) => {
        const [controller, wait] = [new AbortController(), random(300)];
        const outcome = db.query(QUERIES[q], [], { signal: controller.signal }).catch((error) => error);
        await turns(wait);
        controller.abort();
        const result = await outcome;
        checks.push(() => expect(result.code ?? result.toRows()).toEqual(result.code ? "CANCELLED" : expected[q]));
      },
      async (q) => {
        for await (const batch of db.stream(QUERIES[q])) {
          const first = JSON.stringify(batch.toArray().map(String));
          checks.push(() => expect(JSON.stringify(batch.toArray().map(String))).toBe(first));
          break;
        }
      },
    ];
    for (let round = 0; round < 3; round++) await Promise.all(uses.map((use) => use(random(QUERIES.length))));
    for (const check of checks) await check();
    expect([checks.length, db.memoryUsage().reserved]).toEqual([15, 0]);
    await Promise.all([db.close(), plain.close()]);
  },
);
