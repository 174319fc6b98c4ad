import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import * as arrow from "apache-arrow";
import { describe, expect, test } from "vitest";
import { packInterval } from "../../../../core/interval.ts";
import { INTERVAL, typeName } from "../../../../core/types.ts";
import { createContext } from "../../../../dist/index.js";
import { arrowReader } from "../../../../io/formats/arrow/reader.ts";
import { toArrowTable, toRecordBatch } from "../../../../io/formats/arrow/to-arrow.ts";
import { arrowEncoder } from "../../../../io/formats/arrow/writer.ts";
import type { TableData } from "../../../../io/formats/table.ts";
import { importData } from "../../../../io/values/from-js.ts";
import { toObjects, toRows } from "../../../../io/values/to-js.ts";
import { inBatches } from "../../../../runtime/vector/gather.ts";
import { vectorOf } from "../../../../runtime/vector/values.ts";
import { expectToSurviveDamage, openBytes, readAll, readBatches } from "../../read-bytes.ts";

const otherArrow: typeof arrow = createRequire(import.meta.url)("apache-arrow");

const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const importArrowIpc = (bytes: Uint8Array) => readBatches(arrowReader, bytes);
const rowsOf = ({ schema, batches }: TableData) => toRows(schema, batches, "string");
const withCode = (code: string, text = "") => expect.objectContaining({ code, message: expect.stringContaining(text) });

const LONG = "a string too long to sit in its view";
const at = (text: string) => new Date(`${text}Z`);

/** The columns of types.arrow, which fixtures/generate.py writes: the type, then the first and the third value. */
const COLUMNS: Record<string, [string, unknown, unknown]> = {
  bool: ["BOOLEAN", true, false],
  int8: ["TINYINT", -128, 127],
  int16: ["SMALLINT", -32768, 32767],
  int32: ["INTEGER", -(2 ** 31), 2 ** 31 - 1],
  int64: ["BIGINT", -(2n ** 63n), 5],
  uint8: ["SMALLINT", 0, 255],
  uint16: ["INTEGER", 0, 65535],
  uint32: ["BIGINT", 0, 2 ** 32 - 1],
  uint64: ["HUGEINT", 0, 2n ** 64n - 1n],
  half: ["FLOAT", -1.5, 2 ** -24],
  float: ["FLOAT", 0.25, -Infinity],
  double: ["DOUBLE", -0, Number.NaN],
  decimal32: ["DECIMAL(5,2)", "-1.50", "999.99"],
  decimal64: ["DECIMAL(18,2)", "-1.50", "9999999999999999.99"],
  decimal128: ["DECIMAL(38,2)", "-1.50", "-123456789012345678901234567890.12"],
  decimal256: ["DECIMAL(38,2)", "-1.50", "123456789012345678901234567890.12"],
  date32: ["DATE", at("1969-12-31T00:00"), at("2024-02-29T00:00")],
  date64: ["DATE", at("1969-12-31T00:00"), at("2024-02-29T00:00")],
  s: ["TIMESTAMP", at("1969-12-31T23:59:59"), at("9999-01-01T00:00")],
  ms: ["TIMESTAMP", at("1969-12-31T23:59:59"), at("9999-01-01T00:00")],
  us: ["TIMESTAMP", at("1969-12-31T23:59:59"), at("9999-01-01T00:00")],
  ns: ["TIMESTAMP", at("1969-12-31T23:59:59"), at("2262-01-01T00:00")],
  utf8: ["VARCHAR", "é", LONG],
  large: ["VARCHAR", "", LONG],
  view: ["VARCHAR", "twelve bytes", LONG],
  dictionary: ["VARCHAR", "a", "a"],
  numberDictionary: ["BIGINT", 7, 9],
  list: ["BIGINT[]", [1, null], []],
  largeList: ["VARCHAR[]", ["a"], ["b", "c"]],
  fixedList: ["BIGINT[]", [1, 2], [3, 4]],
  struct: ["STRUCT(a BIGINT, b BOOLEAN[])", { a: 1, b: [true] }, { a: null, b: [false, true] }],
  binary: ["VARCHAR", "é", ""],
  map: ["STRUCT(key VARCHAR, value BIGINT)[]", [{ key: "a", value: 1 }], []],
  duration: ["INTERVAL", "00:00:01.5", "-00:00:02"],
  interval: ["INTERVAL", "1 month -2 days 00:00:00.000003", "00:00:00"],
  null: ["NULL", null, null],
};
const expected = Array.from({ length: 24 }, (_, row) =>
  Object.values(COLUMNS).map(([, first, third]) => [first, null, third][row % 3]),
);

