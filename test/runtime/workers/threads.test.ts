import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";

const ROWS = 1_300_000;
const id = Int32Array.from({ length: ROWS }, (_, i) => (i * 7919) % ROWS);

describe.each([{ threads: 1 }, { threads: 2 }, { threads: 2, partitions: 5 }])("with %o", (options) => {
  const db = createContext(options);
  db.register("t", { id });
  const rows = async (sql, queryOptions) => (await db.query(sql, [], queryOptions)).toRows();
  afterAll(() => db.close());

  test("keys that are nearly all new, which switches map-side combining off, are each counted once", async () => {
    const sql = "SELECT count(*), sum(n), max(n) FROM (SELECT count(*) AS n FROM t GROUP BY id % 1299990)";
    expect(await rows(sql)).toEqual([[ROWS - 10, ROWS, 2]]);
  });

  test("a full join of two large sides keeps the unmatched rows of both", async () => {
    const sql = "SELECT count(*), count(a.id), count(b.id) FROM t a FULL JOIN t b ON a.id = b.id + 1000";
    expect(await rows(sql)).toEqual([[ROWS + 1000, ROWS, ROWS]]);
  });

  test("a sort is in order across partitions", async () => {
    const sorted = (await db.query("SELECT id FROM t ORDER BY id DESC")).toArrow().getChild("id").toArray();
    expect([sorted.length, sorted.findIndex((value, i) => value !== ROWS - 1 - i)]).toEqual([ROWS, -1]);
  });

  test("concurrent queries each get their own answer", async () => {
    const limits = [10, 2000, 300_000, 4];
    const answers = await Promise.all(limits.map((limit) => rows(`SELECT count(*) FROM t WHERE id < ${limit}`)));
    expect(answers.flat(2)).toEqual(limits);
  });

  test("an error in a task keeps its code and position, and the context stays usable", async () => {
    await expect(rows("SELECT max(id * id) FROM t")).rejects.toMatchObject({
      code: "EXECUTION",
      position: { line: 1 },
    });
    expect(await rows("SELECT max(id) FROM t")).toEqual([[ROWS - 1]]);
  });

  test("a timeout stops a runaway join, and the context stays usable", async () => {
    await expect(rows("SELECT count(*) FROM t a, t b", { timeout: 50 })).rejects.toMatchObject({ code: "CANCELLED" });
    expect(await rows("SELECT count(*) FROM t")).toEqual([[ROWS]]);
  });
});

test("giving away a task's rows leaves a broadcast of the same table whole", async () => {
  const db = createContext({ threads: 2, partitions: 7 });
  await db.query("CREATE TABLE t AS FROM range(14) r(i)");
  const result = await db.query("SELECT i FROM t WHERE i <= ANY (SELECT i FROM t)");
  await db.close();
  expect(result.numRows).toBe(14);
});

test("the thousands of blocks of a wide shuffle arrive whole and in order", async () => {
  const columns = Array.from({ length: 40 }, (_, c) => `first(i + ${c}) AS c${c}`);
  const sql = `SELECT count(*), sum(c0), sum(c39 - c0) FROM (SELECT ${columns} FROM range(30000) r(i) GROUP BY i % 1000)
    WHERE ${columns.map((_, c) => `c${c} >= 0`).join(" AND ")}`;
  await using db = createContext({ threads: 2, partitions: 60 });
  expect((await db.query(sql)).toText()).toEqual([["1000", "499500", "39000"]]);
});
