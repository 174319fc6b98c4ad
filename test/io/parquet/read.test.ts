import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";

const folder = mkdtempSync(join(tmpdir(), "pairql-"));
const path = join(folder, "types.parquet");
afterAll(() => rmSync(folder, { recursive: true }));
beforeAll(async () => {
  const duck = await (await DuckDBInstance.create(":memory:")).connect();
  await duck.run(`COPY (SELECT i, 18446744073709551615::UBIGINT AS u, -12345678901234567890.12 AS m, nullif('é' || i % 2, 'é0') AS s,
    TIMESTAMP_MS '2024-02-29 01:02:03.004' AS t, [i] AS l FROM range(5000) r(i)) TO '${path}' (ROW_GROUP_SIZE 2048)`);
});

test("values are exact, in every row group and on workers", async () => {
  const result = await createContext({ threads: 2, partitions: 3 }).query(
    `SELECT sum(i), max(u), min(m), count(s), max(s), max(t) FROM '${path}'`,
  );
  expect(result.toText()).toEqual([
    ["12497500", "18446744073709551615", "-12345678901234567890.12", "2500", "é1", "2024-02-29 01:02:03.004"],
  ]);
});

test("a nested column fails only when it is used", async () => {
  await expect(createContext().query(`SELECT l FROM '${path}'`)).rejects.toMatchObject({ code: "UNSUPPORTED" });
});

test("a file that is cut short is an IO error", async () => {
  await expect(
    createContext().registerFile("t", readFileSync(path).subarray(0, 500), { format: "parquet" }),
  ).rejects.toMatchObject({ code: "IO" });
});
