import * as arrow from "apache-arrow";
import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const sometimes = (make) => (i) => (i % 7 === 3 ? null : make(i));
const column = (length, type, make) => arrow.vectorFromArray(times(length, sometimes(make)), type);

const plain = (length) => ({
  i: column(length, new arrow.Int32(), (i) => i % 100),
  b: column(length, new arrow.Int64(), (i) => BigInt(i)),
  f: column(length, new arrow.Float64(), (i) => i / 4),
  s: column(length, new arrow.Utf8(), (i) => `é${i % 1000}`),
});
const others = (length) => ({
  flag: column(length, new arrow.Bool(), (i) => i % 3 === 0),
  tiny: column(length, new arrow.Int8(), (i) => (i % 256) - 128),
  short: column(length, new arrow.Int16(), (i) => (i % 999) - 500),
  unsigned: column(length, new arrow.Uint16(), (i) => i % 65_536),
  day: column(length, new arrow.DateDay(), (i) => new Date((i % 999) * 864e5)),
  moment: column(length, new arrow.TimestampMicrosecond(), (i) => i * 1000),
  city: column(length, new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()), (i) => `city ${i % 9}`),
});

const LARGE = new arrow.Table(plain(270_000));
const MIXED = new arrow.Table({ ...plain(70_000), ...others(70_000) });

const buffersOf = ({ values, valueOffsets, nullBitmap }) =>
  [values, valueOffsets, nullBitmap].flatMap((array) => array?.buffer ?? []);

function expectOwnBuffers(given, taken) {
  for (const name of ["i", "b", "f", "s"]) {
    const own = buffersOf(given.getChild(name).data[0]);
    for (const data of taken.getChild(name).data)
      expect(buffersOf(data).map((buffer, b) => buffer === own[b])).toEqual(own.map(() => true));
    expect(taken.getChild(name).at(-2)).toBe(given.getChild(name).at(-2));
  }
}

test("on one thread, a result and a stream give back the caller's buffers", async () => {
  await using db = createContext({ threads: 1 });
  for (const table of [LARGE, MIXED, LARGE.slice(16, 1000)]) {
    db.register("t", table, { copy: false });
    const result = await db.query("FROM t");
    expectOwnBuffers(table, result.toArrow());
    const batches = [];
    for await (const batch of db.stream("FROM t")) batches.push(batch);
    expectOwnBuffers(table, new arrow.Table(batches));
    db.register("again", arrow.tableFromIPC(arrow.tableToIPC(result.toArrow())));
    expect((await db.query("FROM again EXCEPT ALL FROM t")).numRows).toBe(0);
  }
});

test.each([1, 2])(
  "sliced and chunked input reads the same in place and as a snapshot, on %i threads",
  async (threads) => {
    await using db = createContext({ threads, partitions: 3 });
    const table = MIXED.slice(3, 1004).concat(MIXED.slice(5, 5), MIXED.slice(20_001, 70_000));
    const before = arrow.tableToIPC(MIXED);
    db.register("in_place", table, { copy: false });
    db.register("snapshot", table);
    const sql = (name) => `FROM ${name} WHERE b % 50 = 1 AND s LIKE 'é%'`;
    const rows = (await db.query(sql("in_place"))).toRows();
    expect(rows).toEqual((await db.query(sql("snapshot"))).toRows());
    const first = [51, 51, 12.75, "é51", true, -77, -449, 51, new Date(51 * 864e5), new Date(51_000), "city 6"];
    expect(rows[0]).toEqual(first);
    await db.query("INSERT INTO in_place FROM snapshot");
    expect((await db.query("SELECT count(*), count(city) FROM in_place")).toRows()).toEqual([
      [2 * table.numRows, 2 * (table.numRows - table.getChild("city").nullCount)],
    ]);
    expect(Buffer.compare(arrow.tableToIPC(MIXED), before)).toBe(0);
  },
);

test.each([1, 2])("no other table shares a buffer with the caller or a result, on %i threads", async (threads) => {
  await using db = createContext({ threads });
  const table = new arrow.Table(plain(20_000));
  db.register("snapshot", table);
  db.register("t", table, { copy: false });
  await db.query("CREATE TABLE made AS SELECT *, {i: i, s: s} AS pair FROM t");
  const read = async () => (await db.query("FROM snapshot UNION ALL SELECT pair.i, b, f, pair.s FROM made")).toText();
  const before = await read();
  for (const given of [table, (await db.query("FROM snapshot")).toArrow(), (await db.query("FROM made")).toArrow()])
    for (const buffer of given.batches.flatMap(({ data }) => data.children.flatMap(buffersOf))) {
      expect(buffer).toBeInstanceOf(ArrayBuffer);
      new Uint8Array(buffer).fill(0);
    }
  expect(await read()).toEqual(before);
});

test.each([{}, { copy: false }])("damaged offsets and indices are refused, with %o", async (options) => {
  await using db = createContext({ threads: 1 });
  const damaged = (name, damage) => {
    const table = new arrow.Table({ ...plain(10), ...others(10) });
    damage(table.getChild(name).data[0]);
    return () => db.register("t", table, options);
  };
  expect(damaged("s", (data) => data.valueOffsets.fill(9999, 10))).toThrow(/offset is out of range \(column "s"\)/);
  expect(damaged("s", (data) => data.valueOffsets.fill(0, 5, 6))).toThrow(/offsets are out of order/);
  expect(damaged("city", (data) => data.values.fill(99))).toThrow(/index is out of range \(column "city"\)/);
  expect(damaged("b", (data) => Object.assign(data, { values: data.values.subarray(0, 2) }))).toThrow(/too short/);
});

test("copy: false is for Arrow tables, whose buffers must stay", async () => {
  await using db = createContext({ threads: 1 });
  expect(() => db.register("t", [{ a: 1 }], { copy: false })).toThrow(/not an Arrow table/);
  expect(() => db.register("t", LARGE, { copy: "no" })).toThrow(/true or false/);
  const values = Int32Array.of(1, 2, 3);
  db.register("t", arrow.tableFromArrays({ values }), { copy: false });
  structuredClone(values, { transfer: [values.buffer] });
  await expect(db.query("FROM t")).rejects.toThrow(/"values" was transferred/);
});
