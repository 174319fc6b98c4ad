import { expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { FAMILIES } from "../../../runtime/functions/families.ts";

const words = (names = "") => names.split(/\s+/).filter(Boolean).sort();

test.each(FAMILIES)("family %# is listed with the names that it defines", async (entry) => {
  const { scalars = [], aggregates = [] } = await entry.load();
  expect(words(entry.scalars)).toEqual(scalars.flatMap(({ names }) => names).sort());
  expect(words(entry.aggregates)).toEqual(aggregates.flatMap(({ names }) => names).sort());
});

test("a registered function or aggregate hides one of a family, loaded or not", async () => {
  const db = createContext({ threads: 1 });
  db.registerFunction("md5", (text: string) => `own ${text}`, { returns: "VARCHAR" });
  db.registerFunction("entropy", (n: number) => -n, { returns: "INTEGER" });
  db.registerFunction("list_sort", () => [0], { returns: "INTEGER[]" });
  const add = (a: number, b: number) => a + b;
  db.registerAggregate("format", { returns: "DOUBLE", createCombiner: Number, mergeValue: add, mergeCombiners: add });
  const sql =
    "SELECT md5('a'), entropy(1), format(2), length(sha256('a')), list_sort([1]) = array_sort([1]), [md5(s) FOR s IN ['b']][1]";
  for (const _ of ["before", "after"])
    expect((await db.query(sql)).toRows()).toEqual([["own a", -1, 2, 64, false, "own b"]]);
});

test("a family loads for a view, a table function's argument, an RDD and a worker", async () => {
  const db = createContext({ threads: 2, partitions: 2 });
  await db.query("CREATE VIEW v AS SELECT json_array(i) ->> 0 AS n FROM range(levenshtein('a', 'bc')) t(i)");
  expect(await db.rdd("SELECT geomean(n::INT * 3 + 1) AS mean FROM v").collect()).toEqual([{ mean: 2 }]);
  await db.close();
});
