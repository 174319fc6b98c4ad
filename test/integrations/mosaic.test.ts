import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { DuckDBInstance } from "@duckdb/node-api";
import { Coordinator, clauseInterval, makeClient, queryFieldInfo, Selection } from "@uwdata/mosaic-core";
import {
  avg,
  count,
  div,
  floor,
  loadCSV,
  loadJSON,
  loadObjects,
  loadParquet,
  Query,
  stddev,
  sum,
} from "@uwdata/mosaic-sql";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { pairqlConnector } from "../../integrations/mosaic.ts";

const folder = mkdtempSync(`${tmpdir()}/pairql-mosaic-`);
afterAll(() => rmSync(folder, { recursive: true }));
const duck = await (await DuckDBInstance.create(":memory:")).connect();
await duck.run(
  `CREATE TABLE flights AS SELECT (range * 37 % 200 - 20)::INT AS delay, range * 101 % 3000 / 1 AS miles FROM range(5000)`,
);
for (const format of ["csv", "parquet", "json"]) await duck.run(`COPY flights TO '${folder}/flights.${format}'`);

const db = createContext({ threads: 1 });
const coordinator = new Coordinator(pairqlConnector(db), { logger: null });

test.each([
  ["loadCSV", loadCSV("a", `${folder}/flights.csv`), "a", 5000],
  ["loadParquet", loadParquet("b", `${folder}/flights.parquet`, { where: "delay < 0", temp: true }), "b", 500],
  ["loadJSON", loadJSON("c", `${folder}/flights.json`), "c", 5000],
  [
    "loadObjects",
    loadObjects("d", [
      { city: "O'slo", at: new Date(0) },
      { city: null, at: new Date(1e12) },
    ]),
    "d",
    2,
  ],
])("%s", async (_, statement, table, rows) => {
  await coordinator.exec(statement);
  expect((await coordinator.query(Query.from(table).select({ rows: count() }))).toArray()).toEqual([{ rows }]);
});

test("a brush filters another view, from a table that was aggregated beforehand", async () => {
  await coordinator.exec(loadParquet("flights", `${folder}/flights.parquet`));
  const [info] = await queryFieldInfo(coordinator, [{ table: "flights", column: "delay", stats: ["min", "max"] }]);
  expect(info).toMatchObject({ sqlType: "INTEGER", min: -20, max: 179 });

  const selection = Selection.crossfilter();
  const query = (filter) =>
    Query.from("flights")
      .select({
        bin: floor(div("miles", 1000)),
        n: count(),
        total: sum("delay"),
        mean: avg("delay"),
        spread: stddev("delay"),
      })
      .where(filter)
      .groupby("bin");
  const numbers = (rows) =>
    rows
      .map((row) =>
        Object.values(row)
          .map((value) => Number(value).toFixed(6))
          .join(),
      )
      .sort();
  let shown: Record<string, unknown>[] = [];
  const client = makeClient({ coordinator, selection, query, queryResult: (table) => (shown = table.toArray()) });
  await client.pending;

  const scale = { type: "linear", domain: [-20, 180], range: [0, 200] };
  const source = {};
  for (const range of [
    [0, 60],
    [100, 130],
  ]) {
    const clause = clauseInterval("delay", range, { source, scale });
    selection.update(clause);
    await selection.pending("value");
    expect(numbers(shown)).toEqual(
      numbers((await duck.runAndReadAll(String(query(clause.predicate)))).getRowObjects()),
    );
  }
  expect(db.tables().filter((name) => name.startsWith("mosaic.preagg"))).toHaveLength(1);
});
