import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "../differential/compare.ts";

// The lines of an order lie together. Order 7 has no customer that exists, and an amount that cannot be doubled.
const SETUP = `
  CREATE TABLE sales AS SELECT i::INTEGER AS id, (i // 8)::INTEGER AS ord,
    CASE WHEN i // 8 = 7 THEN 999 ELSE nullif(i // 8 * 37 % 200, 5) END::INTEGER AS customer,
    nullif(i // 8 % 60, 11)::INTEGER AS day, (i * 13 % 50)::INTEGER AS item, nullif(i % 9, 4)::INTEGER AS qty,
    (nullif(i * 7 % 997, 3) * 0.01)::DECIMAL(7,2) AS price, (i % 16 * 0.25)::DOUBLE AS weight,
    CASE WHEN i // 8 = 7 THEN 2000000000 ELSE i END::INTEGER AS amount, (i % 3 > 0) AS paid
  FROM range(3200) r(i);
  CREATE TABLE refunds AS SELECT id, ord, item, price AS refund FROM sales WHERE id % 5 = 0;
  CREATE TABLE customers AS SELECT i::INTEGER AS customer, 'name ' || i AS name, 'street ' || nullif(i // 2, 3) AS street,
    nullif(i % 7, 6)::INTEGER AS region FROM range(220) r(i);
  CREATE TABLE days AS SELECT i::INTEGER AS day, (i // 7)::INTEGER AS week, nullif(i % 7, 6)::INTEGER AS weekday
  FROM range(70) r(i);
  CREATE TABLE items AS SELECT i::INTEGER AS item, (i % 10)::INTEGER AS brand FROM range(50) r(i);
  CREATE TABLE tags AS SELECT nullif(i % 150, 9)::INTEGER AS customer, i % 4 AS tag FROM range(260) r(i)`;

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 2, memoryLimit: "1MB" })];
const run = (sql) => Promise.all([duck.run(sql), ...contexts.map((db) => db.query(sql))]);
await run(SETUP);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const [db] = contexts;
const planOf = async (sql) => (await db.explain(sql)).split("Lineage")[0];

/** Checks the answer, also where a filter that no estimate sees through leaves no sales, and gives the plan. */
async function check(sql) {
  const ordered = `FROM (${sql}) ORDER BY ALL`;
  await expectSameAnswer(duck, contexts, ordered);
  await expectSameAnswer(duck, [db], ordered.replace(/\bsales\b/g, "no_sales"));
  return planOf(sql);
}
await run("CREATE VIEW no_sales AS FROM sales WHERE id::VARCHAR IS NULL");

const count = (plan, pattern) => plan.split(pattern).length - 1;

describe("aggregate-before-joins", () => {
  const BY_CUSTOMER = /join[\s\S]*aggregate \[.*\] by \[customer\]/;

  test.each([
    "SELECT region, sum(price), count(*), count(qty), min(price), max(paid) FROM sales JOIN customers USING (customer) GROUP BY 1",
    "SELECT street, avg(price), avg(qty), avg(weight), sum(weight) FROM sales JOIN customers USING (customer) GROUP BY 1",
    "SELECT tag, sum(price * qty), count(*) FROM sales JOIN tags USING (customer) GROUP BY 1",
    "SELECT count(*), sum(qty), max(region) FROM sales JOIN customers USING (customer)",
    "SELECT DISTINCT street FROM sales JOIN customers USING (customer)",
    "SELECT region, count(*), bool_and(paid) FROM sales LEFT JOIN customers USING (customer) GROUP BY 1",
    "SELECT name, count(qty), sum(price) FROM customers LEFT JOIN sales USING (customer) GROUP BY 1",
    "SELECT street, count(qty) FROM customers FULL JOIN sales USING (customer) GROUP BY 1",
    "SELECT r, sum(p) FROM (SELECT region + 1 AS r, price - 1 AS p FROM sales JOIN customers USING (customer)) GROUP BY 1",
    "SELECT count(*) FILTER (region = 1), sum(CASE WHEN region > 2 THEN qty ELSE 1 END) FROM sales JOIN customers USING (customer)",
  ])("%s", async (sql) => expect(await check(sql)).toMatch(BY_CUSTOMER));

  test.each([
    "SELECT name, count(*) FROM customers LEFT JOIN sales USING (customer) GROUP BY 1",
    "SELECT name, sum(coalesce(qty, 1)) FROM customers LEFT JOIN sales USING (customer) GROUP BY 1",
    "SELECT region, sum(amount + amount) FROM sales JOIN customers USING (customer) GROUP BY 1",
    "SELECT region, sum(qty * region) FROM sales JOIN customers USING (customer) GROUP BY 1",
    "SELECT region, median(qty) FROM sales JOIN customers USING (customer) GROUP BY 1",
  ])("not %s", async (sql) => expect(await check(sql)).not.toMatch(BY_CUSTOMER));

  test("a pivot tests its conditions once for each group", async () => {
    const pivot = [0, 1, 2, 3].map(
      (d) => `sum(CASE WHEN weekday = ${d} THEN price END), count(CASE WHEN weekday = ${d} THEN qty END)`,
    );
    expect(await check(`SELECT week, ${pivot} FROM sales JOIN days USING (day) GROUP BY 1`)).toContain(
      "aggregate [sum(price), count(qty)] by [day]",
    );
  });

  test("a user's function in a join's condition is still called for each row", async () => {
    let calls = 0;
    db.registerFunction("counted", () => ++calls, { returns: "INTEGER" });
    await db.query(
      "SELECT region, count(*) FROM sales s JOIN customers c ON s.customer = c.customer AND counted(s.customer, region) > 0 GROUP BY 1",
    );
    expect(calls).toBeGreaterThan(2000);
  });
});

