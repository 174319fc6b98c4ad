import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { createContext } from "../../../dist/index.js";

/** In `hot`, one key has most of the rows. Keys and texts have NULLs. */
const SETUP = `
  CREATE TABLE t AS SELECT i, nullif(i * 7919 % 20011, 5) AS k, nullif('t' || i % 9973, 't7') AS s FROM range(60000) r(i);
  CREATE TABLE u AS SELECT i, nullif(i * 31 % 30011, 9) AS k, 'u' || i AS s FROM range(40000) r(i);
  CREATE TABLE hot AS SELECT i, CASE WHEN i % 50 = 0 THEN nullif(i, 100) ELSE 1 END AS k FROM range(40000) r(i);
  CREATE TABLE probe AS SELECT i * 450 AS i, CASE WHEN i % 9000 = 1 THEN 1 ELSE nullif(i + 2, 7) END AS k FROM range(50000) r(i)`;

const roomy = createContext({ threads: 1 });
await roomy.query(SETUP);
afterAll(() => roomy.close());

/** Sums that any lost, doubled or mismatched row would change. */
const summed = (sql) =>
  `SELECT count(*), count(a), count(b), sum(a), sum(b), sum((coalesce(a, 3) % 1009) * (coalesce(b, 5) % 1013)) FROM (${sql}) x(a, b)`;

const QUERIES = {
  "GROUP BY": summed("SELECT k, sum(i) + length(max(s)) FROM t GROUP BY k"),
  "GROUP BY text, keeping values": summed("SELECT median(i), count(DISTINCT k) FROM t GROUP BY s"),
  "lists and first, in the order of the input": "SELECT k, list(i), first(s), last(i) FROM t GROUP BY k ORDER BY k",
  "ORDER BY, with ties in the order of the input":
    "SELECT i, s, [i, k], {'k': k} FROM t ORDER BY k % 7 DESC, s IS NULL",
  "ORDER BY text": "SELECT s, i FROM t ORDER BY s NULLS FIRST, i DESC",
  "a long LIMIT": "SELECT i FROM t ORDER BY k, i LIMIT 30000 OFFSET 5",
  windows: summed("SELECT i, sum(k) OVER (PARTITION BY s ORDER BY i) FROM t"),
  "the first of each partition": summed(
    "SELECT i, k FROM t QUALIFY row_number() OVER (PARTITION BY s ORDER BY k, i) <= 2",
  ),
  "windows over a few large partitions": `SELECT i, row_number() OVER w, rank() OVER w, dense_rank() OVER w, percent_rank() OVER w,
      cume_dist() OVER w, ntile(7) OVER w, lag(s, 3, 'none') OVER w, lead(i) OVER w, first_value(s) OVER w, last_value(s) OVER w,
      sum(i) OVER w, max(s) FILTER (i % 9 = 0) OVER w, count(s) OVER (w ROWS UNBOUNDED PRECEDING),
      min(i) OVER (w ROWS BETWEEN 40 PRECEDING AND 7 FOLLOWING EXCLUDE TIES),
      avg(i) OVER (w ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
    FROM t WINDOW w AS (PARTITION BY CASE WHEN i % 500 < 2 THEN i % 1000 ELSE 100 END ORDER BY k // 9)
    QUALIFY (i + row_number() OVER w) % 4 = 0 ORDER BY i`,
  "a window over all rows": summed("SELECT i * row_number() OVER (), i + sum(k) OVER () FROM t"),
  "one group's values": "SELECT median(k), mode(s), count(DISTINCT i), length(string_agg(DISTINCT s)) FROM t",
  "a shared plan": `WITH c AS MATERIALIZED (SELECT i, k + 1 AS k FROM t) ${summed("SELECT x.i, y.i FROM c x JOIN c y ON x.i = y.k")}`,
  ...Object.fromEntries(
    [
      ["t", "u"],
      ["probe", "hot"],
    ].flatMap(([a, b]) => {
      const on = `${a}.k = ${b}.k AND ${a}.i % 3 <= ${b}.i % 5 - 1`;
      const exists = `EXISTS (FROM ${b} WHERE ${on})`;
      return [
        ...["INNER", "LEFT", "RIGHT", "FULL"].map((type) => [
          `${a} ${type} JOIN ${b}`,
          summed(`SELECT ${a}.i, ${b}.i FROM ${a} ${type} JOIN ${b} ON ${on}`),
        ]),
        [`${a} with EXISTS`, summed(`SELECT i, k FROM ${a} WHERE ${exists}`)],
        [`${a} with NOT EXISTS`, summed(`SELECT i, k FROM ${a} WHERE NOT ${exists}`)],
        [`${a} with IN`, summed(`SELECT i, (k IN (SELECT k FROM ${b}))::INT FROM ${a}`)],
        [`${a} with IN and no NULL`, summed(`SELECT i, (k IN (SELECT coalesce(k, 0) FROM ${b}))::INT FROM ${a}`)],
        [
          `${a} with a correlated IN`,
          summed(`SELECT i, (k IN (SELECT k FROM ${b} WHERE ${b}.i % 7 = ${a}.i % 8))::INT FROM ${a}`),
        ],
        [
          `${b} grouped for NOT EXISTS`,
          summed(`SELECT i, k FROM ${b} ANTI JOIN (FROM ${a}, range(5) r(n)) m ON m.k = ${b}.k AND m.i < ${b}.i`),
        ],
      ];
    }),
  ),
};

