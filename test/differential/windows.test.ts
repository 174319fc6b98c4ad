import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { aggregateCall, pick, SETUP, windowCall } from "./aggregate-queries.ts";

// On one thread DuckDB too keeps the order of the rows.
const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 7 })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

const numbersIn = (text: string) =>
  text
    .replaceAll("inf", "Infinity")
    .replace(/^\[|\]$/g, "")
    .split(",")
    .map(Number);
const isClose = (a: number, b: number) => Object.is(a, b) || Math.abs(a - b) <= 1e-9 * (1 + Math.abs(b));

function agree(actual: string | null, expected: string | null, type: string): boolean {
  if (actual === expected) return true;
  if (actual === null || expected === null || !type.startsWith("DOUBLE")) return false;
  const [ours, theirs] = [numbersIn(actual), numbersIn(expected)];
  return ours.length === theirs.length && ours.every((value, i) => isClose(value, theirs[i]));
}

/** The query gives a `key` that is unique, and a `value`. */
async function compare(query: string): Promise<void> {
  const type = String((await duck.run(`FROM (${query}) LIMIT 0`)).columnTypes()[1]).replaceAll('"', "");
  const [expected] = (await duck.runAndReadAll(`SELECT value::VARCHAR FROM (${query}) ORDER BY key`)).getColumns();
  for (const db of contexts) {
    const result = await db.query(`SELECT value FROM (${query}) ORDER BY key`);
    const values = result.toText().map(([text]) => text);
    expect([result.columns[0].type, values.length], query).toEqual([type, expected?.length ?? 0]);
    const row = values.findIndex((text, i) => !agree(text, expected[i] as string | null, type));
    expect(values[row], `row ${row} of ${query}`).toBe(expected?.[row]);
  }
}

test("aggregates give DuckDB's answers, on one thread and across partitions", async () => {
  for (let i = 0; i < 90; i++) {
    const table = pick(["none", "few", "few", "few", "few", "many"]);
    const key = pick(["", "g", "s", "id % 50"]);
    await compare(`SELECT ${key || 0} AS key, ${aggregateCall()} AS value FROM ${table} ${key && "GROUP BY 1"}`);
  }
});

test("windows give DuckDB's answers, on one thread and across partitions", async () => {
  for (let i = 0; i < 130; i++) await compare(`SELECT id AS key, ${windowCall(true)} AS value FROM few`);
});

test("windows give DuckDB's answers over several batches", async () => {
  for (let i = 0; i < 4; i++) await compare(`SELECT id AS key, ${windowCall(false)} AS value FROM many`);
});
