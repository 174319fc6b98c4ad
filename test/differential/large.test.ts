/** Plans and paths that only many rows bring about: sieves, reduced sides, sampled filters, shuffles, top rows. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const SETUP = `
  CREATE TABLE facts AS SELECT
    i AS id,
    CASE WHEN i % 11 > 0 THEN (i * 7919 % 90001)::INTEGER END AS item,
    (i * 31 % 97)::INTEGER AS shop,
    (i * 104729 % 50021) * 92233720368547 AS sparse,
    CASE WHEN i % 13 > 0 THEN 'name ' || (i * 17 % 30011) END AS name,
    'unique ' || (i * 7 % 600011) AS label,
    (i * 7907 % 100003) / 8 AS score
  FROM range(600000) t(i);
  CREATE TABLE items AS SELECT i::INTEGER AS item, (i % 97)::INTEGER AS shop, i % 50 AS kind, 'name ' || i AS name FROM range(90001) t(i);
  CREATE VIEW rare AS SELECT nullif(item, 50) AS item, shop, name FROM items WHERE kind = 0`;

const duck = await (await DuckDBInstance.create(":memory:")).connect();
const contexts = [1, 2].map((threads) => createContext({ threads }));
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const related = "FROM facts f WHERE f.item = r.item";
const inOrder = (keys) =>
  `SELECT sum(id * (n % 1000)) FROM (SELECT id, row_number() OVER () AS n FROM (FROM facts ORDER BY ${keys}, id))`;

test.each([
  ...["", "LEFT", "RIGHT", "FULL"].map(
    (type) => `SELECT count(*), sum(f.id), sum(r.shop) FROM facts f ${type} JOIN rare r ON f.item = r.item`,
  ),
  "SELECT count(*), sum(id) FROM facts f JOIN rare r ON f.item IS NOT DISTINCT FROM r.item AND f.shop = r.shop",
  "SELECT count(*), sum(id) FROM facts f LEFT JOIN items i USING (item) JOIN rare r ON f.id = r.item WHERE score > 100",
  "SELECT count(*), sum(f.id) FROM facts f JOIN rare r USING (name) WHERE f.shop < 50",
  "SELECT count(*), sum(a.id - b.shop) FROM facts a JOIN facts b ON a.label = b.label",
  `SELECT count(*), sum(item) FROM rare r WHERE EXISTS (${related} AND f.shop > r.shop + 40)`,
  `SELECT count(*), sum(item) FROM rare r WHERE NOT EXISTS (${related} AND f.score < 900)`,
  `SELECT count(found), sum(found::INTEGER) FROM (SELECT shop IN (SELECT nullif(f.shop, 3) ${related}) AS found FROM rare r)`,
  `SELECT sum((SELECT count(*) ${related} AND f.shop > 20)) FROM rare r`,
  "SELECT count(*), sum(n * n), sum(length(name)) FROM (SELECT name, sparse, item, count(*) AS n FROM facts GROUP BY ALL)",
  "SELECT (SELECT count(DISTINCT sparse) FROM facts), (SELECT count(DISTINCT name) FROM facts)",
  "SELECT sum(middle * 16)::BIGINT, sum(n) FROM (SELECT median(score) AS middle, count(DISTINCT item) AS n FROM facts GROUP BY shop)",
  "SELECT count(*), sum(id) FROM (FROM facts QUALIFY rank() OVER (PARTITION BY item ORDER BY score DESC) <= 2)",
  "SELECT sum(id - before) FROM (SELECT id, lag(id) OVER (PARTITION BY name ORDER BY score, id) AS before FROM facts)",
  ...["score DESC", "name NULLS FIRST", "item DESC, label", "sparse"].map(inOrder),
])("%s", async (sql) => {
  const expected = (await duck.runAndReadAll(sql)).getRows().map((row) => row.map(String));
  for (const db of contexts) expect((await db.query(sql)).toText().map((row) => row.map(String))).toEqual(expected);
});
