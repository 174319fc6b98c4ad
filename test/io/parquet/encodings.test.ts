import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { readParquetSplit } from "../../../io/parquet/read.ts";
import { openParquet } from "../../../io/parquet/source.ts";
import { valueAt } from "../../../runtime/vector/values.ts";

const directory = mkdtempSync(join(tmpdir(), "pairql-"));
const duck = await (await DuckDBInstance.create()).connect();
afterAll(() => rmSync(directory, { recursive: true }));

const ROWS = 5000;
/** Each column's SQL, and the value that the engine should hold for it. */
const COLUMNS: [string, (i: number) => number | bigint | string][] = [
  ["i % 3 = 0", (i) => Number(i % 3 === 0)],
  ["(i % 200 - 100)::TINYINT", (i) => (i % 200) - 100],
  ["(4294967295 - i)::UINTEGER", (i) => 4294967295 - i],
  ["(18446744073709551615 - i)::UBIGINT", (i) => 2n ** 64n - 1n - BigInt(i)],
  ["i - 9223372036854775807", (i) => BigInt(i) - 2n ** 63n + 1n],
  ["(i / 4)::FLOAT", (i) => i / 4],
  ["i / 7", (i) => i / 7],
  ["('-' || i || '00000000000000000000.01')::DECIMAL(38,2)", (i) => -BigInt(i) * 10n ** 22n - 1n],
  ["make_timestamp(i * 1000 - 9000)::TIMESTAMP_MS", (i) => i * 1000 - 9000],
  ["make_timestamp_ns(1700000000000000000 + i * 1000)", (i) => 1700000000000000 + i],
  ["'é' || i % 9", (i) => `é${i % 9}`],
  ["'row ' || i", (i) => `row ${i}`],
];

async function write(options: string): Promise<string> {
  const path = join(directory, `${options.replace(/\W/g, "")}.parquet`);
  const list = COLUMNS.map(([sql], c) => `CASE WHEN i > 2500 AND i % 7 = 0 THEN NULL ELSE ${sql} END AS c${c}`);
  await duck.run(
    `COPY (SELECT {a: i, b: [i]} AS nested, ${list} FROM range(${ROWS}) t(i)) TO '${path}' (ROW_GROUP_SIZE 2048, ${options})`,
  );
  return path;
}

async function read(file: Parameters<typeof openParquet>[0], columns: number[]): Promise<string[][]> {
  const source = await openParquet(file, "test.parquet", true);
  const rows: string[][] = [];
  for (const split of source.splits({ columns, filters: [], partitions: 1 }))
    for await (const batch of readParquetSplit(structuredClone(split)))
      for (let row = 0; row < batch.length; row++)
        rows.push(batch.columns.map((column) => String(valueAt(column, row))));
  return rows;
}

test.each([
  ...["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4_raw"].map((codec) => `COMPRESSION ${codec}`),
  "PARQUET_VERSION v2",
  "DICTIONARY_SIZE_LIMIT 100000",
])("reads every type exactly with %s", async (options) => {
  const path = await write(options);
  const positions = COLUMNS.map((_, c) => c + 1);
  const expected = Array.from({ length: ROWS }, (_, i) =>
    COLUMNS.map(([, value]) => String(i > 2500 && i % 7 === 0 ? null : value(i))),
  );
  expect(await read({ path }, positions)).toEqual(expected);
  expect(await read({ bytes: readFileSync(path) }, positions)).toEqual(expected);
});

test("a damaged column fails only the scans that read it", async () => {
  const bytes = readFileSync(await write("COMPRESSION snappy"));
  bytes.fill(0xff, 4, bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8));
  expect(await read({ bytes }, [])).toHaveLength(ROWS);
  await expect(read({ bytes }, [1])).rejects.toMatchObject({ code: "IO" });
  await expect(read({ bytes }, [0])).rejects.toMatchObject({ code: "UNSUPPORTED" });
  await expect(read({ bytes: bytes.subarray(0, 100) }, [])).rejects.toMatchObject({ code: "IO" });
});
