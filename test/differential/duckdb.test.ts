import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

let state = 1;
function random() {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return state / 2 ** 32;
}
const pick = (items) => items[Math.floor(random() * items.length)];

const COLUMNS = {
  k: ["INTEGER", [1, 1, 1, 1, 2, 3, 0, -7, 2147483647, -2147483648]],
  b: ["BIGINT", [0, 1, 2, 3, -5, 4294967297, "9007199254740993", "9223372036854775807", "-9223372036854775808"]],
  d: ["DOUBLE", ["0.0", "-0.0", 1, 2.5, -1.25, "nan", "inf"]],
  m: ["DECIMAL(24,2)", [0, 1, 2.5, -0.01, "123456789012345678901.23"]],
  s: ["VARCHAR", ["", "a", "a", "ab", "B", "é", "🦆", "日本", "a%"]],
  t: ["DATE", ["1969-12-31", "2024-02-29", "0001-01-01"]],
};
const cell = ([, values]) => (random() < 0.15 ? "NULL" : `'${pick(values)}'`);
const insert = (name, rows) =>
  `INSERT INTO ${name} VALUES ${Array.from({ length: rows }, () => `(${Object.values(COLUMNS).map(cell)})`)};`;
const create = (name) =>
  `CREATE TABLE ${name} (${Object.entries(COLUMNS).map(([column, [type]]) => `${column} ${type}`)});`;
const SETUP = `${["none", "few", "some_rows", "many"].map(create).join("")} ${insert("few", 6)} ${insert("some_rows", 30)} ${insert("some_rows", 9)}
  INSERT INTO many SELECT x.k, y.b, z.d, x.m, y.s, z.t FROM some_rows x, some_rows y, some_rows z;`;

function generateQuery() {
  const from = pick(["none", "few", "some_rows", "some_rows", "many"]);
  const isJoin = from !== "many" && random() < 0.6;
  const at = (column) => `${isJoin ? pick(["x", "y"]) : "x"}.${column}`;
  const exact = () =>
    pick([
      at("k"),
      at("b"),
      at("m"),
      `${at("k")} % 3`,
      `${at("b")} // 2`,
      `${at("m")} * 3 - ${at("k")}`,
      `coalesce(${at("k")}, ${at("b")})`,
      `nullif(${at("k")}, 1)`,
    ]);
  const test = () =>
    pick([
      `${exact()} ${pick(["=", "<", ">=", "<>"])} ${exact()}`,
      `${at("d")} > ${at("d")}`,
      `${at("d")} = 0`,
      `${at("s")} < ${at("s")}`,
      `${at("s")} LIKE '${pick(["_", "a%", "%本"])}'`,
      `${exact()} NOT IN (1, ${pick([2, "NULL"])})`,
      `${at("k")} BETWEEN 0 AND 2`,
      `${at("t")} IS NULL`,
    ]);
  const condition = () => pick([test(), test(), `NOT (${test()})`, `(${test()} ${pick(["AND", "OR"])} ${test()})`]);
  const value = () =>
    pick([
      exact(),
      at("d"),
      at("s"),
      at("t"),
      `${at("s")} || ${at("k")}`,
      `(${condition()})`,
      `CASE WHEN ${condition()} THEN ${exact()} ELSE ${exact()} END`,
    ]);
  const aggregate = () =>
    pick([
      "count(*)",
      `count(DISTINCT ${value()})`,
      `sum(${pick(["", "DISTINCT "])}${exact()})`,
      `avg(${at("k")})`,
      `min(${value()})`,
      `max(${value()})`,
    ]) + pick(["", "", ` FILTER (WHERE ${condition()})`]);
  const key = pick(Object.keys(COLUMNS));
  const on = pick([
    `ON x.${key} = y.${key}`,
    `ON x.${key} = y.${key} AND ${condition()}`,
    "ON x.k = y.b AND x.s = y.s",
    `USING (${key})`,
    `ON x.k < y.k`,
  ]);
  const tables = `${from} x ${isJoin ? `${pick(["INNER", "LEFT", "RIGHT", "FULL"])} JOIN ${pick(["none", "few", "some_rows", "some_rows"])} y ${on}` : ""}`;
  const [items, grouping] = pick([
    [`DISTINCT ${value()}, ${value()}`, ""],
    [`${value()}, ${value()}`, ""],
    [`${aggregate()}, ${aggregate()}`, ""],
    [`${value()}, ${aggregate()}`, pick(["GROUP BY 1", "GROUP BY ALL HAVING count(*) > 1"])],
  ]);
  const order = `1 ${pick(["", "DESC", "NULLS FIRST"])}, 2 ${pick(["", "DESC"])}`;
  return `SELECT ${items} FROM ${tables} ${pick(["", `WHERE ${condition()}`])} ${grouping} ORDER BY ${order} ${from === "many" || random() < 0.3 ? "LIMIT 40 OFFSET 2" : ""}`;
}

/** Doubles are compared to twelve digits, and all else as exact text. */
const normalize = (text, type) =>
  text !== null && type === "DOUBLE" ? Number(text.replace(/^inf$/, "Infinity")).toPrecision(12) : text;

test("generated queries give DuckDB's answers, on one thread and across partitions and workers", async () => {
  const duck = await (await DuckDBInstance.create(":memory:")).connect();
  const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 7 })];
  await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
  for (let i = 0; i < 400; i++) {
    const sql = generateQuery();
    const reference = await duck.runAndReadAll(sql);
    const types = reference.columnTypes().map(String);
    const expected = reference
      .getRows()
      .map((row) => row.map((value, c) => normalize(value === null ? null : String(value), types[c])));
    for (const db of contexts) {
      const result = await db.query(sql);
      expect(
        result.columns.map((column) => column.type),
        sql,
      ).toEqual(types);
      expect(
        result.toText().map((row) => row.map((text, c) => normalize(text, types[c]))),
        sql,
      ).toEqual(expected);
    }
  }
});