describe.each([
  { threads: 1, memoryLimit: "200kB" },
  { threads: 2, partitions: 2, memoryLimit: "200kB" },
])("with %j", async (options) => {
  const db = createContext(options);
  await db.query(SETUP);
  afterAll(() => db.close());

  test.each(Object.entries(QUERIES))("%s spills, and gives the same answer", async (_, sql) => {
    const before = db.memoryUsage().spilledBytes;
    const [actual, expected] = [await db.query(sql), await roomy.query(sql)];
    expect(JSON.stringify(actual.toRows()) === JSON.stringify(expected.toRows())).toBe(true);
    expect(db.memoryUsage().spilledBytes).toBeGreaterThan(before);
    expect(db.memoryUsage().reserved).toBe(0);
  });

  test("queries that run at once share the limit", async () => {
    const queries = [QUERIES["GROUP BY"], QUERIES.windows, QUERIES["t FULL JOIN u"]];
    const answers = (context) => Promise.all(queries.map(async (sql) => (await context.query(sql)).toRows()));
    expect(await answers(db)).toEqual(await answers(roomy));
  });

  test("EXPLAIN ANALYZE says what spilled", async () => {
    expect((await db.query(`EXPLAIN ANALYZE ${QUERIES["GROUP BY"]}`)).toRows()[0][0]).toMatch(/spilled [\d.]+ [kM]B/);
  });

  test("a result that is larger than the limit streams, and cannot be had whole", async () => {
    const sql = "SELECT i, i * 2 FROM range(1000000) r(i) ORDER BY -i";
    let next = 999_999;
    for await (const batch of db.stream(sql)) {
      expect(Number(batch.getChildAt(0).get(0))).toBe(next);
      next -= batch.numRows;
    }
    expect(next).toBe(-1);
    await expect(db.query("SELECT i, i * 2 FROM range(1000000000) r(i)")).rejects.toThrow(
      /The result needs more memory/,
    );
  });

  test.each([
    ["combineByKey", "SELECT len(list(i)), median(i) FROM range(2000000) r(i)"],
    [
      "combineByKey",
      "SELECT max(len(l)) FROM (SELECT list(i) OVER (ORDER BY i // 1000000) AS l FROM range(2000000) r(i))",
    ],
  ])("one huge value fails with LIMIT in %s, and the context goes on (%#)", async (step, sql) => {
    const error = await db.query(sql).catch((error) => error);
    expect([error.code, error.message]).toEqual(["LIMIT", expect.stringMatching(`${step} needs .*"memoryLimit"`)]);
    expect(db.memoryUsage().reserved).toBe(0);
    expect((await db.query("SELECT count(*) FROM t")).toRows()).toEqual([[60000]]);
  });

  test.each([
    ["list(i) OVER (ORDER BY i)", 4000, (4000 * 4001) / 2],
    ["list(DISTINCT i // 2) OVER (ORDER BY i)", 4000, 2000 * 2001],
    ["list(i) OVER ()", 3000, 3000 * 3000],
    ["list(i) FILTER (i % 200 = 0) OVER ()", 40_000, 40_000 * 200],
    ["list(i) OVER (ORDER BY i ROWS 199 PRECEDING)", 40_000, 40_000 * 200 - (199 * 200) / 2],
  ])("the lists of %s come a few at a time", async (call, rows, items) => {
    const sizes = [];
    for await (const batch of db.stream(`SELECT len(${call}) FROM range(${rows}) r(i)`))
      sizes.push([...batch.getChildAt(0)].reduce((sum, size) => sum + Number(size), 0));
    expect(sizes.reduce((sum, size) => sum + size)).toBe(items);
    expect(Math.max(...sizes)).toBeLessThan(1.1e6);
  });

  test("a registered aggregate runs over frames on disk", async () => {
    const concat = (a, b) => a + b;
    db.registerAggregate("spelled", {
      createCombiner: String,
      mergeValue: concat,
      mergeCombiners: concat,
      returns: "VARCHAR",
    });
    const running = "spelled(i // 50000) FILTER (i % 50000 = 0) OVER (ORDER BY i)";
    const sql = `SELECT text, count(*) FROM (SELECT ${running} AS text FROM range(160000) r(i)) GROUP BY 1 ORDER BY 1`;
    expect((await db.query(sql)).toRows()).toEqual([
      ["0", 50000],
      ["01", 50000],
      ["012", 50000],
      ["0123", 10000],
    ]);
  });

  test("an aggregate that keeps few of its many values fits", async () => {
    const sql = "SELECT count(DISTINCT i % 10), sum(DISTINCT i % 7), max(i, 2) FROM range(2000000) r(i)";
    expect((await db.query(sql)).toRows()).toEqual([[10, 21, [1999999, 1999998]]]);
  });
});

