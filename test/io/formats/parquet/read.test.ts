import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";
import { parquetReader } from "../../../../io/formats/parquet/reader.ts";
import { openBytes, readAll } from "../../read-bytes.ts";
import { parquetFile } from "./duckdb.ts";

const path = await parquetFile(`SELECT i, 18446744073709551615::UBIGINT AS u, -12345678901234567890.12 AS m,
  nullif('é' || i % 2, 'é0') AS s, TIMESTAMP_MS '2024-02-29 01:02:03.004' AS t, [i] AS l, TIME '01:02' AS clock,
  '\\xff'::BLOB AS raw, 'id' || i AS id, i % 50 * 1000 AS step FROM range(5000) r(i)`);
const pages = readFileSync(new URL("fixtures/pages.parquet", import.meta.url));

test("values are exact, in every row group and on workers", async () => {
  const result = await createContext({ threads: 2, partitions: 3 }).query(
    `SELECT sum(i), max(u), min(m), count(s), max(s), max(t) FROM '${path}'`,
  );
  expect(result.toText()).toEqual([
    ["12497500", "18446744073709551615", "-12345678901234567890.12", "2500", "é1", "2024-02-29 01:02:03.004"],
  ]);
});

test("a time is a TIME, and bytes that are not UTF-8 are a BLOB", async () => {
  const result = await createContext().query(`SELECT DISTINCT clock, raw FROM '${path}'`);
  expect(result.toRows()).toEqual([["01:02:00", Uint8Array.of(255)]]);
});

test("a scan whose row groups are all skipped still has an answer", async () => {
  const result = await createContext().query(`SELECT count(*), max(s) FROM '${path}' WHERE i < 0`);
  expect(result.toRows()).toEqual([[0, null]]);
});

test("distinct values are estimated from dictionaries and ranges", async () => {
  const { schema } = await openBytes(parquetReader, readFileSync(path));
  const estimates = Object.fromEntries(schema.map(({ name, distinct }) => [name, distinct]));
  expect(estimates).toMatchObject({ i: 5000, s: 1, step: 50, id: undefined });
});

test("pyarrow's small pages of the second version line up across columns", async () => {
  const expected = (i: number) => [i % 5 ? i : null, `v${i % 40}`, (i % 64) / 4 - 2, [i, null].slice(0, i % 3), "ab"];
  expect(await readAll(parquetReader, pages)).toEqual({
    columns: ["n BIGINT", "text VARCHAR", "half FLOAT", "list BIGINT[]", "fixed VARCHAR"],
    rows: Array.from({ length: 300 }, (_, i) => expected(i)),
  });
});

test("a page that fails its checksum is an IO error", async () => {
  const bytes = Buffer.from(pages);
  bytes.write("w", bytes.indexOf("v17"));
  await expect(readAll(parquetReader, bytes)).rejects.toThrow('a page of column "text" fails its checksum');
});

test("a damaged column fails only the scans that read it", async () => {
  const bytes = readFileSync(path).fill(0xff, 4, 40);
  const db = createContext();
  await db.registerFile("t", bytes, { format: "parquet" });
  expect((await db.query("SELECT count(s) FROM t")).toRows()).toEqual([[2500]]);
  await expect(db.query("SELECT sum(i) FROM t")).rejects.toMatchObject({ code: "IO" });
});

test("a file that is cut short is an IO error", async () => {
  await expect(
    createContext().registerFile("t", readFileSync(path).subarray(0, 500), { format: "parquet" }),
  ).rejects.toMatchObject({ code: "IO" });
});
