/** Lambdas and the functions of lists, on drawn lists that span batches and threads. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";
import { chooser } from "./random.mjs";

const { random, pick } = chooser(20);
const orNull = (text: string) => (random() < 0.12 ? "NULL" : text);
const list = (item: () => string) => () => `[${Array.from({ length: pick([0, 1, 2, 3, 7]) }, () => orNull(item()))}]`;
const integer = () => pick(["0", "1", "2", "3", "-7", "9007199254740993"]);
const word = () => pick(["''", "'a'", "'b'", "'é'", "'a long word'"]);
const real = () => pick(["'1.5'", "'-2'", "'nan'", "'inf'", "'0'"]);
const MAKERS = [integer, list(integer), list(integer), list(word), list(real), list(list(() => pick(["1", "2"])))];
const SETUP = `CREATE TABLE t (id INT, n BIGINT, a BIGINT[], b BIGINT[], s VARCHAR[], d DOUBLE[], deep INT[][]);
  INSERT INTO t VALUES ${Array.from({ length: 400 }, (_, id) => `(${id}, ${MAKERS.map((make) => orNull(make()))})`)}`;

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 3 })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const each = (...calls: string[]) =>
  ["a", "s", "d", "deep"].flatMap((l) => calls.map((call) => call.replaceAll("@", l)));

test.each([
  ["order", each("list_sort(@)", "list_sort(@, 'DESC', 'NULLS FIRST')", "list_reverse_sort(@)", "list_reverse(@)")],
  ["shared items", each("list_has_any(@, @[2:3])", "list_has_all(@[:3], @)")],
  [
    "joining",
    [...each("list_append(@, @[1])", "list_prepend(NULL, @)", "repeat(@, id % 4 - 1)"), "flatten(deep)", "a + b"],
  ],
  ["distinct", ["a", "s", "deep"].flatMap((l) => [`list_sort(list_distinct(${l}))`, `list_unique(${l})`])],
  ["two lists", ["list_has_any(a, b)", "list_has_all(a, b)", "list_append(a, n)"]],
  ["aggregates", [...each("list_min(@)", "list_max(@)", "list_count(@)"), "list_sum(a)", "list_avg(flatten(deep))"]],
  [
    "lambdas",
    [
      "list_transform(a, x -> x + n)",
      "a.list_transform(lambda x, i: coalesce(x, b[i], id))",
      "list_filter(s, (x, i) -> length(x) >= i OR x IS NULL)",
      "list_transform(deep, l -> list_filter(l, x -> x <= len(l) AND list_contains(a, x)))",
      "list_transform(a, n -> list_transform(s, (x, i) -> {'n': n, 's': x || i}))",
      "list_transform(s, x -> CASE WHEN x = 'a' THEN md5(x) ELSE regexp_replace(x, 'o', '0') END)",
      "[x * i FOR x, i IN a IF x < 3]",
      "CASE WHEN id % 3 = 0 THEN [upper(x) FOR x IN s IF x <> ''] END",
    ],
  ],
])("%s", async (_, calls) => {
  for (const condition of ["true", "id % 5 = 1"])
    await expectSameAnswer(
      duck,
      contexts,
      `SELECT ${calls.map((call) => `(${call})::VARCHAR`)} FROM t WHERE ${condition} ORDER BY id`,
    );
});

test.each([
  "SELECT n, list_transform([1, 2], x -> x * count(*) + n)::VARCHAR FROM t GROUP BY n ORDER BY n",
  "SELECT list_filter(a, x -> x > n)::VARCHAR, count(*) FROM t GROUP BY list_filter(a, x -> x > n) ORDER BY ALL",
  "SELECT count(*) FROM t LEFT JOIN t u ON t.id = u.n WHERE len(list_transform(t.a, x -> u.id)) > 1",
  "SELECT (SELECT list_transform(a, x -> x + id))::VARCHAR FROM t ORDER BY id",
])("%s", (sql) => expectSameAnswer(duck, contexts, sql));
