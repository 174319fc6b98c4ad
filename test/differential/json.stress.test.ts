/** Drawn documents, whole and damaged, and drawn paths into them. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";
import { chooser } from "./random.mjs";

const { random, pick, oneOf } = chooser(20);
const NUMBERS =
  "0 -0 7 -12 1.5 1.50 -0.0 2.0 1e2 1E-7 0.000001 0.0000001 0.1234567890123456789 1e400 NaN -inf 18446744073709551615 18446744073709551616";
const STRINGS = String.raw`""|"a"|"é🦆"|"a\"]}\\"|"\u00e9\/\n\u001f"|"\ud83e\udd86"|"12"`;
const ATOMS = ["null", "true", "false", ...NUMBERS.split(" "), ...STRINGS.split("|")];
const KEYS = ['"a"', '"a"', '"b"', '"0"', '"a.b"', '"\\u0062"', '"é/"'];
const space = () => pick(["", "", "", " ", "\n\t"]);
const some = (make: () => string) =>
  Array.from({ length: pick([0, 1, 2, 3]) }, () => space() + make() + space()).join();

function value(depth: number): string {
  if (depth === 0 || random() < 0.15) return pick(ATOMS);
  return oneOf(
    () => `[${some(() => value(depth - 1))}]`,
    () => `{${some(() => `${pick(KEYS)}${space()}:${value(depth - 1)}`)}}`,
  );
}

function damaged(text: string): string {
  const characters = [...text];
  characters.splice(Math.floor(random() * (characters.length + 1)), pick([0, 1]), pick([...',:"[]{}\\.e-0 ', ""]));
  return characters.join("");
}

const step = () => pick([".a", ".b", '."a.b"', ".0", "[0]", "[1]", "[-1]", "[#-2]", "[#]"]);
const path = () =>
  oneOf(
    () => `$${step()}`,
    () => `$${step()}${step()}`,
    () => pick(["$", "", "a", "/a/0", "/0", "/é~1", "/1/b"]),
  );
const rows = Array.from({ length: 400 }, (_, id) => {
  const text = value(3);
  return `(${id}, ${id % 23 === 0 ? "NULL" : `'${text}'`}, '${damaged(text)}', ${id % 19 === 0 ? "NULL" : `'${path()}'`})`;
});
const SETUP = `CREATE TABLE t (id INT, j JSON, bad VARCHAR, p VARCHAR); INSERT INTO t VALUES ${rows}`;

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 3 })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const same = (calls: readonly string[], rest = "ORDER BY id") =>
  expectSameAnswer(duck, contexts, `SELECT ${calls.map((call) => `(${call})::VARCHAR`)} FROM t ${rest}`);

const WILDCARDS = ["$.*", "$[*]", "$[*].a", "$..a", "$..*", "$.**.b", "$..[0]", "$.a..b[-1]"];
const PATHS = [
  "p",
  "['a', '$[0]', '/b']",
  ...[...Array.from({ length: 8 }, path), ...WILDCARDS].map((text) => `'${text}'`),
];

test.each(["json_extract", "json_extract_string", "json_exists", "json_type", "json_keys", "json_array_length"])(
  "%s",
  (name) => same(PATHS.map((text) => `${name}(j, ${text})`)),
);

test("whole documents", () =>
  same([
    "json(j)",
    "json_type(j)",
    "json_keys(j)",
    "json_valid(bad)",
    "TRY_CAST(bad AS JSON)",
    "j.a",
    "j[0].b",
    "j ->> (id % 5 - 2)",
  ]));

test("a damaged document is an error at any path, and only such a one", async () => {
  const [db] = contexts;
  for (const [text, isValid] of (await db.query("SELECT bad, json_valid(bad) FROM t LIMIT 150")).toRows()) {
    const outcome = await db.query("SELECT json_exists(?, 'a')", [text]).then(
      () => true,
      () => false,
    );
    expect(outcome, text).toBe(isValid);
  }
});

test("casts", () =>
  same(
    ["INT", "DOUBLE", "BOOLEAN", "DATE", "VARCHAR[]", "JSON[]", "BIGINT[][]", "STRUCT(b VARCHAR)"].map(
      (type) => `TRY_CAST(j AS ${type})`,
    ),
    "WHERE NOT contains(j, '1e400') AND NOT contains(j, '551616') ORDER BY id",
  ));

test("building", () =>
  same([
    "to_json(bad)",
    "json_array(id, id / 7, (id / 8)::DECIMAL(6, 2), id::DECIMAL(20, 1), id % 2 = 0, p, j, NULL)",
    "json_object(bad, {'day': DATE '2024-02-28' + id, 'both': [p, bad]}, 'j', j)",
    "{'a\"': [j], 'b': INTERVAL (id) HOUR}::JSON",
  ]));

test("aggregates", () => same(["json_group_array(j)", "json_group_object(id, p)"], "GROUP BY id % 7 ORDER BY id % 7"));
