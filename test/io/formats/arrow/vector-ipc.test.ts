import { tableFromIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { BIGINT, DOUBLE, HUGEINT, INTEGER, listOf, structOf, VARCHAR } from "../../../../core/types.ts";
import { batchFromIpc, batchToIpc } from "../../../../io/formats/arrow/vector-ipc.ts";
import { slice } from "../../../../runtime/vector/gather.ts";
import { vectorOf } from "../../../../runtime/vector/values.ts";
import { laidOut, toValues } from "../../../runtime/vector/arbitraries.ts";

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

const blockOf = (column) => batchToIpc({ length: column.length, columns: [column] });

test.each([
  ["Int32", vectorOf(BIGINT, [1, null])],
  ["Float64", vectorOf(BIGINT, [2 ** 40, null])],
  ["Int64", vectorOf(BIGINT, [2n ** 62n, null])],
  ["Decimal[38e0]", vectorOf(HUGEINT, [10n ** 38n - 1n, 1n - 10n ** 38n, null])],
  ["FixedSizeBinary[16]", vectorOf(HUGEINT, [10n ** 38n])],
  ["FixedSizeBinary[16]", vectorOf(HUGEINT, [1, -(10n ** 38n)])],
  ["Utf8", slice(vectorOf(VARCHAR, ["unused", "é", null, "b"]), 1, 4)],
  ["Dictionary<Int32, Utf8>", laidOut(VARCHAR, ["a", null, "a"], "wider")],
])("a layout is written as its Arrow type %s, and comes back as it was", (type, column) => {
  const block = blockOf(column);
  expect(String(tableFromIPC(block).schema.fields[0].type)).toBe(type);
  const [back] = batchFromIpc(block).columns;
  expect([back.kind, toValues(back)]).toEqual([column.kind, toValues(column)]);
});

test("the vectors that are read lie in the block", () => {
  const columns = [vectorOf(BIGINT, [2n ** 62n, null]), slice(vectorOf(VARCHAR, ["a", null, "b"]), 1, 3)];
  const block = batchToIpc({ length: 2, columns });
  const [numbers, text] = batchFromIpc(block).columns;
  for (const array of [numbers.words, numbers.valid, text.valid, text.strings.offsets, text.strings.bytes])
    expect(array.buffer).toBe(block.buffer);
});
