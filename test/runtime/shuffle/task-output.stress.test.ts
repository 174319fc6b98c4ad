import { expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";

const COMPUTED = "SELECT i + 1 AS id, i * 7919 % 10007 AS total FROM range(20000) r(i) WHERE i % 5 > 0";
const ROWS = Array.from({ length: 20000 }, (_, i) => [i + 1, (i * 7919) % 10007]).filter((_, i) => i % 5 > 0);

test.each([
  ["to be sorted", `FROM (${COMPUTED}) ORDER BY -id DESC`],
  ["of a shared WITH query", `WITH w AS (${COMPUTED}) FROM w WHERE id <= (SELECT max(id) FROM w) ORDER BY id`],
])("rows %s keep their values once a worker's output has spilled", async (_, sql) => {
  const db = createContext({ threads: 2, memoryLimit: "100kB" });
  expect((await db.query(sql)).toRows()).toEqual(ROWS);
  expect(db.memoryUsage().spilledBytes).toBeGreaterThan(0);
  await db.close();
});
