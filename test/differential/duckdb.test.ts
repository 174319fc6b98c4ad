import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { analyticalQuery } from "./analytical-queries.ts";
import { plainQuery } from "./plain-queries.ts";
import { chooser } from "./random.ts";
import { SETUP } from "./tables.ts";

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
const contexts = [createContext({ threads: 1 }), createContext({ threads: 2, partitions: 7 })];
await Promise.all([duck.run(SETUP), ...contexts.map((db) => db.query(SETUP))]);
afterAll(() => Promise.all(contexts.map((db) => db.close())));

/** Doubles are compared to twelve digits, and all else as exact text. */
const normalize = (text, type) =>
  text !== null && type === "DOUBLE" ? Number(text.replace(/^inf$/, "Infinity")).toPrecision(12) : text;

async function expectSameAnswer(sql) {
  const reference = await duck.runAndReadAll(sql);
  const types = reference.columnTypes().map(String);
  const expected = reference
    .getRows()
    .map((row) => row.map((value, c) => normalize(value === null ? null : String(value), types[c])));
  for (const db of contexts) {
    const result = await db.query(sql);
    expect(
      result.columns.map((column) => column.type),
      sql,
    ).toEqual(types);
    expect(
      result.toText().map((row) => row.map((text, c) => normalize(text, types[c]))),
      sql,
    ).toEqual(expected);
  }
}

test.each([
  ["plain", plainQuery, 300],
  ["analytical", analyticalQuery, 200],
])("%s queries give DuckDB's answers, on one thread and across partitions and workers", async (_, generate, count) => {
  const choices = chooser(7);
  for (let i = 0; i < count; i++) await expectSameAnswer(generate(choices));
});