describe("Arrow in", () => {
  test("every type, from a file with two batches", async () => {
    const table = await importArrowIpc(fixture("types.arrow"));
    expect(table.schema.map(({ name, type }) => [name, typeName(type)])).toEqual(
      Object.entries(COLUMNS).map(([name, [type]]) => [name, type]),
    );
    expect(rowsOf(table)).toEqual(expected);
    expect(table.batches[0].columns[Object.keys(COLUMNS).indexOf("dictionary")]).toMatchObject({
      dictionary: { distinct: true },
    });
  });

  test("slices of a table from another copy of apache-arrow", () => {
    const table = otherArrow.tableFromIPC(fixture("types.arrow"));
    for (const [start, end] of [
      [1, 2],
      [2, 23],
      [9, 14],
      [15, 24],
      [5, 5],
    ])
      expect(rowsOf(importData(table.slice(start, end)))).toEqual(expected.slice(start, end));
    expect(rowsOf(importData(table.batches[0].slice(1, 9).slice(2, 5)))).toEqual(expected.slice(3, 6));
  });

  test("chunks with dictionaries of their own, as a column", () => {
    const v = arrow.vectorFromArray(["a", "b", null]).concat(arrow.vectorFromArray(["c", "a"]));
    const table = importData({ v });
    expect(rowsOf(table).flat()).toEqual(["a", "b", null, "c", "a"]);
    expect(table.batches[0].columns[0]).toMatchObject({ dictionary: { distinct: true, length: 3 } });
  });

  test("strings that hardly repeat", () => {
    const values = Array.from({ length: 70_000 }, (_, i) => (i % 999 === 0 ? null : `k${i % 69_000}`));
    expect(rowsOf(importData({ v: arrow.vectorFromArray(values, new arrow.Utf8()) })).flat()).toEqual(values);
  });

  test("binary values are text if all are UTF-8, and else BLOBs", () => {
    const column = (byte) => arrow.vectorFromArray([Uint8Array.of(97), Uint8Array.of(byte)], new arrow.Binary());
    expect(rowsOf(importData(new arrow.Table({ text: column(98), bytes: column(255) })))).toEqual([
      ["a", Uint8Array.of(97)],
      ["b", Uint8Array.of(255)],
    ]);
  });

  test.each(["lz4.arrow", "zstd.arrow"])("%s is decompressed", async (name) => {
    expect(rowsOf(await importArrowIpc(fixture(name)))).toEqual(
      Array.from({ length: 20_000 }, (_, i) => [i % 7, `k${i % 3}`]),
    );
  });

  test.each(["file", "stream"] as const)("a %s that is cut short is an IO error", async (format) => {
    const bytes = arrow.tableToIPC(arrow.tableFromArrays({ v: Int32Array.of(1, 2, 3) }), format);
    expect(rowsOf(await importArrowIpc(Uint8Array.of(0, ...bytes).subarray(1)))).toEqual([[1], [2], [3]]);
    // A stream may end after any whole message.
    const schemaEnd = 8 + new DataView(bytes.buffer, bytes.byteOffset).getInt32(4, true);
    const fair = format === "stream" ? [schemaEnd, bytes.length - 8] : [];
    for (let length = 0; length < bytes.length; length++)
      if (!fair.includes(length))
        await expect(importArrowIpc(bytes.subarray(0, length))).rejects.toThrow(withCode("IO"));
  });

  test.each(["file", "stream"] as const)(
    "a %s with a wrong byte is read or refused, and never hangs",
    async (format) => {
      const { schema, batches } = importData({ s: ["a", null], l: [[1], []] });
      const bytes = arrow.tableToIPC(toArrowTable(schema, batches), format);
      await expectToSurviveDamage(bytes, importArrowIpc, 500);
    },
  );

  test("a stream is cut into splits, each with the dictionaries that it needs", async () => {
    const stream = readFileSync(new URL("fixtures/dictionaries.arrows", import.meta.url));
    const table = await openBytes(arrowReader, stream);
    expect(table.splits({ columns: [0], filters: [], partitions: 1 })).toHaveLength(2);
    expect((await readAll(arrowReader, stream)).rows.flat()).toEqual(["a", "b", "z"]);
  });

  test("in a file, a column of a type that pairql lacks fails only when it is used", async () => {
    const wide = arrow.makeVector(arrow.makeData({ type: new arrow.Decimal(0, 50, 256), data: new Uint32Array(8) }));
    const db = createContext();
    await db.registerFile("t", arrow.tableToIPC(new arrow.Table({ wide, n: arrow.makeVector(Int32Array.of(7)) })));
    expect((await db.query("SELECT n FROM t")).toRows()).toEqual([[7]]);
    await expect(db.query("SELECT wide FROM t")).rejects.toThrow(withCode("UNSUPPORTED", "Decimal"));
  });

  test.each([arrow.DenseUnion, arrow.SparseUnion])("in a file, the column after a union is found", async (Union) => {
    const type = new Union([0], [new arrow.Field("i", new arrow.Int32())]);
    const children = [arrow.makeData({ type: new arrow.Int32(), data: Int32Array.of(1) })];
    const u = arrow.makeData({ type, length: 1, typeIds: Int8Array.of(0), valueOffsets: Int32Array.of(0), children });
    const db = createContext();
    await db.registerFile(
      "t",
      arrow.tableToIPC(new arrow.Table({ u: arrow.makeVector(u), s: arrow.vectorFromArray(["x"]) })),
    );
    expect((await db.query("SELECT s FROM t")).toRows()).toEqual([["x"]]);
    await expect(db.query("SELECT u FROM t")).rejects.toThrow(withCode("UNSUPPORTED", "Union"));
  });

  test("text that is not Arrow is an IO error", async () => {
    await expect(importArrowIpc(new TextEncoder().encode("a,b\n1,2\n"))).rejects.toThrow(withCode("IO"));
  });
});

