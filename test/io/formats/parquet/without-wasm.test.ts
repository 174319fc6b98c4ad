import { afterAll, expect, test, vi } from "vitest";
import { parquetReader } from "../../../../io/formats/parquet/reader.ts";
import { unsnappy } from "../../../../io/formats/parquet/snappy.ts";
import { snappy } from "../../../../io/formats/parquet/write/snappy.ts";
import { parquetKernels } from "../../../../platform/parquet-kernels.ts";
import { readAll } from "../../read-bytes.ts";
import { parquetBytes } from "./duckdb.ts";

vi.stubGlobal("WebAssembly", undefined);
afterAll(() => void vi.unstubAllGlobals());

test("JavaScript reads codes, wide integers and strings", async () => {
  expect(parquetKernels()).toBeUndefined();
  const query = "SELECT nullif(i % 97, 5), i * 9000000011, -i, 'row ' || i, 'w' || i // 500 FROM range(2000) t(i)";
  const { rows } = await readAll(parquetReader, await parquetBytes(query));
  const expected = (i: number) => [
    i % 97 === 5 ? null : i % 97,
    i * 9000000011,
    0 - i,
    `row ${i}`,
    `w${Math.floor(i / 500)}`,
  ];
  expect(rows).toEqual(Array.from({ length: 2000 }, (_, i) => expected(i)));
});

test("JavaScript compresses a page of several parts", () => {
  const [head, body] = [Buffer.from("levels"), Buffer.from("pairql ".repeat(100))];
  const page = unsnappy(snappy(head, body), head.length + body.length);
  expect(Buffer.from(page)).toEqual(Buffer.concat([head, body]));
});
