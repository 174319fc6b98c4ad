import { expect, test } from "vitest";
import { parseScript } from "../../grammar/parse.ts";

function failure(sql) {
  try {
    return parseScript(sql) && "no error";
  } catch ({ code, reason }) {
    return `${code}: ${reason}`;
  }
}

test.each([
  ["FORCE CHECKPOINT", "The statement CHECKPOINT"],
  ["CREATE OR REPLACE TEMP MACRO f(x) AS x", "CREATE MACRO"],
  ["CREATE TABLE t (a INT, b AS (a + 1))", "A generated column"],
  ["CREATE TABLE t (a INT[3])", "An array of a fixed size"],
  ["SELECT a::MAP(INT, INT)", "The type MAP"],
  ["EXPLAIN (FORMAT json) SELECT 1", "EXPLAIN with options"],
  ["WITH RECURSIVE r(a) USING KEY (a) AS (SELECT 1) FROM r", "USING KEY"],
  ["FROM range(3) WITH ORDINALITY", "WITH ORDINALITY"],
  ["FROM x: t", "An alias before its table"],
  ["SELECT l[1:5:2]", "A slice with a step"],
  ["SELECT a LIKE ANY (l)", "LIKE ANY"],
  ["SELECT a <-> b", '"<->"'],
  ["SELECT 5!", '"!"'],
  ["SELECT $$a$$", '"$$"'],
])("%s is refused by name", (sql, name) => {
  expect(failure(sql)).toBe(`UNSUPPORTED: ${name} is not supported`);
});

test.each(["SELECT 1 2", "SELECT a FROM t WHERE", "CREATE TABEL t (a INT)", "FROM t JOIN u", "SELECT 'a' 'b'"])(
  "%s is a mistake",
  (sql) => {
    expect(failure(sql)).toMatch(/^PARSE/);
  },
);
