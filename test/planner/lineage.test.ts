import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

async function lineage(sql) {
  const db = createContext({ threads: 1, partitions: 4 });
  const ids = (length) => Array.from({ length }, (_, i) => i);
  db.register("sales", { id: ids(1000), shop: ids(1000).map((i) => i % 10), amount: ids(1000), note: ids(1000) });
  db.register("refunds", { id: ids(900) });
  db.register("shops", { shop: ids(10), city: ids(10) });
  return (await db.explain(sql)).split("Lineage\n")[1];
}
const steps = (text) => text.match(/(?<=^ {4})\w+/gm);

test("GROUP BY combines on the map side, shuffles, and merges the combiners", async () => {
  expect(await lineage("SELECT shop, sum(amount) FROM sales GROUP BY shop")).toBe(
    [
      "  Stage 1, 4 partitions",
      "    scan sales [shop, amount]",
      "    keyBy [shop]",
      "    combineByKey [sum(amount)], map side",
      "  Stage 2, 4 partitions",
      "    combineByKey [sum(amount)], merging combiners ← hash shuffle of stage 1",
      "    mapValues finish the aggregates",
    ].join("\n"),
  );
});

test.each(["sales s JOIN shops p", "shops p JOIN sales s"])(
  "the small side of %s is the build side, and is broadcast",
  async (from) => {
    const text = await lineage(`SELECT amount FROM ${from} ON s.shop = p.shop`);
    expect(text).toMatch(/Stage 1.*\n {4}scan shops \[shop\]/);
    expect(text).toMatch(/cogroup .* ← broadcast of stage 1\n {4}flatMapValues inner join/);
  },
);

test("sides of like size are both shuffled", async () => {
  expect(await lineage("SELECT amount FROM sales JOIN refunds USING (id)")).toContain(
    "← hash shuffle of stage 1 ← hash shuffle of stage 2",
  );
});

test.each(["JOIN", "LEFT JOIN", "FULL JOIN"])("filters move below a %s", async (join) => {
  const text = await lineage(
    `SELECT amount FROM sales s ${join} shops p ON s.shop = p.shop WHERE amount > 1 + 1 AND city < 5`,
  );
  expect(text).toMatch(/scan sales \[shop, amount\]\n {4}mapPartitions filter \(amount > 2\)/);
  expect(text).toMatch(/scan shops \[shop, city\]\n {4}mapPartitions filter \(city < 5\)/);
});

test("a filter that wants the padded rows of an outer join stays above it", async () => {
  const text = await lineage("SELECT amount FROM sales s LEFT JOIN shops p ON s.shop = p.shop WHERE city IS NULL");
  expect(text).toMatch(/flatMapValues left join\n {4}mapPartitions filter/);
});

test("tables that a condition connects never meet in a cross product", async () => {
  const text = await lineage("SELECT city FROM shops p, refunds r, sales s WHERE s.shop = p.shop AND s.id = r.id");
  expect(steps(text).filter((name) => name === "cogroup")).toHaveLength(2);
  expect(text).not.toContain("keyBy []");
});

test("ORDER BY shuffles by range, and with LIMIT keeps the top rows of each partition", async () => {
  expect(await lineage("SELECT id FROM sales ORDER BY amount")).toContain("sortByKey amount ← range shuffle");
  expect((await lineage("SELECT id FROM sales ORDER BY amount LIMIT 3 OFFSET 2")).match(/top 5/g)).toHaveLength(2);
});

test("an equality in every branch of an OR becomes the join key", async () => {
  const text = await lineage(
    "SELECT id FROM sales s, shops p WHERE (s.shop = p.shop AND city = 1) OR (s.shop = p.shop AND id = 2)",
  );
  expect(text).toContain("cogroup streaming [shop] past grouped [shop]");
});

test("a filter on one side of an equality reaches the other side's scan", async () => {
  const text = await lineage("SELECT amount FROM sales s JOIN shops p ON s.shop = p.shop WHERE p.shop IN (1, 2)");
  expect(text).toMatch(/scan sales \[shop, amount\]\n {4}mapPartitions filter \(shop IN \(1, 2\)\)/);
});

test("a correlated EXISTS is one semi join on its equality", async () => {
  const text = await lineage(
    "SELECT id FROM sales s WHERE EXISTS (SELECT 1 FROM shops WHERE shop = s.shop AND city > 3)",
  );
  expect(text).toMatch(/cogroup streaming \[shop\] past grouped \[shop\].*\n {4}flatMapValues semi join/);
  expect(steps(text).filter((name) => name === "cogroup")).toHaveLength(1);
});

test("a step whose input is already partitioned by its keys does without a shuffle", async () => {
  const joined = "sales JOIN refunds USING (id)";
  for (const sql of [
    `SELECT id, note, sum(amount) FROM ${joined} GROUP BY ALL`,
    `SELECT rank() OVER (PARTITION BY id ORDER BY note) FROM ${joined}`,
  ])
    expect((await lineage(sql)).match(/shuffle/g), sql).toHaveLength(2);
});

test("a WITH query that is read twice is computed once", async () => {
  const text = await lineage(
    "WITH t AS (SELECT shop, sum(amount) AS total FROM sales GROUP BY 1) FROM t WHERE total = (SELECT max(total) FROM t)",
  );
  expect(text.match(/scan sales/g)).toHaveLength(1);
});

test("a subquery or a window that nothing reads is not computed", async () => {
  const text = await lineage(
    "SELECT id FROM (SELECT id, rank() OVER (ORDER BY note), shop IN (SELECT shop FROM shops) FROM sales)",
  );
  expect(steps(text)).toEqual(["scan"]);
});

test("a filter on a rank lets the window drop the other rows before it sorts", async () => {
  const text = await lineage("FROM sales QUALIFY row_number() OVER (PARTITION BY shop ORDER BY amount) <= 3");
  expect(text).toContain("drop rows that cannot be in the top 3");
});

test("what every use of a WITH query filters on reaches its scan", async () => {
  const totals = "WITH t AS (SELECT shop, note, sum(amount) AS total FROM sales GROUP BY ALL)";
  const text = await lineage(
    `${totals} FROM t a JOIN t b USING (note) WHERE a.shop = 1 AND b.shop = 2 AND a.total > 5`,
  );
  expect(text).toMatch(/scan sales .*\n {4}mapPartitions filter \(\(shop = 1\) OR \(shop = 2\)\)/);
});

test("ALL compares with the subquery's extreme", async () => {
  expect(await lineage("SELECT id FROM sales WHERE id > ALL (FROM refunds)")).toContain("combineByKey [max(id)]");
});

test.each([
  "(id, shop) NOT IN (SELECT id, id FROM refunds)",
  "note = 1 OR id IN (SELECT id FROM refunds WHERE id > amount)",
])("%s is joined by keys", async (condition) => {
  expect(await lineage(`SELECT id FROM sales WHERE ${condition}`)).not.toContain("keyBy []");
});

test("an outer join whose padding cannot match in the next join is an inner one", async () => {
  const text = await lineage("SELECT amount FROM sales LEFT JOIN shops USING (shop) JOIN refunds r ON r.id = city");
  expect(text).not.toContain("left join");
});
