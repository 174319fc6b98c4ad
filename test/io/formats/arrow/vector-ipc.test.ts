import { tableFromIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { BIGINT, DOUBLE, INTEGER, listOf, structOf, VARCHAR } from "../../../../core/types.ts";
import { batchToIpc } from "../../../../io/formats/arrow/vector-ipc.ts";
import { slice } from "../../../../runtime/vector/gather.ts";
import { vectorOf } from "../../../../runtime/vector/values.ts";

test("a block is an Arrow stream that apache-arrow reads", () => {
  const columns = [
    vectorOf(INTEGER, [0, 1, null, -3]),
    vectorOf(BIGINT, [0, 2 ** 40, 5, null]),
    vectorOf(DOUBLE, [0, 0.5, null, -1]),
    vectorOf(VARCHAR, ["unused", "é", null, ""]),
    vectorOf(listOf(VARCHAR), [["unused"], ["a", null], null, []]),
    vectorOf(structOf([{ name: "n", type: INTEGER }]), [[0], [1], null, [null]]),
  ].map((column) => slice(column, 1, 4));
  const table = tableFromIPC(batchToIpc({ length: 3, columns }));
  expect(JSON.parse(JSON.stringify(table.toArray())).map(Object.values)).toEqual([
    [1, 2 ** 40, 0.5, "é", ["a", null], { 0: 1 }],
    [null, 5, null, null, null, null],
    [-3, null, -1, "", [], { 0: null }],
  ]);
});
