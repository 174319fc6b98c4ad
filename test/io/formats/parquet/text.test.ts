import { expect, test } from "vitest";
import { bytesOfBlob } from "../../../../core/blob.ts";
import { createContext } from "../../../../dist/index.js";
import { parquetReader } from "../../../../io/formats/parquet/reader.ts";
import { readAll } from "../../read-bytes.ts";
import { parquetBytes } from "./duckdb.ts";

const PLAINLY = "DICTIONARY_SIZE_LIMIT 1";

test.each(["COMPRESSION snappy", "COMPRESSION uncompressed", "PARQUET_VERSION v2"])(
  "strings of every length outlast the pages that are read after theirs, with %s",
  async (options) => {
    const query = `SELECT CASE WHEN i % 11 > 0 THEN repeat('x', i % 300) || i END, [repeat('😀', i % 9), i || '']
      FROM range(5000) t(i)`;
    const { rows } = await readAll(parquetReader, await parquetBytes(query, `${options}, ${PLAINLY}`));
    expect(rows).toEqual(
      Array.from({ length: 5000 }, (_, i) => [i % 11 ? "x".repeat(i % 300) + i : null, ["😀".repeat(i % 9), `${i}`]]),
    );
  },
);

test("eight bytes that are a NaN stay as they are in a BLOB", async () => {
  const bytes = await parquetBytes(
    String.raw`SELECT encode(i || '') || 'aaaaaa\xF0\x7F'::BLOB FROM range(9) t(i)`,
    PLAINLY,
  );
  const { rows } = await readAll(parquetReader, bytes);
  expect([...bytesOfBlob(rows[8][0])]).toEqual([...Buffer.from("8aaaaaa"), 0xf0, 0x7f]);
});

test("what has always been read as text stays text, unless binary_as_string is false", async () => {
  const db = createContext({ threads: 1 });
  const bytes = await parquetBytes("SELECT 'a'::BLOB AS b, uuid() AS u, '1'::JSON AS j, now() AS t");
  const typesWith = async (options) => {
    await db.registerFile("t", bytes, options);
    return (await db.query("FROM t")).columns.map(({ type }) => type);
  };
  expect(await typesWith({})).toEqual(["VARCHAR", "VARCHAR", "VARCHAR", "TIMESTAMP"]);
  expect(await typesWith({ binary_as_string: false })).toEqual(["BLOB", "VARCHAR", "VARCHAR", "TIMESTAMP"]);
});

test("bytes that are not UTF-8, past what was read to find out, are an error that names the option", async () => {
  const db = createContext({ threads: 1 });
  const query = String.raw`SELECT CASE i WHEN 19999 THEN 'a\xFF'::BLOB ELSE encode(repeat('x', 99) || i) END AS b FROM range(20000) t(i)`;
  await db.registerFile("t", await parquetBytes(query));
  await expect(db.query("SELECT max(b) FROM t")).rejects.toThrow("set binary_as_string = false");
});
