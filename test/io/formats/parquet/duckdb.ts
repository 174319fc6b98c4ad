import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll } from "vitest";

const folder = mkdtempSync(join(tmpdir(), "pairql-"));
afterAll(() => rmSync(folder, { recursive: true }));
let files = 0;

export const duck = await (await DuckDBInstance.create()).connect();

/** Has DuckDB write a query's rows. */
export async function parquetFile(query: string, options = "COMPRESSION snappy", groupRows = 2048): Promise<string> {
  const path = join(folder, `${files++}.parquet`);
  await duck.run(`COPY (${query}) TO '${path}' (ROW_GROUP_SIZE ${groupRows}, ${options})`);
  return path;
}

export const parquetBytes = async (...args: Parameters<typeof parquetFile>) => readFileSync(await parquetFile(...args));