test("nothing spills under the default limit", () => {
  expect(roomy.memoryUsage()).toMatchObject({ spilledBytes: 0, reserved: 0 });
});

async function spills(db) {
  const before = db.memoryUsage().spilledBytes;
  await db.query("SELECT count(*) FROM (SELECT DISTINCT i FROM range(100000) r(i))");
  return db.memoryUsage().spilledBytes > before;
}

test("tables leave a query less room, until they are dropped", async () => {
  const db = createContext({ threads: 1, memoryLimit: "20MB" });
  db.register("large", { x: new Float64Array(3e6) });
  expect(await spills(db)).toBe(true);
  db.drop("large");
  expect(await spills(db)).toBe(false);
});

test.each([1, 2])("so do caches, until they are unpersisted (%i threads)", async (threads) => {
  await using db = createContext({ threads, memoryLimit: "20MB" });
  const rows = db.rdd("SELECT i, i::VARCHAR AS text FROM range(400000) r(i)").cache();
  await rows.count();
  expect(await spills(db)).toBe(true);
  rows.unpersist();
  expect(await spills(db)).toBe(false);
});

test("a limit is bytes, or a size with a unit", () => {
  const limitOf = (memoryLimit) => createContext({ memoryLimit }).memoryUsage().limit;
  expect([1e6, "1000", "512MB", "1.5 gb", "2GiB", "64k"].map(limitOf)).toEqual([1e6, 1e3, 512e6, 1.5e9, 2 ** 31, 64e3]);
  for (const wrong of [0, -1, Number.NaN, "", "lots", "5 XB", "50%", null, {}])
    expect(() => limitOf(wrong)).toThrow(/"memoryLimit" must be/);
  expect(() => createContext({ tempDirectory: 5 })).toThrow(/"tempDirectory" must be/);
});

test.each(["i * 7919 % 5003, i", "i", "i DESC"])(
  "a large file that is sorted by %s is cut by a sample of its row groups, and so spills only once",
  async (keys) => {
    const folder = mkdtempSync(join(tmpdir(), "pairql-sorted-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const path = join(folder, "rows.parquet");
    await roomy.query(`COPY (SELECT i FROM range(300000) r(i)) TO '${path}' (ROW_GROUP_SIZE 2500)`);
    const db = createContext({ threads: 2, memoryLimit: "2MB" });
    for (const condition of ["true", "i % 150000 = 7"]) {
      const sql = `FROM '${path}' WHERE ${condition} ORDER BY ${keys}`;
      expect(String((await db.query(sql)).toRows())).toBe(String((await roomy.query(sql)).toRows()));
    }
    const [[plan]] = (await db.query(`EXPLAIN ANALYZE FROM '${path}' ORDER BY ${keys}`)).toRows();
    const [spilled, shuffled] = /spilled ([\d.]+ .)B, shuffled 300,000 rows in ([\d.]+ .)B/
      .exec(plan)
      .slice(1)
      .map((size) => Number(size.replace(" k", "e3").replace(" M", "e6")));
    expect(spilled).toBeLessThanOrEqual(shuffled);
    await db.close();
  },
);

test.each([
  ["LIMIT 5 OFFSET 200000", 200_000, 1],
  ["LIMIT 5 OFFSET 30000", 30_000, 2],
])("ORDER BY with %s sorts in ranges what one task could not hold", async (limit, offset, sorts) => {
  const db = createContext({ threads: 2, memoryLimit: "16MB" });
  onTestFinished(() => db.close());
  const sql = `SELECT i FROM range(300000) r(i) ORDER BY 'k' || i % 3 ${limit}`;
  const plan = (await db.query(`EXPLAIN ${sql}`)).toRows().join();
  expect(plan).toContain("range shuffle");
  expect(plan.match(/sortByKey/g)).toHaveLength(sorts);
  const first = 3 * (offset % 100_000) + Math.floor(offset / 100_000);
  expect((await db.query(sql)).toRows().flat()).toEqual([0, 3, 6, 9, 12].map((step) => first + step));
});
