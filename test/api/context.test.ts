import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { createContext, PairqlError } from "../../dist/index.js";

const orders = [
  { id: 1, city: "Oslo", total: 10.5 },
  { id: 2, city: "Lima", total: 4 },
  { id: 3, city: "Oslo", total: null },
];

function shop(options = {}) {
  const db = createContext(options);
  db.register("orders", orders);
  return db;
}
const rows = async (db, sql, parameters) => (await db.query(sql, parameters)).toRows();

describe("queries", () => {
  test("a result has columns, objects, rows, text and an Arrow table", async () => {
    const result = await shop().query(
      "SELECT city, count(*) AS n, sum(total) AS total FROM orders GROUP BY ALL ORDER BY n",
    );
    expect(result.columns).toEqual([
      { name: "city", type: "VARCHAR" },
      { name: "n", type: "BIGINT" },
      { name: "total", type: "DOUBLE" },
    ]);
    expect(result.numRows).toBe(2);
    expect(result.toArray()).toEqual([
      { city: "Lima", n: 1, total: 4 },
      { city: "Oslo", n: 2, total: 10.5 },
    ]);
    expect(result.toText()[0]).toEqual(["Lima", "1", "4.0"]);
    expect([...result.toArrow().getChild("city")]).toEqual(["Lima", "Oslo"]);
  });

  test("register takes a snapshot", async () => {
    const db = createContext();
    const columns = { a: [1, 2], b: new Float64Array([1, 2]) };
    db.register("t", columns);
    columns.a[0] = columns.b[0] = 100;
    expect(await rows(db, "SELECT sum(a), sum(b) FROM t")).toEqual([[3, 3]]);
  });

  test("integers and decimals are exact past 2^53", async () => {
    const sql = "SELECT sum(i), sum(d) FROM (VALUES (9007199254740993, 12345678901234567890.12), (2, 0.01)) t(i, d)";
    expect(await rows(createContext({ decimals: "string" }), sql)).toEqual([
      [9007199254740995n, "12345678901234567890.13"],
    ]);
  });

  test("parameters are bound by position, by number, by name and from a template", async () => {
    const db = shop();
    expect(await rows(db, "SELECT id FROM orders WHERE city = ? AND id > ?", ["Oslo", 1])).toEqual([[3]]);
    expect(await rows(db, "SELECT $2, $1", [1, 2])).toEqual([[2, 1]]);
    expect((await db.prepare("SELECT city FROM orders WHERE id = $id").run({ id: 2 })).toRows()).toEqual([["Lima"]]);
    expect((await db.sql`SELECT count(*) FROM orders WHERE city = ${"' OR 1=1 --"}`).toRows()).toEqual([[0]]);
    await expect(db.query("SELECT ?, ?", [1])).rejects.toMatchObject({ code: "BIND" });
    await expect(db.query("SELECT ?", [1, 2])).rejects.toMatchObject({ code: "BIND" });
  });

  test("leaving a stream early stops a query that would not end", async () => {
    const db = createContext();
    db.register("t", { i: new Int32Array(20_000) });
    let seen = 0;
    for await (const batch of db.stream("SELECT a.i FROM t a, t b, t c")) {
      seen += batch.numRows;
      break;
    }
    expect(seen).toBeGreaterThan(0);
  });
});

describe("scripts", () => {
  test("a view sees later inserts", async () => {
    const script = `
      CREATE TABLE t (a INTEGER, b VARCHAR); -- typed
      CREATE VIEW v AS SELECT b, sum(a) AS a FROM t GROUP BY b;
      INSERT INTO t VALUES (1, 'x'), (2, 'x');
      INSERT INTO t (a) SELECT a * 10 FROM t;
      SELECT * FROM v ORDER BY b;`;
    expect(await rows(createContext(), script)).toEqual([
      ["x", 3],
      [null, 30],
    ]);
  });

  test("many small inserts keep their order", async () => {
    const db = createContext();
    await db.query("CREATE TABLE t (i INTEGER, s VARCHAR)");
    const expected = Array.from({ length: 100 }, (_, i) => [i, `row ${i}`]);
    for (const row of expected) await db.query("INSERT INTO t VALUES (?, ?)", row);
    expect(await rows(db, "SELECT * FROM t")).toEqual(expected);
  });

  test("a statement that fails changes nothing", async () => {
    const db = shop();
    await expect(db.query("CREATE OR REPLACE TABLE orders AS SELECT city::INTEGER FROM orders")).rejects.toThrow(
      PairqlError,
    );
    await expect(db.query("INSERT INTO orders (id) SELECT city::INTEGER FROM orders")).rejects.toThrow(PairqlError);
    await expect(db.query("CREATE TABLE ORDERS (a INTEGER)")).rejects.toThrow("already exists");
    await expect(db.query("DROP VIEW orders")).rejects.toThrow("is a table");
    expect((await db.query("SELECT * FROM orders")).toArray()).toEqual(orders);
  });
});

describe("errors", () => {
  test("an error has a code, a position, a caret and a near name", async () => {
    const error = await shop()
      .query("SELECT id,\n  ctiy FROM orders")
      .catch((caught) => caught);
    expect(error).toMatchObject({ code: "BIND", position: { line: 2, column: 3 } });
    expect(error.message).toContain('Did you mean "city"?');
    expect(error.message).toContain("  ctiy FROM orders\n  ^");
  });

  test("an option that pairql lacks is refused, not ignored", () => {
    expect(() => createContext({ memoryLimt: "1GB" })).toThrow('"memoryLimt" is not supported');
    expect(() => createContext({ threads: 0 })).toThrow("whole number");
  });
});

describe("as a package", () => {
  const program = `const db = createContext({ threads: 2, partitions: 3 }); db.register("t", { a: [1, 2, 3] });
    db.query("SELECT sum(a) FROM t").then((result) => console.log(JSON.stringify(result.toRows())));`;

  test.each([
    ["module", 'import { createContext } from "pairql";'],
    ["commonjs", 'const { createContext } = require("pairql");'],
  ])("a %s program uses workers without eval, and ends without close()", (type, load) => {
    const flags = ["--disallow-code-generation-from-strings", `--input-type=${type}`];
    expect(execFileSync(process.execPath, flags, { input: load + program, encoding: "utf8" })).toBe("[[6]]\n");
  });
});

test("OFFSET may come before LIMIT", async () => {
  expect(await rows(shop(), "SELECT id FROM orders ORDER BY id OFFSET 1 LIMIT 1")).toEqual([[2]]);
});

test("what a reader guessed, and why a column is text, reach the user", async () => {
  const db = createContext();
  await db.registerFile("bare", new TextEncoder().encode("1,2\n3,4\n"), { format: "csv" });
  await db.registerFile("gaps", new TextEncoder().encode("n\n1\nA7\n"), { format: "csv" });
  expect((await db.query("SELECT * FROM bare")).warnings).toEqual([expect.stringContaining("header")]);
  await expect(db.query("SELECT sum(n) FROM gaps")).rejects.toThrow('"A7"');
});
