import { expect, test } from "vitest";
import { runToEnd } from "../../../core/steps.ts";
import { INTEGER } from "../../../core/types.ts";
import { appendRows } from "../../../runtime/storage/append-rows.ts";
import { MemoryTable } from "../../../runtime/storage/memory-table.ts";
import { deleteRows } from "../../../runtime/storage/row-ids.ts";
import { diffTables } from "../../../runtime/storage/table-diff.ts";
import { readTableSplit } from "../../../runtime/storage/table-split.ts";
import { valueAt, vectorOf } from "../../../runtime/vector/values.ts";
import { chooser } from "../../differential/random.mjs";

const layout = { types: [INTEGER], usesWorkers: false };
const empty = (name) => new MemoryTable([{ name, type: INTEGER }], []);
const valuesOf = (batches, c = 0) =>
  batches.flatMap(({ length, columns }) => Array.from({ length }, (_, row) => valueAt(columns[c], row)));
const scan = (table) =>
  table
    .withRowIds()
    .splits({ columns: [0, 1], filters: [], partitions: 1 })
    .flatMap((split) => [...readTableSplit(split)]);
const without = (values, others) => {
  const left = new Set(others);
  return values.filter((value) => !left.has(value));
};

test("two versions differ by the rows that came and went, also once segments are merged or rewritten", () => {
  const { random, pick } = chooser(1);
  const versions = [{ table: empty("n"), values: [] }];
  let next = 0;
  for (let step = 0; step < 80; step++) {
    let { table, values } = versions[step];
    if (values.length < 100 || random() < 0.5) {
      const added = Array.from({ length: pick([1, 30, 1200]) }, () => next++);
      table = runToEnd(appendRows(table, [{ length: added.length, columns: [vectorOf(INTEGER, added)] }], layout));
      values = [...values, ...added];
    } else {
      const [ids, share] = [valuesOf(scan(table), 1), pick([0.001, 0.02, 0.4])];
      const goes = values.map(() => random() < share);
      table = runToEnd(deleteRows(table, Int32Array.from(ids.filter((_, row) => goes[row])), layout));
      values = values.filter((_, row) => !goes[row]);
    }
    for (const before of [versions[step], pick(versions)]) {
      const { inserted, deleted } = runToEnd(diffTables(before.table, table));
      expect(String(valuesOf(inserted))).toBe(String(without(values, before.values)));
      expect(String(valuesOf(deleted))).toBe(String(without(before.values, values)));
    }
    versions.push({ table, values });
  }
});

test("tables with other columns have no difference to give", () => {
  expect(runToEnd(diffTables(empty("n"), empty("m")))).toBeUndefined();
});
