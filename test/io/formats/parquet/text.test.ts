import { expect, test } from "vitest";
import { bytesOfBlob } from "../../../../core/blob.ts";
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
