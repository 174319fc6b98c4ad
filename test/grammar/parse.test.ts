import { expect, test } from "vitest";
import { withTables } from "../sql.ts";

const { rows, failure, db } = await withTables();

test.each([
  ["1 + 2 * 3 - -4", 11],
  ["2 ^ 3 ^ 2", 64],
  ["'a' || 1 + 2", "a3"],
  ["NOT 1 = 2 IS NULL", true],
  ["1 BETWEEN 0 AND 2 AND false OR true", true],
  ["-2::BIGINT * 3", -6],
  ["[10, 20, 30][2] + {'a': 1}.a", 21],
  ["((SELECT 1) + (SELECT 2))", 3],
  ["((SELECT 1) UNION (SELECT 1))", 1],
  ["abs((SELECT -1))", 1],
  ["substring('hello' FROM 2 FOR 3)", "ell"],
  ["trim(LEADING 'x' FROM 'xax')", "ax"],
  ["position('l' IN 'hello')", 3],
  ["extract(year FROM DATE '2023-12-31' + INTERVAL 1 DAY)", 2024],
  ["1 /* outer /* inner */ still outer */ + 1 -- the end", 2],
  ["1 /* 'logs/*.csv' */ + 1", 2],
])("%s is %j", async (expression, value) => {
  expect(await rows(`SELECT ${expression}`)).toEqual([[value]]);
});

test("words that are keywords in one place are names in every other", async () => {
  const words = ["range", "rows", "interval", "name", "values", "first", "position", "time", "copy", "cube", "current"];
  const table = `(SELECT ${words.map((word, i) => `${i} AS ${word}`)})`;
  expect(await rows(`SELECT ${words} FROM ${table} GROUP BY ${words}`)).toEqual([words.map((_, i) => i)]);
});

test("FROM may come first, and a list may end with a comma", async () => {
  expect(await rows("FROM (VALUES (1, 2),) t(a, b) SELECT b, a, ORDER BY a")).toEqual([[2, 1]]);
});

test("INTERSECT binds more tightly than UNION", async () => {
  expect(await rows("SELECT 1 UNION SELECT 2 INTERSECT SELECT 3")).toEqual([[1]]);
});

test.each([
  ["VACUUM t", "UNSUPPORTED: The statement VACUUM is not supported"],
  ["CREATE INDEX i ON t (a)", "UNSUPPORTED: CREATE INDEX is not supported"],
  ["CREATE TABLE t (a INT REFERENCES u)", "UNSUPPORTED: A foreign key is not supported"],
  ["SELECT 1 LIMIT 10 PERCENT", "UNSUPPORTED: LIMIT as a percentage is not supported"],
  ["SELEC 1", 'PARSE: Syntax error at "SELEC". Did you mean "SELECT"?'],
  ["SELECT 1 +", "PARSE: The statement ends too soon"],
  ["SELECT 'a", "PARSE: This quote is never closed"],
  ["SELECT 1 /* a", "PARSE: This comment is never closed"],
  ["SELECT 1 LIMIT 1 LIMIT 2", "PARSE: This query has such a clause already"],
])("%s is refused", async (sql, message) => {
  expect(await failure(sql)).toBe(message);
});

test("an error in a view points at the view's name", async () => {
  await db.query("CREATE VIEW broken AS SELECT CAST(word AS INTEGER) AS n FROM (VALUES ('x')) t(word)");
  await expect(db.query("SELECT *\nFROM broken")).rejects.toMatchObject({ position: { line: 2, column: 6 } });
});
