import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { threadId } from "node:worker_threads";
import { afterAll, describe, expect, test, vi } from "vitest";
import { createContext } from "../../../dist/index.js";
import { add, FUNCTIONS, range } from "./support.ts";

const folder = mkdtempSync(join(tmpdir(), "pairql-"));
afterAll(() => rmSync(folder, { recursive: true }));

const ORDERS = [
  { city: "Oslo", total: 5 },
  { city: "Rome", total: 7 },
  { city: "Oslo", total: 1 },
  { city: null, total: null },
];

describe.each([{ threads: 1 }, { threads: 2, partitions: 3 }])("with %o", (options) => {
  const db = createContext(options);
  db.register("orders", ORDERS);
  afterAll(() => db.close());
  const rows = async (sql) => (await db.query(sql)).toRows();
  const fn = (name) => db.fromModule(FUNCTIONS, name);

  describe("db.rdd", () => {
    test("gives row objects, in the query's order", async () => {
      const totals = db.rdd("SELECT city, sum(total) AS n FROM orders WHERE total > ? GROUP BY 1 ORDER BY 1 DESC", [0]);
      expect(await totals.collect()).toEqual([
        { city: "Rome", n: 7 },
        { city: "Oslo", n: 6 },
      ]);
      expect(
        await totals
          .keyBy((row) => row.city)
          .join(totals.keyBy((row) => row.city))
          .count(),
      ).toBe(2);
    });

    test("carries on the query's lineage", () => {
      const rdd = db.rdd("SELECT city FROM orders GROUP BY city");
      expect(rdd.map((row) => row.city).toDebugString()).toMatch(
        /scan orders.*combineByKey.*rows to objects\n {2}map$/s,
      );
      const root = ({ dependencies: [parent] }, rdd) => (parent ? root(parent.rdd, parent.rdd) : rdd);
      expect(root(rdd).toDebugString()).toMatch(/^Stage 1.*\n {2}scan orders \[city\]$/);
    });

    test("reads the tables as they were when it was made, so it can replace one", async () => {
      db.register("t", [{ n: 1 }]);
      for (let i = 0; i < 3; i++)
        db.register(
          "t",
          db.rdd("SELECT n FROM t").map(({ n }) => ({ n: n * 2 })),
        );
      expect(await rows("FROM t")).toEqual([[8]]);
    });

    test("opens a file only when an action runs", async () => {
      const path = join(folder, `${options.threads}.csv`);
      const rdd = db.rdd(`FROM '${path}'`).map((row) => row.n);
      await expect(rdd.count()).rejects.toMatchObject({ code: "IO" });
      writeFileSync(path, "n\n1\n2\n");
      expect(await rdd.collect()).toEqual([1, 2]);
    });

    test.each([
      ["SELECT cty FROM orders", { code: "BIND", position: { column: 8 } }],
      ["SELECT city::INTEGER FROM orders", { code: "EXECUTION", position: { line: 1 } }],
      ["DROP TABLE orders", { code: "UNSUPPORTED" }],
    ])("%s fails in the action", async (sql, error) => {
      await expect(db.rdd(sql).collect()).rejects.toMatchObject(error);
    });
  });

  describe("a registered RDD", () => {
    test("is lazy, and runs once for each statement, however often that reads it", async () => {
      const toRow = vi.fn((n) => ({ n }));
      db.register("t", db.parallelize(range(4), 2).map(toRow));
      expect(toRow).not.toHaveBeenCalled();
      expect(await rows("SELECT sum(a.n * b.n) FROM t a JOIN t b USING (n)")).toEqual([[14]]);
      expect(toRow).toHaveBeenCalledTimes(4);
    });

    test("has types that hold its last row too", async () => {
      db.register(
        "t",
        db.parallelize(range(50_000), 4).map((n) => (n < 49_999 ? { n: 1 } : { n: 0.5, late: "x" })),
      );
      expect(await rows("SELECT sum(n), max(late) FROM t")).toEqual([[49_999.5, "x"]]);
      db.register("t", db.parallelize([{ n: 1 }, { n: "2" }], 2));
      await expect(rows("FROM t")).rejects.toThrow(/Column "n", row 2, holds a string after a number/);
    });

    test.each([undefined, { n: "INTEGER" }])("shows one lineage in EXPLAIN, with columns %o", async (columns) => {
      const sums = db
        .rdd("SELECT city, total FROM orders")
        .mapToPair((row) => [row.city, row.total])
        .reduceByKey(add);
      db.register(
        "t",
        sums.map(([, n]) => ({ n })),
        { columns },
      );
      const lineage = (await db.explain("SELECT max(n) FROM t")).split("Lineage")[1];
      expect(lineage).toMatch(/scan orders.*for reduceByKey.*scan t \[n\].*combineByKey \[max/s);
      expect(await rows("SELECT max(n) FROM t")).toEqual([[7]]);
    });

    test("with declared columns streams: EXPLAIN runs nothing, and LIMIT stops it", async () => {
      const endless = vi.fn(function* () {
        for (let n = 0; ; n++) yield { n, price: "0.10", day: new Date(0), tags: ["a"], extra: Symbol() };
      });
      const columns = { n: "INTEGER", price: "DECIMAL(9,2)", day: "DATE", tags: "VARCHAR[]", constructor: "VARCHAR" };
      db.register("t", db.parallelize([0], 1).mapPartitions(endless), { columns });
      await db.explain("FROM t");
      expect(endless).not.toHaveBeenCalled();
      expect((await db.query("FROM t WHERE n > 4 LIMIT 1")).toText()).toEqual([
        ["5", "0.10", "1970-01-01", "[a]", null],
      ]);
    });

    test.each([2.5, "2", 2 ** 31, true])("refuses %o in a declared INTEGER column", async (n) => {
      db.register("t", db.parallelize([{ n: 1 }, { n }], 2), { columns: { n: "INTEGER" } });
      await expect(rows("FROM t")).rejects.toThrow(
        /"t" failed in partition 1: In column "n", .* does not fit the type INTEGER/,
      );
    });

    test("that is empty keeps its declared columns", async () => {
      db.register("t", db.parallelize([]), { columns: { n: "BIGINT" } });
      expect(await rows("SELECT count(*), sum(n) FROM t")).toEqual([[0, null]]);
    });
  });

  describe("registerFunction", () => {
    db.registerFunction("initial", (s) => s[0], { returns: "VARCHAR" });

    test("is called wherever an expression may stand, and not for NULL", async () => {
      expect(await rows("SELECT Initial(city), count(*) FROM orders GROUP BY initial(city) ORDER BY 1")).toEqual([
        ["O", 2],
        ["R", 1],
        [null, 1],
      ]);
      expect(await rows("SELECT count(*) FROM orders a JOIN orders b ON initial(a.city) = initial(b.city)")).toEqual([
        [5],
      ]);
      expect(await rows("SELECT initial('abc'), max(initial(city)) FROM orders WHERE initial(city) < 'P'")).toEqual([
        ["a", "O"],
      ]);
    });

    test("is called once for each row", async () => {
      let count = 0;
      db.registerFunction("next", () => ++count, { returns: "INTEGER" });
      expect(await rows("SELECT sum(next()) FROM orders")).toEqual([[10]]);
    });

    test("may take NULLs, and have its arguments checked", async () => {
      db.registerFunction("as_json", JSON.stringify, { returns: "VARCHAR", parameters: ["DOUBLE"], acceptsNull: true });
      expect(await rows("SELECT as_json(NULL), as_json(1.50)")).toEqual([["null", "1.5"]]);
      await expect(rows("SELECT as_json(city) FROM orders")).rejects.toMatchObject({ code: "TYPE" });
    });

    test("an error or a wrong result names the function and its place", async () => {
      db.registerFunction("parse", JSON.parse, { returns: "INTEGER" });
      await expect(rows("SELECT parse(city) FROM orders")).rejects.toMatchObject({
        reason: expect.stringContaining("The function parse failed"),
        cause: expect.any(SyntaxError),
        position: { column: 8 },
      });
      await expect(rows("SELECT parse('1.5')")).rejects.toThrow(
        "parse gave a wrong value: 1.5 does not fit the type INTEGER",
      );
    });

    test("a module function runs on the workers, and a closure on the calling thread", async () => {
      db.registerFunction("there", fn("thread"), { returns: "INTEGER" });
      db.registerFunction("here", () => threadId, { returns: "INTEGER" });
      expect(await rows(`SELECT count(*) FROM orders WHERE there() = ${threadId}`)).toEqual([
        [options.threads > 1 ? 0 : 4],
      ]);
      expect(await rows("SELECT count(*) FROM orders WHERE there() = here()")).toEqual([[4]]);
    });
  });

  describe("registerAggregate", () => {
    const mergeCombiners = vi.fn((a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }));
    db.registerAggregate("mean", {
      createCombiner: (n) => ({ sum: n, count: 1 }),
      mergeValue: (c, n) => Object.assign(c, { sum: c.sum + n, count: c.count + 1 }),
      mergeCombiners,
      finish: ({ sum, count }) => `${sum}/${count}`,
      returns: "VARCHAR",
    });

    test("combines on the map side, skips NULLs, and replaces a built-in function of its name", async () => {
      expect(await rows("SELECT city, mean(total) FROM orders GROUP BY 1 ORDER BY 1")).toEqual([
        ["Oslo", "6/2"],
        ["Rome", "7/1"],
        [null, null],
      ]);
      expect(mergeCombiners).toHaveBeenCalledTimes(options.partitions ? 1 : 0);
      expect((await createContext().query("SELECT mean(1)")).toRows()).toEqual([[1]]);
    });

    test("takes DISTINCT and FILTER, and gives NULL for no rows", async () => {
      const sql =
        "SELECT mean(DISTINCT length(city)), mean(total) FILTER (total > 1), mean(total) FILTER (false) FROM orders";
      expect(await rows(sql)).toEqual([["4/1", "12/2", null]]);
    });

    test("works over windows", async () => {
      const sql = `SELECT mean(total) OVER (), mean(total) OVER (ORDER BY total), mean(total) OVER (ORDER BY total ROWS 1 PRECEDING)
        FROM orders WHERE total > 0 ORDER BY total`;
      expect(await rows(sql)).toEqual([
        ["13/3", "1/1", "1/1"],
        ["13/3", "6/2", "6/2"],
        ["13/3", "13/3", "12/2"],
      ]);
    });

    test("sees its rows in the order that the call asks for", async () => {
      db.registerAggregate("glue", {
        createCombiner: String,
        mergeValue: add,
        mergeCombiners: add,
        returns: "VARCHAR",
      });
      expect(await rows("SELECT glue(total ORDER BY total DESC) FROM orders")).toEqual([["751"]]);
    });

    test("of module functions sends its combiners between threads", async () => {
      const [createCombiner, mergeValue, mergeCombiners, finish] = ["setOf", "addToSet", "mergeSets", "sizeOf"].map(fn);
      db.registerAggregate("kinds", { createCombiner, mergeValue, mergeCombiners, finish, returns: "INTEGER" });
      expect(await rows("SELECT kinds(city) FROM orders")).toEqual([[2]]);
    });
  });

  test("EXPLAIN ANALYZE gives each step's rows, and what each stage shuffled", async () => {
    const [[text]] = await rows("EXPLAIN ANALYZE SELECT city, count(*) FROM orders WHERE total > 1 GROUP BY city");
    expect(text).toMatch(/scan orders .*\(4 rows, [\d.]+ ms\)\n.*filter .*\(2 rows, [\d.]+ ms\)/);
    expect(text).toMatch(options.partitions ? /on workers, shuffled 2 rows in \d+ B/ : /on the calling thread\)/);
  });
});

test.each([
  [(db) => db.registerFunction("f", String), /needs the type of the result/],
  [(db) => db.registerFunction("f", String, { returns: "STRNG" }), /"returns" must be a SQL type .* not "STRNG"/],
  [(db) => db.registerFunction("a b", String, { returns: "TEXT" }), /name must be letters/],
  [
    (db) => db.registerAggregate("f", { createCombiner: add, mergeValue: add, returns: "INT" }),
    /mergeCombiners must be a function/,
  ],
  [(db) => db.register("t", createContext().parallelize([])), /not of another/],
  [(db) => db.register("t", [], { schema: {} }), /"schema" is not supported/],
])("a wrong registration is an error at once: %#", (register, message) => {
  expect(() => register(createContext())).toThrow(message);
});