describe("unique keys", () => {
  test("a grouping of rows that are unique is dropped", async () => {
    const sql = "SELECT name, street, sum(price), count(*) FROM sales JOIN customers USING (customer) GROUP BY ALL";
    expect(count(await check(sql), "aggregate")).toBe(1);
    expect(await check("SELECT DISTINCT id, qty FROM sales")).not.toContain("aggregate");
    expect(await check("SELECT DISTINCT id, tag FROM sales JOIN tags USING (customer)")).toContain("aggregate");
    expect(await check("SELECT DISTINCT id FROM refunds FULL JOIN items ON id = items.item")).toContain("aggregate");
  });

  test("what a key determines is joined on after the grouping, and after the LIMIT", async () => {
    const groups =
      "SELECT c.customer, name, street, median(price) AS m FROM sales JOIN customers c USING (customer) GROUP BY ALL";
    expect(await check(groups)).toContain("by [customer]");
    expect(await check(`${groups} ORDER BY m, 1 LIMIT 3 OFFSET 2`)).toMatch(/join[\s\S]*limit 5/);
  });

  test("so is what is computed from those, after HAVING, and only if it is read", async () => {
    const groups = `SELECT c.customer, shout, median(price) AS m
      FROM sales JOIN (SELECT customer, upper(street) AS shout FROM customers WHERE region < 5) c USING (customer)
      GROUP BY ALL HAVING m > 5`;
    expect(await check(groups)).toMatch(/join.*\n *filter.*\n *aggregate .* by \[customer\]/);
    expect(count(await check(`SELECT customer, m FROM (${groups})`), "join")).toBe(1);
  });

  test("the columns of two uses of a table do not determine each other", async () => {
    await check(`WITH c AS (FROM customers) SELECT a.customer, b.name, median(price)
      FROM sales JOIN c a USING (customer) JOIN c b ON b.customer = item GROUP BY ALL`);
  });

  test("a left join that nothing reads is dropped if its key is unique", async () => {
    expect(await check("SELECT sum(qty) FROM sales LEFT JOIN customers USING (customer)")).not.toContain("join");
    expect(await check("SELECT sum(qty) FROM sales LEFT JOIN tags USING (customer)")).toContain("join");
  });

  test.each(["(1, 'a')", "(NULL, NULL), (NULL, NULL)"])("a key is no longer unique after %s is added", async (rows) => {
    await run(
      "CREATE OR REPLACE TABLE keys AS SELECT i AS n, CASE WHEN i = 1 THEN 'a' ELSE 'k' || i END AS s FROM range(900) r(i)",
    );
    const plans = () => Promise.all(["n", "s"].map((key) => planOf(`SELECT DISTINCT ${key} FROM keys`)));
    for (const plan of await plans()) expect(plan).not.toContain("aggregate");
    await run(`INSERT INTO keys VALUES ${rows}`);
    for (const key of ["n", "s"]) await check(`SELECT DISTINCT ${key} FROM keys`);
  });
});

describe("roll-up-grouping-sets", () => {
  const CALLS = "count(*), count(qty), sum(price), avg(price), avg(qty), min(weight), sum(qty) FILTER (paid)";

  test.each([
    ["ROLLUP (day, qty, paid)", 1],
    ["CUBE (day, qty, paid)", 1],
    ["GROUPING SETS ((day, paid), (qty), (day), (day), (), ())", 2],
  ])("%s reads the rows %i times", async (sets, reads) => {
    const plan = await check(`SELECT day, qty, paid, grouping(day, qty), ${CALLS} FROM sales GROUP BY ${sets}`);
    expect(count(plan, "scan sales")).toBe(reads);
  });

  test("HAVING, and aggregates that cannot be merged", async () => {
    await check("SELECT day, qty, count(*) FROM sales GROUP BY ROLLUP (day, qty) HAVING day = 3 OR day IS NULL");
    await check("SELECT day, count(DISTINCT qty), median(price) FROM sales GROUP BY ROLLUP (day)");
  });

  test("an average has the very value of one over the rows", async () => {
    const rows = async (sql) => (await db.query(`${sql} ORDER BY day`)).toRows();
    expect(await rows("SELECT day, avg(price) FROM sales GROUP BY day, ROLLUP (qty) HAVING grouping(qty) = 1")).toEqual(
      await rows("SELECT day, avg(price) FROM sales GROUP BY day"),
    );
  });
});

