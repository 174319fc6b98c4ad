import { expect, test } from "vitest";
import { BIGINT } from "../../core/types.ts";
import { createContext } from "../../dist/index.js";
import { Catalog } from "../../engine/catalog.ts";
import { fromSplits } from "../../physical/rdd.ts";
import { vectorOf } from "../../runtime/vector/values.ts";
import { StoredRows } from "../../spark/tables.ts";

const label = { name: "scan", detail: () => "" };
const batches = [{ length: 2, columns: [vectorOf(BIGINT, [1, 2])] }];

test("a table moves to the cluster with its first rows there, and stays", () => {
  const [few, many] = [new StoredRows({ batches }), new StoredRows({ rdd: fromSplits(label, [], 3), rows: 500_000 })];
  const inMemory = new Catalog(false).tableOf([{ name: "id", type: BIGINT }], batches);
  expect(few.appendedTo(inMemory)).toBeUndefined();
  const table = few.appendedTo(few.appendedTo(many.appendedTo(inMemory)));
  expect(table.rowCount).toBe(500_006);
  // The two small INSERTs share a partition.
  expect(table.lineage(label, [0]).numPartitions).toBe(1 + 3 + 1);
});

test("rows from VALUES are written without starting Spark", async () => {
  const db = createContext({ spark: { master: "local" } });
  await db.query("CREATE TABLE t AS VALUES (1); CREATE VIEW v AS FROM t");
  expect((await db.query("INSERT INTO t VALUES (2), (3)")).toText()).toEqual([["2"]]);
  expect(await db.explain("FROM t")).toContain("3 rows");
  await expect(db.query("INSERT INTO v VALUES (2)")).rejects.toThrow(/view/);
  await db.close();
});
