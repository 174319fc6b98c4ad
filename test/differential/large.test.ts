/** Plans and paths that only many rows bring about: join filters, semi-join reductions, sampled filters, shuffles, top rows. */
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
  // What a filter, a join or an expression gives lies in memory that the next batch overwrites.
  ...["facts WHERE shop % 3 > 0", "facts JOIN items USING (item)", "facts LEFT JOIN rare USING (item)"].flatMap(
    (from) => [
      `SELECT sum(a), sum(b), sum(c), sum(d * 8)::BIGINT FROM (SELECT arg_min(id + 1, -id) AS a, count(DISTINCT id // 7) AS b,
      list(id * 3 ORDER BY id)[2] AS c, quantile_disc(score + 1, 0.5) AS d FROM ${from} GROUP BY facts.shop + 1)`,
      `SELECT count(*), sum(k * n), sum(s) FROM (SELECT id * 5 AS k, count(facts.item) AS n, sum(id % 9) AS s FROM ${from} GROUP BY k)`,
      `SELECT sum(CASE WHEN id % 4 = 1 THEN 7 ELSE length(upper(facts.name)) + abs(facts.shop - 50) END), max(facts.name) FROM ${from}`,
      `SELECT sum(id) FROM (SELECT id + 2 AS id, score * 2 AS s, facts.item FROM ${from} QUALIFY rank() OVER (PARTITION BY facts.item ORDER BY s) = 1)`,
    ],
  ),
  "SELECT sum(a * k), sum(b * k), sum(c), sum(d) FROM (SELECT id % 40000 AS k, sum(shop * 30 - 2000) AS a, sum(item) AS b, min(item - 9) AS c, max(shop) AS d FROM facts GROUP BY k)",
  "SELECT sum(a * k), sum(b * k) FROM (SELECT id % 3 AS k, sum(shop * 160) AS a, sum(item * 90000000::BIGINT) AS b FROM facts GROUP BY k)",
  "SELECT sum((id - 300000)::DECIMAL(38, 25))::VARCHAR, min(((item - 50000) * 90000000000)::DECIMAL(38, 13))::VARCHAR FROM facts",
  ...["score DESC", "name NULLS FIRST", "item DESC, label", "sparse"].map(inOrder),
])("%s", async (sql) => {
  const expected = (await duck.runAndReadAll(sql)).getRows().map((row) => row.map(String));
  for (const db of contexts) expect((await db.query(sql)).toText().map((row) => row.map(String))).toEqual(expected);
});
