import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { tableFromIPC } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { formatValue } from "../../../core/format.ts";
import { BIGINT, DOUBLE, INTEGER, listOf, NULL, typeName, VARCHAR } from "../../../core/types.ts";
import { toArrowTable } from "../../../io/formats/arrow/to-arrow.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";
import { type Column, sampleColumns, scratchFolders, write } from "./samples.ts";

const duckdb = await (await DuckDBInstance.create()).connect();
const ask = async (sql: string) => (await duckdb.runAndReadAll(sql)).getRowsJson();
const folder = scratchFolders()();

const isLongFraction = (type) => type.kind === "DECIMAL" && type.scale > 0 && type.precision > 15;
const typesOf = (columns: Column[]) => `{${columns.map(({ name, type }) => `${name}: '${typeName(type)}'`)}}`;

/** FLOAT is compared as the double that it widens to, since two shortest texts can both be right. */
async function expectRead(source: string, columns: Column[]) {
  const casts = columns.map(({ name, type }) => `${name}${type.kind === "FLOAT" ? "::DOUBLE" : ""}::VARCHAR`);
  const rows = await ask(`SELECT ${casts} FROM ${source}`);
  for (const [c, { type, values }] of columns.entries()) {
    const texts = values.map((value) =>
      value === null ? null : formatValue(value, type.kind === "FLOAT" ? DOUBLE : type),
    );
    expect(
      rows.map((row) => row[c]),
      typeName(type),
    ).toEqual(texts);
  }
}

const csv = (options: string) => (path: string, types: string) =>
  `read_csv('${path}', columns = ${types}, auto_detect = false, new_line = '\\n', allow_quoted_nulls = false, ${options})`;
const json = (format: string) => (path: string, types: string) =>
  `read_json('${path}', columns = ${types}, format = '${format}')`;
const parquet = (path: string) => `read_parquet('${path}')`;

describe.each([
  ["a.csv", { formula_guard: false }, csv("header = true")],
  ["a.tsv.gz", { formula_guard: false, header: false }, csv("header = false, delim = '\t'")],
  [
    "a.txt",
    { formula_guard: false, delimiter: ".", nullstr: "NULL" },
    csv("header = true, delim = '.', nullstr = 'NULL'"),
  ],
  ["a.jsonl", {}, json("newline_delimited")],
  ["a.json.gz", { array: true }, json("array")],
  ["a.parquet", {}, parquet],
  ["b.parquet", { compression: "gzip", row_group_size: 50 }, parquet],
  ["c.data", { format: "parquet", compression: "uncompressed", row_group_size: 7 }, parquet],
])("DuckDB reads %s with %j back equal", { timeout: 60_000 }, (name, options, source) => {
  test.each([
    ["natural", 120, 1],
    ["widest", 60, 2],
    ["wider", 60, 3],
    ["sliced", 60, 4],
    ["natural", 0, 5],
  ] as const)("%s layout, %d rows", async (layout, rows, seed) => {
    // DuckDB reads JSON's fractions by way of a double.
    const columns = sampleColumns(rows, seed).filter(({ type }) => !(name.includes("json") && isLongFraction(type)));
    const path = join(folder, `${seed}${name}`);
    expect(await write(path, columns, options, layout)).toBe(rows);
    await expectRead(source(path, typesOf(columns)), columns);
  });
});

test("Parquet keeps types, with HUGEINT as a decimal and a bare NULL as INTEGER", async () => {
  const columns = [...sampleColumns(1, 1), { name: "nothing", type: NULL, values: [null] }];
  const path = join(folder, "types.parquet");
  await write(path, columns);
  const expected = columns.map(
    ({ type }) => ({ HUGEINT: "DECIMAL(38,0)", NULL: "INTEGER" })[type.kind] ?? typeName(type),
  );
  expect((await ask(`DESCRIBE FROM '${path}'`)).map((row) => row[1])).toEqual(expected);
});

test("Parquet columns of many pages, with runs and dictionaries, read back equal", { timeout: 60_000 }, async () => {
  const column = (name, type, value) => ({
    name,
    type,
    values: Array.from({ length: 70_000 }, (_, row) => value(row)),
  });
  const columns = [
    column("runs", BIGINT, (row) => (row % 1000 < 30 ? null : (row >> 6) - 300)),
    column("words", VARCHAR, (row) => `word ${(row * 7919) % 5003}`),
    column("lists", listOf(INTEGER), (row) => Array(row % 4).fill(row)),
  ];
  const path = join(folder, "long.parquet");
  await write(path, columns);
  await expectRead(parquet(path), columns);
  const encodings = await ask(`SELECT encodings LIKE '%DICTIONARY%' FROM parquet_metadata('${path}')`);
  expect(encodings.flat()).toEqual([true, true, false]);
});

test("Parquet's statistics never make a reader skip a row that matches", { timeout: 60_000 }, async () => {
  const columns = sampleColumns(12, 9);
  const path = join(folder, "statistics.parquet");
  await write(path, columns, { row_group_size: 3 });
  await duckdb.run(`CREATE TABLE loaded AS FROM '${path}'`);
  for (const { name, type, values } of columns.filter(({ type }) => !/LIST|STRUCT/.test(type.kind))) {
    for (const value of values.filter((value) => value !== null && !/\0|^-?\d{39}$/.test(String(value)))) {
      const condition = `${name} = CAST('${formatValue(value, type).replaceAll("'", "''")}' AS ${typeName(type)})`;
      const [[inFile, inTable]] = await ask(
        `SELECT (SELECT count(*) FROM '${path}' WHERE ${condition}), (SELECT count(*) FROM loaded WHERE ${condition})`,
      );
      expect(inFile, condition).toBe(inTable);
    }
  }
  const [bounds] = await ask(
    `SELECT stats_min_value, stats_max_value FROM parquet_metadata('${path}') WHERE column_id = 1 LIMIT 1`,
  );
  const first = columns[1].values.slice(0, 3) as number[];
  expect(bounds).toEqual([Math.min(...first), Math.max(...first)].map(String));
});

test.each([
  ["a.arrow", 100, "ARROW1"],
  ["a.arrows", 100, "\xff\xff\xff\xff"],
  ["empty.arrow", 0, "ARROW1"],
])("%s holds what toArrow gives", async (name, length, start) => {
  const columns = sampleColumns(length, 1).filter(({ type }) => type.kind !== "TIMESTAMP");
  await write(join(folder, name), columns);
  const bytes = readFileSync(join(folder, name));
  const expected = toArrowTable(columns, [
    { length, columns: columns.map(({ type, values }) => vectorOf(type, values)) },
  ]);
  const table = tableFromIPC(bytes);
  expect(bytes.toString("latin1", 0, start.length)).toBe(start);
  expect(String(table.schema)).toBe(String(expected.schema));
  expect(table.toString()).toBe(expected.toString());
});

test.each(["csv", "json", "parquet"])("repeated names in %s are made unique as DuckDB makes them", async (format) => {
  const path = join(folder, `names.${format}`);
  await write(
    path,
    ["a", "a", "A"].map((name, c) => ({ name, type: INTEGER, values: [c] })),
  );
  expect((await ask(`DESCRIBE FROM '${path}'`)).map((row) => row[0])).toEqual(["a", "a_1", "A_2"]);
});
