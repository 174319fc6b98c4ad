import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { DATE, decimal, type SqlType, TIMESTAMP, typeName, type Value } from "../../../core/types.ts";
import { importData, literalFromJs } from "../../../io/values/from-js.ts";
import { toObjects, toRows } from "../../../io/values/to-js.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";

function roundTrip(data: unknown) {
  const { schema, batches } = importData(data);
  return { types: schema.map((field) => typeName(field.type)), rows: toObjects(schema, batches, "number") };
}

const vectorFor = (v: unknown[]) => importData({ v }).batches[0].columns[0];

const output = (type: SqlType, values: Value[], decimals: "number" | "string" = "number") =>
  toRows([{ name: "v", type }], [{ length: values.length, columns: [vectorOf(type, values)] }], decimals).flat();

describe("JS values in", () => {
  test.each<[string, unknown[]]>([
    ["BIGINT", [1, null, -3]],
    ["BIGINT", [2 ** 53 - 1, 2n ** 63n - 1n, null, -(2n ** 63n)]],
    ["HUGEINT", [-1, 2n ** 100n]],
    ["DOUBLE", [1, 2, -0, 0.5, Number.NaN, null]],
    ["DOUBLE", [1, 1e21]],
    ["STRUCT()", [{}, null]],
    ["BOOLEAN", [true, null, false]],
    ["VARCHAR", ["", "é😀", null, "\ufeffa", "x".repeat(100)]],
    ["TIMESTAMP", [new Date(-1), null, new Date("9999-12-31T23:59:59.999Z"), new Date(-8.64e15)]],
    ["NULL", [null, null]],
    ["DOUBLE[][]", [[[1], []], null, [], [null, [2.5]]]],
    ["STRUCT(a BIGINT, b VARCHAR[])", [{ a: 1, b: ["x"] }, null, { a: null, b: null }]],
  ])("a %s column comes back as it went in", (type, values) => {
    const rows = values.map((v) => ({ v }));
    expect(roundTrip(rows)).toEqual({ types: [type], rows });
    expect(roundTrip({ v: values })).toEqual({ types: [type], rows });
  });

  test.each([
    ["TINYINT", Int8Array.of(-128), -128],
    ["SMALLINT", Uint8Array.of(255), 255],
    ["INTEGER", Int32Array.of(1, 2).subarray(1), 2],
    ["BIGINT", Uint32Array.of(2 ** 32 - 1), 2 ** 32 - 1],
    ["BIGINT", BigInt64Array.of(1n, -5n).subarray(1), -5],
    ["HUGEINT", BigUint64Array.of(2n ** 64n - 1n), 2n ** 64n - 1n],
    ["FLOAT", Float32Array.of(1.5), 1.5],
    ["DOUBLE", Float64Array.of(2), 2],
  ])("a typed array gives %s, as a snapshot", (type, array, value) => {
    const { schema, batches } = importData({ v: array });
    new Uint8Array(array.buffer).fill(0);
    expect([typeName(schema[0].type), toRows(schema, batches, "number")]).toEqual([type, [[value]]]);
  });

  test("missing keys are NULL, also those that every object inherits", () => {
    const rows = JSON.parse('[{"a":1},{"constructor":"c","__proto__":{"x":1},"a":2}]');
    const back = roundTrip(rows).rows;
    expect(JSON.stringify(back)).toBe(
      '[{"a":1,"constructor":null,"__proto__":null},{"a":2,"constructor":"c","__proto__":{"x":1}}]',
    );
    expect(Object.getPrototypeOf(back[1])).toBe(Object.prototype);
  });

  test("values from another realm are understood", () => {
    expect(roundTrip(runInNewContext("[{ d: new Date(5), l: [{ a: 1 }] }]")).rows).toEqual([
      { d: new Date(5), l: [{ a: 1 }] },
    ]);
  });

  test("integers get the narrowest layout and exact bounds", () => {
    expect(vectorFor([7, undefined, 9n])).toMatchObject({ kind: "int32", min: 7, max: 9 });
    expect(roundTrip({ v: [-0, 2 ** 40] }).rows[0].v).toBe(0);
  });

  test("repetitive strings share entries, and unique ones skip the search", () => {
    expect(vectorFor(["a", "b", "a", "😀"])).toMatchObject({ dictionary: { distinct: true, length: 3 } });
    const unique = Array.from({ length: 70_000 }, (_, i) => `k${i % 69_000}`);
    expect(vectorFor(unique)).toMatchObject({ kind: "utf8" });
    expect(roundTrip({ v: unique }).rows.map(({ v }) => v)).toEqual(unique);
  });

  const cycle: { children: unknown[] } = { children: [] };
  cycle.children.push(cycle, cycle);

  test.each<[unknown, string]>([
    [[{ a: 1 }, { a: null }, { a: "x" }], 'Column "a", row 3, holds a string after a number'],
    [{ a: [[], [{ b: 1 }], [{ b: true }]] }, 'Column "a[].b", row 3, holds a boolean'],
    [[{ a: new Map() }], "a Map, which has no SQL type"],
    [[{ a: new Date(Number.NaN) }], "an invalid Date"],
    [[{ a: 2n ** 127n }], "more than 128 bits"],
    [{ a: [0.5, 2n ** 53n + 1n] }, 'Column "a", row 2, holds 9007199254740993n beside 0.5'],
    [[{ a: [{ b: 10n ** 400n }, { b: Number.NaN }] }], "a DOUBLE would round it"],
    [[{ a: "a" }, { a: "\ud800" }], 'Column "a", row 2, holds a string with half of a surrogate pair'],
    [{ a: [...Array.from({ length: 70_000 }, (_, i) => `k${i}`), "\udc00"] }, "row 70001, holds a string with half"],
    [[{ a: new ArrayBuffer(1) }], "an ArrayBuffer, which has no SQL type"],
    [[{ a: new Error("x") }], "an Error, which has no SQL type"],
    [[{ a: Object(1) }], "a Number, which has no SQL type"],
    [[{ a: Symbol("a") }], "a symbol, which has no SQL type"],
    [new Array(1), "Row 1 is undefined"],
    [[cycle], "contains itself"],
    [[{ a: 1 }, [1]], "Row 2 is an Array"],
    [{ a: [1], b: [] }, "differ in length"],
    [{ a: 1 }, 'Column "a" must be an array'],
    [Promise.resolve([]), "not a Promise"],
  ])("bad input %# is a TYPE error", (data, text) => {
    expect(() => importData(data)).toThrow(
      expect.objectContaining({ code: "TYPE", message: expect.stringContaining(text) }),
    );
  });

  test("parameters", () => {
    expect(literalFromJs("2024-01-01")).toMatchObject({ type: { kind: "VARCHAR" }, adaptable: true });
    expect(literalFromJs(5n)).toMatchObject({ value: 5, type: { kind: "BIGINT" } });
    expect(literalFromJs(new Date(2))).toMatchObject({ value: 2000, type: TIMESTAMP });
    expect(literalFromJs(null)).toMatchObject({ value: null, type: { kind: "NULL" } });
    expect(() => literalFromJs(() => 1)).toThrow("The parameter holds a function");
  });
});

describe("JS values out", () => {
  test("decimals are the nearest number, or exact text", () => {
    const values = [-5, 1234567890123456789012345n];
    expect(output(decimal(30, 2), values)).toEqual([-0.05, Number("12345678901234567890123.45")]);
    expect(output(decimal(30, 2), values, "string")).toEqual(["-0.05", "12345678901234567890123.45"]);
  });

  test("times round down to the millisecond, and never become an invalid Date", () => {
    expect(output(TIMESTAMP, [-1, 1999])).toEqual([new Date(-1), new Date(1)]);
    expect(output(DATE, [-1])).toEqual([new Date("1969-12-31")]);
    expect(() => output(DATE, [2e9])).toThrow("A JS Date cannot hold");
  });

  test("repeated names are made unique", () => {
    const { schema, batches } = importData({ a: [1], b: ["x"] });
    const repeated = schema.map((field) => ({ ...field, name: "a" }));
    expect(toObjects(repeated, batches, "number")).toEqual([{ a: 1, a_1: "x" }]);
  });
});