describe("Arrow out", () => {
  test("every type survives, in several batches and through IPC", async () => {
    const { schema, batches } = await importArrowIpc(fixture("types.arrow"));
    const table = toArrowTable(schema, [...inBatches(batches[0], 5)]);
    expect(table.getChild("int64")?.get(2)).toBe(5n);
    expect(table.getChild("view")?.get(23)).toBe(LONG);
    const back = rowsOf(await importArrowIpc(arrow.tableToIPC(table)));
    const hugeint = Object.keys(COLUMNS).indexOf("uint64");
    expect(back).toEqual(expected.map((row) => row.map((v, c) => (c === hugeint && v !== null ? String(v) : v))));
  });

  test.each([false, true])("apache-arrow reads every type that COPY writes (stream: %s)", async (stream) => {
    const table = await importArrowIpc(fixture("types.arrow"));
    const schema = table.schema.map(({ name, type }) => ({ name: `${name} é😀`, type }));
    for (const batches of [[], table.batches.flatMap((batch) => [...inBatches(batch, 5)])]) {
      const encoder = arrowEncoder(schema, { format: "arrow", gzip: false, stream });
      const bytes = Buffer.concat([...batches.flatMap((batch) => encoder.add(batch)), ...encoder.finish()]);
      const [read, result] = [arrow.tableFromIPC(bytes), toArrowTable(schema, batches)];
      expect(read.schema.fields.map(String)).toEqual(result.schema.fields.map(String));
      expect(rowsOf(importData(read))).toEqual(rowsOf(importData(result)));
      expect(rowsOf(await importArrowIpc(bytes))).toEqual(rowsOf(importData(result)));
    }
  });

  test("an empty result keeps its schema", () => {
    const table = toArrowTable(importData({ a: ["x"] }).schema, []);
    expect([table.numRows, String(table.schema.fields[0].type)]).toEqual([0, "Utf8"]);
  });

  test("repeated names keep their own types", () => {
    const { schema, batches } = importData({ a: [1.5], b: ["x"] });
    const repeated = schema.map((field) => ({ ...field, name: "a" }));
    expect(toRecordBatch(repeated, batches[0]).get(0)?.toJSON()).toEqual({ a: 1.5, a_1: "x" });
  });

  test("a query's repeated names, intervals, wide integers and nested values reach every kind of result", async () => {
    const db = createContext();
    db.register("t", [{ h: 2n ** 100n, s: { l: [1, null] } }]);
    await db.registerFile("types", fixture("types.arrow"));
    const sql = 'SELECT h AS a, t.s AS a, "interval" AS a FROM t, types WHERE bool LIMIT 1';
    const span = "1 month -2 days 00:00:00.000003";
    const result = await db.query(sql);
    expect(result.toArray()).toEqual([{ a: 2n ** 100n, a_1: { l: [1, null] }, a_2: span }]);
    const expected = [[String(2n ** 100n), { l: [1, null] }, span]];
    const streamed = [];
    for await (const batch of db.stream(sql)) streamed.push(...rowsOf(importData(batch)));
    expect([rowsOf(importData(result.toArrow())), streamed]).toEqual([expected, expected]);
  });

  test("intervals are months, days and nanoseconds", () => {
    const columns = [vectorOf(INTERVAL, [packInterval({ months: 1, days: -2, micros: 3n })])];
    const batch = toRecordBatch([{ name: "v", type: INTERVAL }], { length: 1, columns });
    expect([...batch.data.children[0].values]).toEqual([1, -2, 3000, 0]);
  });

  test("writing to a result leaves the table as it was", () => {
    const { schema, batches } = importData({ i: Int32Array.of(1), f: [1.5], s: ["x"], h: [2n ** 100n] });
    for (const data of toRecordBatch(schema, batches[0]).data.children) new Uint8Array(data.values.buffer).fill(0);
    expect(toObjects(schema, batches, "number")).toEqual([{ i: 1, f: 1.5, s: "x", h: 2n ** 100n }]);
  });
});
