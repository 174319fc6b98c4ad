import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { toExact } from "../../../../core/exact.ts";
import { packInterval } from "../../../../core/interval.ts";
import type { Value } from "../../../../core/types.ts";
import { parquetReader } from "../../../../io/formats/parquet/reader.ts";
import { expectToSurviveDamage, readAll } from "../../read-bytes.ts";
import { parquetBytes } from "./duckdb.ts";

const ROWS = 3000;
/** Each column's SQL, and the value that the engine should hold for it. */
const COLUMNS: [string, (i: number) => Value][] = [
  ["i % 3 = 0", (i) => Number(i % 3 === 0)],
  ["(i % 200 - 100)::TINYINT", (i) => (i % 200) - 100],
  ["(4294967295 - i)::UINTEGER", (i) => 4294967295 - i],
  ["(18446744073709551615 - i)::UBIGINT", (i) => 2n ** 64n - 1n - BigInt(i)],
  ["i - 9223372036854775807", (i) => BigInt(i) - 2n ** 63n + 1n],
  ["(i / 4)::FLOAT", (i) => i / 4],
  ["i / 7", (i) => i / 7],
  ["('-' || i || '00000000000000000000.01')::DECIMAL(38,2)", (i) => toExact(-BigInt(i) * 10n ** 22n - 1n)],
  ["make_timestamp(i * 1000 - 9000)::TIMESTAMP_MS", (i) => i * 1000 - 9000],
  ["make_timestamp_ns(1700000000000000000 + i * 1000)", (i) => 1700000000000000 + i],
  ["'é' || i % 9", (i) => `é${i % 9}`],
  ["'row ' || i", (i) => `row ${i}`],
  ["(i * 1000003) % 2147483647 * 4294967291", (i) => toExact(BigInt((i * 1000003) % 2147483647) * 4294967291n)],
  ["(i - 2500)::DECIMAL(30,1)", (i) => (i - 2500) * 10],
  ["printf('ffffffff-0000-4000-8000-%012d', i)::UUID", (i) => `ffffffff-0000-4000-8000-${String(i).padStart(12, "0")}`],
  ["(['low', 'high'])[i % 2 + 1]::ENUM('low', 'high')", (i) => ["low", "high"][i % 2]],
  ["encode('é' || i)", (i) => `é${i}`],
  ["to_months(i::INT) + INTERVAL '2 days 3 seconds'", (i) => packInterval({ months: i, days: 2, micros: 3_000_000n })],
  ["[i, NULL][:i % 3]", (i) => [i, null].slice(0, i % 3)],
  ["{a: nullif(i % 2, 0), b: [{c: ['x']}, NULL]}", (i) => [i % 2 || null, [[["x"]], null]]],
  ["MAP {'k': i}", (i) => [["k", i]]],
];

function write(rows: number, options: string): Promise<Uint8Array> {
  const list = COLUMNS.map(([sql], c) => `CASE WHEN i > 2500 AND i % 7 = 0 THEN NULL ELSE ${sql} END AS c${c}`);
  return parquetBytes(`SELECT ${list} FROM range(${rows}) t(i)`, options);
}

test.each([
  ...["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4_raw"].map((codec) => `COMPRESSION ${codec}`),
  "PARQUET_VERSION v2",
  "DICTIONARY_SIZE_LIMIT 100000",
])(
  "reads every type exactly with %s",
  async (options) => {
    const { rows } = await readAll(parquetReader, await write(ROWS, options));
    const expected = (i: number) => COLUMNS.map(([, value]) => (i > 2500 && i % 7 === 0 ? null : value(i)));
    expect(rows).toHaveLength(ROWS);
    expect(rows.find((row, i) => !isDeepStrictEqual(row, expected(i)))).toBeUndefined();
  },
  60_000,
);

test("pages of several batches are read whole, whatever their runs and NULLs", async () => {
  const select =
    "CASE WHEN i // 1001 % 2 = 0 THEN 7 ELSE i % 97 END, nullif(i % 300, 5), 's' || i, CASE WHEN i > 35000 THEN i / 4 END";
  const { rows } = await readAll(
    parquetReader,
    await parquetBytes(`SELECT ${select} FROM range(40000) t(i)`, "COMPRESSION snappy", 40_000),
  );
  const expected = (i: number) => [
    Math.floor(i / 1001) % 2 ? i % 97 : 7,
    i % 300 === 5 ? null : i % 300,
    `s${i}`,
    i > 35_000 ? i / 4 : null,
  ];
  expect(rows).toHaveLength(40_000);
  expect(rows.find((row, i) => !isDeepStrictEqual(row, expected(i)))).toBeUndefined();
}, 60_000);

test.each([
  "COMPRESSION uncompressed",
  "COMPRESSION uncompressed, PARQUET_VERSION v2",
  "COMPRESSION snappy",
  "COMPRESSION zstd",
  "COMPRESSION lz4_raw",
])(
  "damage to a file with %s never gives a hang or a foreign error",
  async (options) => expectToSurviveDamage(await write(60, options), (bytes) => readAll(parquetReader, bytes), 80),
  60_000,
);
