/** Tables that outgrow the cache, keys of many words, and plain text from several arrays. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

const rows = (from, to) => `SELECT
    i,
    (i * 104729 % 3001 - 1500) * 92233720368547 AS id,
    (i // 5) * 92233720368547 AS clustered,
    ((i * 31 % 2003 - 1000) * 2000003)::INTEGER AS address,
    CASE WHEN i < 3000 THEN (i % 2500 - 1250) * 1700003 WHEN i % 7 > 0 THEN (i % 2500) * 4294967296 END AS widening,
    CASE WHEN i % 9 > 0 THEN (i % 1700) / 8 END AS score,
    CASE WHEN i % 13 > 0 THEN 'https://example.org/a/rather/long/path/' || (i * 17 % 7001) END AS url
  FROM range(${from}, ${to}) t(i)`;
const SETUP = `CREATE TABLE visits AS ${rows(0, 6000)}; INSERT INTO visits ${rows(6000, 12_000)}`;

const duck = await (await DuckDBInstance.create(":memory:")).connect();
const contexts = [1, 2].map((threads) => createContext({ threads }));
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

test.each([
  "id",
  "clustered",
  "widening",
  "url",
  "id, url",
  "address, widening, score",
  "clustered, address // 2, i % 2",
])("GROUP BY %s", async (keys) => {
  for (const condition of ["true", "i % 3 > 0", "i < 0"])
    await expectSameAnswer(
      duck,
      contexts,
      `SELECT ${keys}, count(*), count(score), sum(i), first(i), list(i)::VARCHAR
       FROM visits WHERE ${condition} GROUP BY ${keys} ORDER BY min(i)`,
    );
});
