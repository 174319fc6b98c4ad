import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { STAFF, withTables } from "../sql.ts";

const { db, rows, column, names, failure } = await withTables(`${STAFF}; CREATE TABLE n AS FROM range(20000) r(i)`);

test("a PIVOT finds its columns anew at each use of a view, and in an RDD", async () => {
  await db.query("CREATE TABLE k AS SELECT 'a' AS k; CREATE VIEW wide AS PIVOT k ON k; INSERT INTO k VALUES ('b')");
  expect(await names("FROM wide")).toEqual(["a", "b"]);
  expect(await db.rdd("PIVOT k ON k USING count(*)::INT").collect()).toEqual([{ a: 1, b: 1 }]);
});

test("a PIVOT heeds an aggregate's FILTER", async () => {
  expect(await rows("PIVOT (SELECT team, pay FROM staff) ON team USING min(pay) FILTER (pay > 60)")).toEqual([
    [90, 90],
  ]);
});

test("an alias takes the groups of the pattern", async () => {
  expect(await names(String.raw`SELECT COLUMNS('(.)a(.)') AS "\2\1_\0" FROM staff`)).toEqual([
    "mn_name",
    "me_team",
    "yp_pay",
  ]);
});

test.each([
  ["n USING SAMPLE 70", 70],
  ["n USING SAMPLE 30000 ROWS", 20000],
  ["n USING SAMPLE reservoir(1.5%)", 300],
  ["n TABLESAMPLE 5 PERCENT (reservoir, 3)", 1000],
  ["n USING SAMPLE 0%", 0],
  ["n USING SAMPLE 100% (bernoulli)", 20000],
  ["n TABLESAMPLE (4), staff", 20],
  ["n, staff USING SAMPLE 4", 4],
])("FROM %s has %i rows", async (from, count) => {
  expect(await column(`SELECT count(*)::INT FROM ${from}`)).toEqual([count]);
});

test("a sample is taken before WHERE, and evenly", async () => {
  for (const sample of ["2000 (reservoir, 1)", "10% (system, 2)", "bernoulli(10%) REPEATABLE (0)"]) {
    const counts = await column(
      `SELECT count(*)::INT FROM n WHERE i % 2 = 0 GROUP BY i // 5000 USING SAMPLE ${sample}`,
    );
    expect(counts.map((count) => Math.abs(count - 250) < 60)).toEqual([true, true, true, true]);
  }
});

test("a seed gives the same sample however the rows are divided, and another seed another", async () => {
  const sql = "FROM range(5000) USING SAMPLE 20 (reservoir, ?) ORDER BY 1";
  const first = await rows(sql, [7]);
  expect((await createContext({ threads: 1 }).query(sql, [7])).toRows()).toEqual(first);
  expect(await rows(sql, [8])).not.toEqual(first);
});

test.each([
  ["PIVOT staff ON team IN ('a', a)", 'BIND: PIVOT lists "a" twice'],
  ["PIVOT staff ON team USING pay", "BIND: PIVOT needs an aggregate here"],
  ["PIVOT (FROM n, n m WHERE m.i < 2) ON i, i_1", "LIMIT: A query may have at most 32,768 columns"],
  ["SELECT (PIVOT (FROM n WHERE i = pay) ON i) FROM staff", "UNSUPPORTED: PIVOT without a list of its values"],
  ["UNPIVOT staff ON pay, name", "TYPE: These types do not go together: INTEGER, VARCHAR. Add a cast"],
  ["UNPIVOT staff ON name || boss", "BIND: An item of UNPIVOT must read one column, not 2"],
  ["SELECT COLUMNS('zz') FROM staff", "BIND: No column matches this"],
  ["SELECT COLUMNS(['pya']) FROM staff", 'BIND: The column "pya" does not exist. Did you mean "pay"?'],
  ["SELECT COLUMNS('pay') + COLUMNS(*) FROM staff", "BIND: Each COLUMNS in one expression must be written alike"],
  ["SELECT 1 FROM staff GROUP BY COLUMNS(*)", "BIND: COLUMNS may stand only in"],
  ["FROM n USING SAMPLE 101%", "BIND: A sample takes at most 100 percent"],
  ["FROM n USING SAMPLE 5 (system)", "BIND: The method system takes a percentage, not a number of rows"],
])("%s fails", async (sql, message) => {
  expect(await failure(sql)).toContain(message);
});
