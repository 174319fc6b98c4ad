import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";
import { chooser } from "./random.mjs";

const SETUP = `CREATE TABLE edges AS
  SELECT i % 900 AS src, nullif((i * i + 7 * i) % 1000, 8) AS dst, 'e' || i % 7 AS label FROM range(1300) r(i)`;

const duck = await (await DuckDBInstance.create()).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 3, memoryLimit: "300kB" })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const ANCHORS = [
  "SELECT 1::BIGINT, 'a', 0",
  "SELECT src, label, 0 FROM edges",
  "SELECT dst, NULL::VARCHAR, 0 FROM edges WHERE src < 20 UNION ALL SELECT 5, 'b', 1",
];

const STEPS = [
  "SELECT n + 1, path || 'x', depth + 1 FROM r WHERE depth < 4",
  "SELECT dst, path || label, depth + 1 FROM r JOIN edges ON n = src WHERE depth < 3",
  "SELECT dst, label, depth + 1 FROM r LEFT JOIN edges ON n = src WHERE depth < 3",
  "SELECT dst, label, depth + 1 FROM edges FULL JOIN r ON n = src WHERE depth < 2",
  "SELECT dst, label, (SELECT max(depth) + 1 FROM r) AS d FROM edges WHERE src IN (SELECT n FROM r) AND d < 4",
  "SELECT n + 2, path, depth + 1 FROM r WHERE depth < 4 AND n NOT IN (SELECT src FROM edges WHERE label = 'e1')",
  "SELECT max(dst), label, min(depth) + 1 FROM r JOIN edges ON n = src WHERE depth < 4 GROUP BY label",
  "SELECT DISTINCT dst, label, depth + 1 FROM r JOIN edges ON n = src WHERE depth < 3",
  "SELECT unnest([n, n // 2]), path, depth + 1 FROM r WHERE depth < 2",
  "SELECT rank() OVER (ORDER BY n), path, depth + 1 FROM r WHERE depth < 3",
  "(SELECT n * 2, path, depth + 1 FROM r WHERE depth < 4 ORDER BY ALL LIMIT 200)",
  "(WITH w AS (FROM r WHERE depth < 2) SELECT n, path, depth + 1 FROM w UNION ALL SELECT n + 1, 'u', depth + 2 FROM w)",
  "SELECT (SELECT min(dst) FROM edges WHERE src = n), path, depth + 1 FROM r WHERE depth < 3",
  "(WITH RECURSIVE s AS (FROM r UNION SELECT n // 8, path, depth FROM s) SELECT n, 'z', depth + 1 FROM s WHERE depth < 2)",
];

const { pick } = chooser(20);

test.each(STEPS)("%s", async (step) => {
  for (const anchor of ANCHORS) {
    const union = pick(["UNION", "UNION ALL"]);
    await expectSameAnswer(
      duck,
      contexts,
      `WITH RECURSIVE r(n, path, depth) AS (${anchor} ${union} ${step}) FROM r ORDER BY ALL`,
    );
  }
});

test.each([
  "WITH RECURSIVE r(n) AS (SELECT 3::BIGINT UNION SELECT dst FROM r, edges WHERE n = src) FROM r a JOIN r b USING (n) ORDER BY 1",
  `SELECT i, (WITH RECURSIVE r(n) AS (SELECT i UNION SELECT dst FROM r, edges WHERE n = src AND dst != i + 1)
    SELECT count(*) FROM r) FROM range(300) t(i) ORDER BY 1`,
  `FROM range(4) t(i), (WITH RECURSIVE r(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM r WHERE n < i) FROM r) ORDER BY ALL`,
  "WITH RECURSIVE r(i) AS (SELECT INTERVAL 1 MONTH UNION SELECT INTERVAL 30 DAY FROM r) SELECT count(*) FROM r",
  "WITH RECURSIVE edges(n) AS (SELECT max(src) FROM edges UNION SELECT n // 2 FROM edges) FROM edges ORDER BY 1",
  "WITH RECURSIVE r(n) AS (SELECT 1 WHERE false UNION SELECT count(*) FROM r) FROM r ORDER BY 1",
  "WITH RECURSIVE r(n) AS (SELECT NULL UNION SELECT coalesce(n, 0) + 0.6 FROM r WHERE n IS NULL OR n < 3) FROM r ORDER BY 1",
])("%s", (sql) => expectSameAnswer(duck, contexts, sql));
