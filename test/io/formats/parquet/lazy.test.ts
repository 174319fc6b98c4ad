import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";
import { duck, parquetFile } from "./duckdb.ts";

const ROWS = `SELECT i::INT AS i, nullif(i % 300, 5)::INT AS coded, nullif('s' || i % 7, 's3') AS word,
  CASE WHEN i % 11 > 0 THEN 'text ' || i END AS plain, CASE WHEN i % 13 > 0 THEN i / 4 END AS ratio,
  (i * 9000000011)::VARCHAR AS digits, i * 9000000011 AS wide, nullif(i % 9001, 11)::INT AS many, nullif(i % 17, 13) / 8 AS eighths,
  [i % 5, NULL]::INT[] AS list FROM range(300000) t(i)`;
const COLUMNS = "i, coded, many, eighths, word, plain, ratio, digits = wide::VARCHAR, list[1]";

test.each(["COMPRESSION snappy", "COMPRESSION zstd, PARQUET_VERSION v2"])(
  "columns stay in step though a filter leaves whole batches undecoded, with %s",
  async (options) => {
    const path = await parquetFile(ROWS, options, 300_000);
    const db = createContext({ threads: 1 });
    for (const rest of [
      "WHERE i % 140000 IN (13, 11, 5)",
      "WHERE plain LIKE '%29999%' AND many % 3 > 0",
      "ORDER BY ratio LIMIT 3",
    ]) {
      const sql = `SELECT ${COLUMNS} FROM '${path}' ${rest}`;
      expect((await db.query(sql)).toRows()).toEqual((await duck.runAndReadAll(sql)).getRows());
    }
  },
  60_000,
);

test("damage in a page counts only if a row of it passes the filter, and then names the file", async () => {
  const path = await parquetFile("SELECT i, 'text ' || i AS s FROM range(2000) t(i)", "COMPRESSION uncompressed");
  const bytes = readFileSync(path);
  const at = bytes.indexOf("text 1500");
  writeFileSync(path, bytes.fill(0xff, at - 4, at));
  const db = createContext({ threads: 1 });
  expect((await db.query(`SELECT s FROM '${path}' WHERE i % 5000 = 4000`)).toRows()).toEqual([]);
  await expect(db.query(`SELECT s FROM '${path}' WHERE i % 5000 = 4`)).rejects.toThrow(
    `Cannot read "${path}": the Parquet file is damaged`,
  );
});
