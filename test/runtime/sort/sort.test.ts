import fc from "fast-check";
import { expect, test } from "vitest";
import { DOUBLE, INTEGER, listOf, VARCHAR, type Value } from "../../../core/types.ts";
import { rowsBefore } from "../../../runtime/sort/cutoff.ts";
import { RangeCutter } from "../../../runtime/sort/range.ts";
import { type SortOrder, sortRows } from "../../../runtime/sort/sort.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";
import { floatVector } from "../../../runtime/vector/vector.ts";
import { compareValues, FLAT_DOMAINS, laidOut, layouts, SEEDED, valuesOf } from "../vector/arbitraries.ts";

const ASCENDING: SortOrder = { descending: false, nullsFirst: false };

interface Key {
  readonly values: readonly Value[];
  readonly order: SortOrder;
}

function compareRows(keys: readonly Key[], rowA: number, rowB: number): number {
  for (const { values, order } of keys) {
    const [a, b] = [values[rowA], values[rowB]];
    const result =
      a === null || b === null
        ? (Number(a === null) - Number(b === null)) * (order.nullsFirst ? -1 : 1)
        : compareValues(a, b) * (order.descending ? -1 : 1);
    if (result !== 0) return result;
  }
  return 0;
}

const modelSort = (keys: readonly Key[]) => [...keys[0].values.keys()].sort((a, b) => compareRows(keys, a, b));

const keyOf = (length: number) =>
  fc.constantFrom(...FLAT_DOMAINS).chain((domain) =>
    fc.record({
      type: fc.constant(domain.type),
      values: valuesOf(domain, length),
      layout: layouts,
      otherLayout: layouts,
      order: fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() }),
    }),
  );

const tables = fc.oneof(fc.nat(8), fc.nat(250)).chain((n) => fc.array(keyOf(n), { minLength: 1, maxLength: 3 }));

test("sorts stably by any keys in any layouts, in full or up to a limit", () => {
  fc.assert(
    fc.property(tables, fc.nat(60), (keys, limit) => {
      const vectors = keys.map(({ type, values, layout }) => laidOut(type, values, layout));
      const orders = keys.map((key) => key.order);
      const expected = modelSort(keys);
      expect([...sortRows(vectors, orders)]).toEqual(expected);
      expect([...sortRows(vectors, orders, limit)]).toEqual(expected.slice(0, limit));
    }),
    SEEDED,
  );
});

test("a row's range partition is the number of bounds up to it", () => {
  fc.assert(
    fc.property(tables, fc.integer({ min: 3, max: 40 }), (keys, step) => {
      const boundRows = modelSort(keys).filter((_, i) => i % step === 1);
      const ids = new RangeCutter(
        keys.map(({ type, values, otherLayout }) =>
          laidOut(
            type,
            boundRows.map((row) => values[row]),
            otherLayout,
          ),
        ),
        keys.map((key) => key.order),
      ).partitionIds(keys.map(({ type, values, layout }) => laidOut(type, values, layout)));
      const upTo = (row: number) => boundRows.filter((bound) => compareRows(keys, bound, row) <= 0).length;
      expect([...ids]).toEqual(keys[0].values.map((_, row) => upTo(row)));
    }),
    SEEDED,
  );
});

test("sorts inputs that need several passes", () => {
  const scrambled = Array.from({ length: 50_000 }, (_, i) => Math.imul(i % 40_000, 0x9e3779b1) >> (i % 20));
  for (const [type, values] of [
    [INTEGER, scrambled],
    [DOUBLE, scrambled.map((value) => value / 7)],
    [VARCHAR, scrambled.slice(0, 10_000).map(String)],
  ] as const) {
    expect([...sortRows([vectorOf(type, values)], [ASCENDING])]).toEqual(modelSort([{ values, order: ASCENDING }]));
  }
});

test("strings may tie to any depth", () => {
  const prefix = "x".repeat(200_000);
  expect([...sortRows([vectorOf(VARCHAR, [`${prefix}b`, `${prefix}a`, prefix])], [ASCENDING])]).toEqual([2, 1, 0]);
});

test("every NaN ties, whatever its bits, and comes after Infinity", () => {
  const bits = BigUint64Array.of(0xfff8000000000005n, 0x7ff8000000000001n, 0x7ff0000000000000n, 0x7ff8000000000000n);
  expect([...sortRows([floatVector(new Float64Array(bits.buffer), null)], [ASCENDING])]).toEqual([2, 0, 1, 3]);
});

test("lists sort item by item, with a prefix first and a NULL item last", () => {
  const lists = vectorOf(listOf(INTEGER), [[1, null], [1, 2], null, [], [1]]);
  expect([...sortRows([lists], [ASCENDING])]).toEqual([3, 4, 1, 0, 2]);
});

test("finds the rows before a cutoff, whose layouts may be others", () => {
  fc.assert(
    fc.property(tables, fc.nat(), (keys, pick) => {
      fc.pre(keys[0].values.length > 0);
      const last = pick % keys[0].values.length;
      const rows = rowsBefore(
        keys.map(({ type, values, layout }) => laidOut(type, values, layout)),
        keys.map(({ type, values, otherLayout }) => laidOut(type, [values[last]], otherLayout)),
        keys.map((key) => key.order),
      );
      expect([...rows]).toEqual([...keys[0].values.keys()].filter((row) => compareRows(keys, row, last) < 0));
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});