describe("share-subplans", () => {
  const ofWeek = (week) => `sales JOIN days USING (day) WHERE week = ${week}`;

  test.each([
    "SELECT (SELECT count(*) FROM sales WHERE qty > 2), (SELECT avg(price) FROM sales WHERE qty > 2)",
    "FROM (SELECT item, sum(qty) AS s FROM sales GROUP BY 1) JOIN (SELECT item, max(price) FROM sales GROUP BY 1) USING (item)",
    `SELECT item, sum(price) FROM ${ofWeek(2)} GROUP BY 1 HAVING sum(price) > (SELECT sum(qty) / 50 FROM ${ofWeek(2)})`,
    `SELECT (SELECT count(*) FROM ${ofWeek(1)} AND weekday < 2), (SELECT count(DISTINCT qty) FROM ${ofWeek(99)}), (SELECT sum(amount + amount) FROM ${ofWeek(3)} AND weekday < 4)`,
  ])("%s", async (sql) => expect(count(await check(sql), "scan sales")).toBe(1));

  test.each([
    `SELECT item, count(*) FROM ${ofWeek(1)} GROUP BY 1 UNION ALL SELECT item, count(*) FROM ${ofWeek(2)} GROUP BY 1`,
    "SELECT item, count(*) FROM sales GROUP BY 1 UNION ALL SELECT day, count(*) FROM sales GROUP BY 1",
  ])("not %s", async (sql) => expect(count(await check(sql), "scan sales")).toBe(2));

  test("a file is read once under different filters", async () => {
    const folder = mkdtempSync(join(tmpdir(), "pairql-"));
    const file = `'${join(folder, "sales.parquet")}'`;
    await duck.run(`COPY sales TO ${file}`);
    const totals = ["qty < 3", "qty > 1 AND paid", "qty = 99"].map(
      (only) => `(SELECT avg(price) FROM ${file} WHERE ${only})`,
    );
    await expectSameAnswer(duck, contexts, `SELECT ${totals}`);
    expect(count(await planOf(`SELECT ${totals}`), "scan ")).toBe(1);
    rmSync(folder, { recursive: true });
  });

  test("not what calls a user's function", async () => {
    db.registerFunction("same", (n) => n, { returns: "INTEGER" });
    const sql = "SELECT (SELECT sum(same(qty)) FROM sales), (SELECT max(same(qty)) FROM sales)";
    expect(count(await planOf(sql), "scan sales")).toBe(2);
  });
});

