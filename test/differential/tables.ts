import { chooser } from "./random.mjs";

/** Each column's type, and values with repeats, limits, NaN, -0 and text outside ASCII. */
export const COLUMNS = {
  k: ["INTEGER", [1, 1, 1, 1, 2, 3, 0, -7, 2147483647, -2147483648]],
  b: ["BIGINT", [0, 1, 2, 3, -5, 4294967297, "9007199254740993", "9223372036854775807", "-9223372036854775808"]],
  d: ["DOUBLE", ["0.0", "-0.0", 1, 2.5, -1.25, "nan", "inf"]],
  m: ["DECIMAL(24,2)", [0, 1, 2.5, -0.01, "123456789012345678901.23"]],
  s: ["VARCHAR", ["", "a", "a", "ab", "B", "é", "🦆", "日本", "a%"]],
  t: ["DATE", ["1969-12-31", "2024-02-29", "0001-01-01"]],
};

const { random, pick } = chooser(1);
const cell = ([, values]) => (random() < 0.15 ? "NULL" : `'${pick(values)}'`);
const insert = (name, rows) =>
  `INSERT INTO ${name} VALUES ${Array.from({ length: rows }, () => `(${Object.values(COLUMNS).map(cell)})`)};`;
const create = (name) =>
  `CREATE TABLE ${name} (${Object.entries(COLUMNS).map(([column, [type]]) => `${column} ${type}`)});`;

/** Tables of no rows, 6 rows, 39 rows, and several batches. */
export const SETUP = `${["none", "few", "some_rows", "many"].map(create).join("")}
  ${insert("few", 6)} ${insert("some_rows", 30)} ${insert("some_rows", 9)}
  INSERT INTO many SELECT x.k, y.b, z.d, x.m, y.s, z.t FROM some_rows x, some_rows y, some_rows z;`;
