import fc from "fast-check";
import { expect, test } from "vitest";
import { runToEnd } from "../../../core/steps.ts";
import { BIGINT, DOUBLE, HUGEINT, listOf, structOf, VARCHAR } from "../../../core/types.ts";
import { groupHashedRows } from "../../../runtime/hash/group-rows.ts";
import { GroupTable } from "../../../runtime/hash/group-table.ts";
import { hashPartitionIds, hashRows } from "../../../runtime/hash/hash-partition.ts";
import { JoinTable } from "../../../runtime/hash/join-table.ts";
import { radixOrder } from "../../../runtime/hash/radix-partition.ts";
import { Arena } from "../../../runtime/vector/arena.ts";
import { valueAt, vectorOf } from "../../../runtime/vector/values.ts";

const integers = (...values) => fc.oneof(fc.integer({ min: -3, max: 3 }), fc.constantFrom(...values));
const KINDS = [
  [BIGINT, fc.integer({ min: 0, max: 5 })],
  [BIGINT, integers(40_000, -90_000, 3_000_000)],
  [BIGINT, integers(2 ** 31 - 1, -(2 ** 31), 2 ** 31, 2 ** 32, 2 ** 53 - 1)],
  [BIGINT, fc.integer({ min: 2 ** 40, max: 2 ** 40 + 3 })],
  [HUGEINT, integers(2n ** 53n, 2n ** 63n - 1n, -(2n ** 63n), 2n ** 64n, 2n ** 64n + 1n, -(2n ** 100n))],
  [DOUBLE, fc.constantFrom(0, -0, 1.5, -1.5, Number.NaN, Infinity)],
  [VARCHAR, fc.constantFrom("", "a", "abc", "abcd", "abcde", "a long string, 1", "a long string, 2", "é")],
  [listOf(BIGINT), fc.array(fc.constantFrom(1, 2 ** 40, null), { maxLength: 2 })],
  [structOf([{ name: "a", type: VARCHAR }]), fc.tuple(fc.constantFrom("x", "y", null))],
];

/** Short batches of rows, so that layouts and bounds change from each to the next. */
const tables = fc.array(fc.constantFrom(...KINDS), { minLength: 1, maxLength: 4 }).chain((kinds) => {
  const row = fc.tuple(...kinds.map(([, values]) => fc.option(values)));
  const batches = fc.array(fc.array(row, { minLength: 1, maxLength: 6 }), { minLength: 2, maxLength: 8 });
  return fc.record({ types: fc.constant(kinds.map(([type]) => type)), batches });
});

const spelled = (row) =>
  JSON.stringify(row, (_, value) => (typeof value === "number" || typeof value === "bigint" ? `#${value}` : value));
const columnsOf = (types, rows) =>
  types.map((type, c) =>
    vectorOf(
      type,
      rows.map((row) => row[c]),
    ),
  );
const check = (property) => fc.assert(fc.property(tables, property), { seed: 3, numRuns: 600 });

function numbering() {
  const ids = new Map();
  const add = (row) => ids.get(spelled(row)) ?? ids.set(spelled(row), ids.size).get(spelled(row));
  return { ids, add };
}

test("a group table numbers keys as they first appear, whatever their layouts", () => {
  check(({ types, batches }) => {
    const [table, { ids, add }] = [new GroupTable(20), numbering()];
    for (const rows of batches) expect([...table.insert(columnsOf(types, rows))]).toEqual(rows.map(add));
    const keys = Array.from({ length: table.size }, (_, id) =>
      spelled(runToEnd(table.keys()).map((key) => valueAt(key, id))),
    );
    expect(keys).toEqual([...ids.keys()]);
  });
});

test("a join table finds exactly the keys that it was given", () => {
  check(({ types, batches: [first, second, ...others] }) => {
    const { ids, add } = numbering();
    const given = [...first, ...second];
    const table = runToEnd(JoinTable.of(columnsOf(types, given)));
    expect([...table.groups]).toEqual(given.map(add));
    for (const rows of [first, ...others])
      expect([...table.find(columnsOf(types, rows))]).toEqual(rows.map((row) => ids.get(spelled(row)) ?? -1));
  });
});

test("equal keys go to the same partition, whatever their layouts", () => {
  check(({ types, batches }) => {
    const together = hashPartitionIds(columnsOf(types, batches.flat()), 7);
    expect(batches.flatMap((rows) => [...hashPartitionIds(columnsOf(types, rows), 7)])).toEqual([...together]);
  });
});

test("ids hold while a table grows through many rebuilds", () => {
  const [table, { add }] = [new GroupTable(0), numbering()];
  for (let batch = 0; batch < 40; batch++) {
    const rows = Array.from({ length: 8000 }, (_, i) => [(batch * 5000 + i) * 3, `s${i % (1 + 50 * batch)}`, i / 4]);
    expect(String(table.insert(columnsOf([BIGINT, VARCHAR, DOUBLE], rows)))).toBe(String(rows.map(add)));
  }
});

test("long strings that differ in any one byte are different keys", () => {
  const texts = [16, 17, 31, 32, 33, 50].flatMap((length) =>
    Array.from({ length: length + 1 }, (_, at) => `${"a".repeat(at)}b${"a".repeat(length)}`.slice(0, length)),
  );
  const table = new GroupTable(0);
  for (const rows of [texts, texts.toReversed()])
    expect([...table.insert([vectorOf(VARCHAR, rows)])]).toEqual(rows.map((text) => texts.indexOf(text)));
});

test.each([
  ["their own hashes", -1],
  ["hashes that often collide", 1],
  ["one hash for all", 0],
])("rows at hand are grouped by their keys, with %s", (_, mask) => {
  check(({ types, batches }) => {
    const runs = batches.map((rows) => columnsOf(types, rows));
    const hashes = Int32Array.from(runs.flatMap((keys) => [...hashRows(keys)])).map((hash) => hash & mask);
    const { groups, firstRows, groupCount } = runToEnd(groupHashedRows(runs, hashes, new Arena()));
    const keys = batches.flat().map(spelled);
    const firsts = firstRows.flatMap((rows) => [...rows]);
    expect([...groups].map((group) => firsts[group])).toEqual(keys.map((key) => keys.indexOf(key)));
    expect(groupCount).toBe(new Set(keys).size);
  });
});

test.each([1, 3, 4, 256, 1000])("radix order gives each of %i targets its own rows, part after part", (targets) => {
  const keys = [vectorOf(BIGINT, [...Array(5000).keys()])];
  const [hashes, ids] = [hashRows(keys), hashPartitionIds(keys, targets)];
  const { rows, offsets } = radixOrder(hashes, targets);
  const part = (row) => hashes[row] >>> 24;
  expect([...rows]).toEqual([...ids.keys()].sort((a, b) => ids[a] - ids[b] || part(a) - part(b)));
  expect([...offsets]).toEqual([...offsets].map((_, target) => ids.filter((id) => id < target).length));
});