describe("subqueries", () => {
  test.each([
    "SELECT id FROM sales s WHERE price > (SELECT 1.9 * avg(price) FROM sales WHERE customer = s.customer)",
    "SELECT name, (SELECT sum(price) FROM sales JOIN days USING (day) WHERE customer = c.customer AND week < 3) FROM customers c",
    "SELECT tag, (SELECT max(qty) + 0.5 FROM sales WHERE customer IS NOT DISTINCT FROM t.customer AND item = tag) FROM tags t",
  ])("an aggregate is grouped by the correlated columns: %s", async (sql) => {
    expect(count(await check(sql), /(?:left|inner) join on (?!\(day)/)).toBe(1);
  });

  test.each(["count(*)", "coalesce(sum(qty), -1)", "sum(qty) + c.region"])(
    "%s is computed for each outer value",
    async (value) => {
      const sql = `SELECT name, (SELECT ${value} FROM sales WHERE customer = c.customer) FROM customers c`;
      expect(await check(sql)).toContain("IS NOT DISTINCT FROM");
    },
  );

  test("a group that no outer row asks for cannot fail", async () => {
    const sql = "SELECT count((SELECT sum(amount * 2) FROM sales WHERE customer = c.customer)) FROM customers c";
    expect((await db.query(sql)).toText()).toEqual([["199"]]);
  });

  test.each([
    "SELECT name, total FROM customers JOIN (SELECT customer, sum(price) AS total FROM sales GROUP BY 1) USING (customer) WHERE name = 'name 8'",
    "SELECT name, (SELECT min(price) FROM sales WHERE customer = c.customer) FROM customers c WHERE customer % 50 = 5",
    "SELECT id, place FROM (SELECT *, rank() OVER (PARTITION BY item ORDER BY price) AS place FROM sales) JOIN items USING (item) WHERE brand = 1",
  ])("a grouping is cut down to the keys that are wanted: %s", async (sql) => {
    expect(await check(sql)).toMatch(/(aggregate|window) .*\n(.*project.*\n)* *semi join/);
  });

  test("a join that multiplies rows is cut down for each use, and not kept", async () => {
    const plan = await check(`WITH pairs AS (SELECT a.ord FROM sales a JOIN sales b ON a.day = b.day AND a.qty < b.qty)
      SELECT id FROM refunds WHERE id < 90 AND ord IN (FROM pairs) AND ord + 1 IN (FROM pairs)`);
    expect(count(plan, "inner join")).toBe(2);
  });

  test.each([
    "SELECT name FROM customers WHERE customer IN (SELECT customer FROM sales)",
    "SELECT name, customer NOT IN (SELECT customer FROM sales) FROM customers",
    "SELECT name FROM customers c WHERE region = 1 OR EXISTS (FROM sales WHERE customer = c.customer)",
    "SELECT week, weekday FROM days EXCEPT SELECT week, weekday FROM sales JOIN days USING (day)",
    "SELECT brand FROM sales JOIN items USING (item) INTERSECT SELECT region FROM sales JOIN customers USING (customer)",
  ])("a repetitive right side is made distinct: %s", async (sql) => {
    expect(await check(sql)).toMatch(/(semi|anti|mark) join[\s\S]*aggregate \[\] by/);
  });
});

describe("the order of joins", () => {
  test("the most selective join is the first", async () => {
    const plan =
      await check(`SELECT id FROM sales JOIN customers USING (customer) JOIN days USING (day) JOIN items USING (item)
      WHERE region < 5 AND week = 2 AND brand < 5`);
    expect(plan.match(/(?<=join on \()\w+/g)).toEqual(["customer", "item", "day"]);
  });

  test("a long chain, and tables that nothing connects", async () => {
    const chain = Array.from({ length: 12 }, (_, i) => `JOIN items i${i + 1} ON i${i + 1}.item = i${i}.brand + ${i}`);
    await check(`SELECT count(*), sum(i12.item) FROM items i0 ${chain.join(" ")}`);
    await check(
      "SELECT count(*) FROM items a, days b, items c, days d, tags WHERE a.item = c.brand AND b.day = d.week AND tags.customer = 3",
    );
  });

  test("a left join waits for the inner joins that drop most rows", async () => {
    const from = "sales s LEFT JOIN refunds r USING (id) JOIN days USING (day)";
    expect(await check(`SELECT id, refund FROM ${from} WHERE week = 2`)).toMatch(/left join[\s\S]*inner join/);
    expect(await check(`SELECT id FROM ${from} WHERE week = 2 AND r.id IS NULL`)).toMatch(/anti join[\s\S]*inner join/);
    await check(`SELECT id FROM ${from} WHERE week = 2 AND coalesce(refund, 0) < weekday`);
  });

  test.each([
    ["coalesce(refund, 0) > 0", "inner"],
    ["refund > 9 OR r.item = 3", "inner"],
    ["coalesce(refund, 1) > 0", "left"],
    ["refund > 9 OR s.item = 3", "left"],
    ["refund IS NULL", "left"],
  ])("WHERE %s makes a left join %s", async (condition, type) => {
    expect(await check(`SELECT id FROM sales s LEFT JOIN refunds r USING (id) WHERE ${condition}`)).toContain(
      `${type} join`,
    );
  });

  test("only the top rows are joined to what they are not sorted by", async () => {
    const from = "sales LEFT JOIN tags USING (customer)";
    expect(await check(`SELECT id, tag IS NULL FROM ${from} ORDER BY id DESC LIMIT 9 OFFSET 3`)).toMatch(
      /join.*\n *limit 12/,
    );
    expect(count(await check(`SELECT id, tag FROM ${from} ORDER BY tag, id LIMIT 9`), "limit")).toBe(1);
  });
});

describe("order-joins", () => {
  test("joins two tables on an equality that follows from theirs with a third", async () => {
    const plan = await check(`SELECT s.id, r.refund FROM sales s, refunds r, items i
      WHERE s.item = r.item AND s.ord = r.ord AND s.item = i.item AND i.brand = 3`);
    expect(plan).toMatch(/join[^\n]*\n[^\n]*scan refunds/);
  });

  test.each([
    "s.customer = t.customer AND s.customer = c.customer AND c.region = 2 AND s.day = d.day",
    "s.customer = t.customer AND s.customer = c.customer AND s.customer = d.day AND t.tag = 1",
    "t.customer = c.customer AND t.customer = d.day AND t.customer = s.qty AND d.week < c.region",
  ])("keeps every condition of %s", (where) =>
    check(`SELECT count(*), sum(s.id * t.tag + d.week) FROM sales s, tags t, customers c, days d WHERE ${where}`),
  );
});
