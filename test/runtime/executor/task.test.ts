import { expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";

function context() {
  const db = createContext({ threads: 1, partitions: 2 });
  db.register("sales", { shop: Array.from({ length: 1000 }, (_, i) => i % 10) });
  db.register("north", { shop: [1] });
  db.register("south", { shop: [2, 3] });
  return db;
}

test("a stream's later partitions get the broadcasts that only they read", async () => {
  const sql = "SELECT shop FROM sales JOIN north USING (shop) UNION ALL SELECT shop FROM sales JOIN south USING (shop)";
  let rows = 0;
  for await (const batch of context().stream(sql)) rows += batch.numRows;
  expect(rows).toBe(300);
});

test("a hash join is measured as the cogroup and the flatMapValues that it was fused from", async () => {
  const result = await context().query("EXPLAIN ANALYZE SELECT south.shop FROM sales LEFT JOIN south USING (shop)");
  const text = result.toArray().flatMap(Object.values).join("\n");
  expect(text).toMatch(/cogroup .*\(1,000 rows, .*\n.*flatMapValues .*\(1,000 rows, /);
});

test("a join filter drops rows before they reach a union", async () => {
  const sql = "EXPLAIN ANALYZE FROM (FROM sales UNION ALL FROM sales) JOIN north USING (shop)";
  const text = (await context().query(sql)).toArray().flatMap(Object.values).join("\n");
  expect(text).toMatch(/union .*\(200 rows, /);
});
