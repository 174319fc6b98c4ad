import * as arrow from "apache-arrow";
import { expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";

const BYTES = Uint8Array.of(0, 0xff, 0x5c, 0xc3);
const ID = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";

test("bytes are a BLOB, in tables, parameters and functions", async () => {
  const db = createContext({ threads: 1 });
  db.register("t", [{ b: BYTES, l: [Buffer.from("é")] }, { b: null }]);
  db.append("t", [{ b: Buffer.from(BYTES) }]);
  db.registerFunction("backwards", (bytes) => bytes.reverse(), { returns: "BLOB" });
  const result = await db.query("SELECT backwards(b), b, l, b || b FROM t WHERE b = ? LIMIT 1", [BYTES]);
  expect(result.toRows()).toEqual([
    [BYTES.toReversed(), BYTES, [Uint8Array.of(0xc3, 0xa9)], Uint8Array.of(...BYTES, ...BYTES)],
  ]);
  expect(result.toText()[0][1]).toBe(String.raw`\x00\xFF\x5C\xC3`);
  expect(await db.rdd("SELECT b FROM t WHERE b IN (?, 'a')", [BYTES]).collect()).toEqual([{ b: BYTES }, { b: BYTES }]);
});

test("declared columns take JavaScript values, and keep their types through Arrow", async () => {
  const db = createContext({ threads: 1 });
  await db.query("CREATE TABLE t (t TIME, u UUID, j JSON, b BLOB, l JSON[])");
  db.append("t", [
    { t: "9:30", u: ID.toUpperCase(), j: { a: [1n, null] }, b: Uint8Array.of(92), l: [1, '"x"', { y: true }] },
  ]);
  const result = await db.query("FROM t");
  expect(result.toRows()).toEqual([["09:30:00", ID, '{"a":[1,null]}', Uint8Array.of(92), ["1", '"x"', '{"y":true}']]]);
  db.register("copy", result.toArrow());
  await db.registerFile("file", arrow.tableToIPC(result.toArrow()));
  for (const name of ["copy", "file"]) {
    const again = await db.query(`FROM ${name}`);
    expect([again.columns, again.toRows()]).toEqual([result.columns, result.toRows()]);
  }
  for (const row of [{ j: "{" }, { u: "1" }, { t: "25:00" }, { b: "é" }])
    expect(() => db.append("t", [row])).toThrow(/Cannot cast|Malformed JSON/);
  db.append("t", new arrow.Table({ b: arrow.vectorFromArray([Uint8Array.of(92)], new arrow.Binary()) }));
  expect((await db.query("SELECT b, count(*) FROM t GROUP BY b")).toRows()).toEqual([[Uint8Array.of(92), 2]]);
});

test("Arrow's times and fixed-size binaries are read", async () => {
  const db = createContext({ threads: 1 });
  const table = new arrow.Table({
    s: arrow.vectorFromArray([61, null], new arrow.TimeSecond()),
    ns: arrow.vectorFromArray([1999n, null], new arrow.TimeNanosecond()),
    f: arrow.vectorFromArray([Uint8Array.of(97, 98), null], new arrow.FixedSizeBinary(2)),
    b: arrow.vectorFromArray([BYTES, null], new arrow.Binary()),
  });
  await db.registerFile("t", arrow.tableToIPC(table));
  expect((await db.query("FROM t")).toRows()).toEqual([
    ["00:01:01", "00:00:00.000001", Uint8Array.of(97, 98), BYTES],
    [null, null, null, null],
  ]);
});

test.each([
  [' [1, NaN, -inf, {"a,]": 2, }, ] ', true],
  ['"\\ud83e\\udd86 \\\\ud800"', true],
  ...["", "[,]", "[1,,]", "01", '"\\ud800"', "{a: 1}", "nano", '"a" "b"'].map((text) => [text, false]),
])("%j is JSON: %s", async (text, isValid) => {
  const result = await createContext({ threads: 1 }).query("SELECT TRY_CAST(? AS JSON)", [text]);
  expect(result.toRows()).toEqual([[isValid ? text : null]]);
});
