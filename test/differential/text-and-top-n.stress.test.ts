/** Top-N past its first cutoff, and regular expressions past their first rows. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";

const SETUP = `CREATE TABLE t AS SELECT
    i AS id,
    CASE WHEN i % 11 > 0 THEN i * 31 % 7 END AS few,
    (i * 7919 % 2003 - 1000) * 92233720368547 AS wide,
    CASE WHEN i % 97 = 0 THEN 'nan'::DOUBLE WHEN i % 89 > 0 THEN (i * 37 % 501 - 250) / 4 END AS score,
    CASE WHEN i % 13 > 0 THEN ['', 'é', 'b', 'ab'][i % 4 + 1] END AS tag,
    CASE WHEN i % 17 > 0 THEN
      ['http://www.', 'https://', 'ftp://', 'http://ü🦆', ''][i % 5 + 1] || (i * 7 % 2999) || ['.org/a b', '/', '', '/я' || chr(10)][i % 4 + 1]
    END AS url
  FROM range(3000) r(i)`;

const duck = await (await DuckDBInstance.create(":memory:")).connect();
const contexts = [{ threads: 1 }, { threads: 2 }, { threads: 1, memoryLimit: "200kB" }].map(createContext);
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

test.each([
  "few",
  "few DESC NULLS FIRST, tag DESC",
  "wide DESC",
  "wide::HUGEINT * wide",
  "score",
  "score DESC",
  "tag NULLS FIRST, url DESC",
  "url",
  "[few, id % 3] DESC",
  "-id",
])("the first rows by %s", async (keys) => {
  for (const limit of ["0", "1", "10", "20 OFFSET 300"]) {
    const sql = `SELECT id + 1, url, wide, score FROM t WHERE id % 7 > 0 ORDER BY ${keys}, id LIMIT ${limit}`;
    await expectSameAnswer(duck, contexts, sql);
  }
});

test.each([
  String.raw`regexp_replace(url, '^\w+://(?:www\.)?([^/]+)/.*$', '\1')`,
  String.raw`regexp_replace(url, '\d*', '<\0>', 'g')`,
  String.raw`regexp_extract(url, '(\d+)(\.ORG)?', 2, 'i')`,
  String.raw`regexp_extract_all(url, '\w+')::VARCHAR`,
  String.raw`array_to_string(regexp_split_to_array(url, '[/\s]+'), '|')`,
  "regexp_matches(url, '/.$')",
  "regexp_full_match(url, 'h.*', 's')",
  "regexp_matches(url, tag)",
  "length(url)",
])("%s", async (call) => {
  for (const rows of ["true", "id % 3 = 0"])
    await expectSameAnswer(duck, contexts, `SELECT ${call} FROM t WHERE ${rows} ORDER BY id`);
});
