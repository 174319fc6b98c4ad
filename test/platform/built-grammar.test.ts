// The build leaves out parts of Chevrotain, which tests of the sources have.
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../api/index.ts";

const built: typeof import("../../api/index.ts") = await import(`${process.cwd()}/dist/index.js`);
const contexts = [createContext, built.createContext].map((create) => create({ threads: 1 }));
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const outcomes = (sql: string) =>
  Promise.all(contexts.map((db) => db.query(sql).then((result) => result.toRows(), String)));

test.each([
  "SELECT",
  "SELECT 1 +",
  "SELECT (1, FROM t",
  "SELECT * FROM t GROUP",
  "SELECT CASE 1 END",
  "SELECT 1 2 3",
  "CREATE TABLE t ()",
  "SELECT 'a",
  "SELECT 1 @> `2`",
])("the build refuses %s as the sources do", async (sql) => {
  const [expected, actual] = await outcomes(sql);
  expect(actual).toEqual(expected);
  expect(actual).toContain("PairqlError");
});

test("a name may start with any character past ASCII", async () => {
  const codes = Array.from({ length: 650 }, (_, i) => 0xff + 100 * i).concat(0x80, 0x100, 0xffff);
  const items = codes.map((code) => `1 AS ${String.fromCharCode(code)}x`);
  expect((await outcomes(`SELECT ${items.join()}`))[1]).toEqual([codes.map(() => 1)]);
});
