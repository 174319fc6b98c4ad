import fc from "fast-check";
import { expect, test } from "vitest";
import { INTEGER } from "../../../../core/types.ts";
import { keepTopN, type TopNSpec } from "../../../../runtime/operators/window/top-n-filter.ts";
import { comparator } from "../../../../runtime/sort/compare.ts";
import { inBatches } from "../../../../runtime/vector/gather.ts";
import { vectorOf } from "../../../../runtime/vector/values.ts";
import type { Batch } from "../../../../runtime/vector/vector.ts";
import { FLAT_DOMAINS, SEEDED, toValues, valuesOf } from "../../vector/arbitraries.ts";

const ROWS = Array.from({ length: 40 }, (_, row) => row);
const partitionOf = (row: number) => row % 3;

/** The numbers of the rows that are kept, where they come in batches of 7. */
async function survivors(key: Batch["columns"][number], spec: TopNSpec): Promise<number[]> {
  const columns = [vectorOf(INTEGER, ROWS.map(partitionOf)), key, vectorOf(INTEGER, ROWS)];
  async function* batches() {
    yield* inBatches({ length: ROWS.length, columns }, 7);
  }
  const kept: number[] = [];
  for await (const batch of keepTopN(batches(), spec, ROWS.length))
    kept.push(...(toValues(batch.columns[2]) as number[]));
  return kept;
}

test("only the best of each partition are left, in their order", async () => {
  const spec = { partitionKeyCount: 1, orders: [{ descending: true, nullsFirst: false }], count: 2 };
  expect(await survivors(vectorOf(INTEGER, ROWS), spec)).toEqual([34, 35, 36, 37, 38, 39]);
});

test("no row within the wanted ranks is lost", async () => {
  const keys = fc
    .constantFrom(...FLAT_DOMAINS)
    .chain((domain) => valuesOf(domain, ROWS.length).map((values) => vectorOf(domain.type, values)));
  const orders = fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() });
  const property = fc.asyncProperty(keys, orders, fc.integer({ min: 1, max: 15 }), async (key, order, count) => {
    const compare = comparator(key, key, order);
    const ahead = (row: number) =>
      ROWS.filter((other) => partitionOf(other) === partitionOf(row) && compare(other, row) < 0);
    const wanted = ROWS.filter((row) => ahead(row).length < count);
    const kept = await survivors(key, { partitionKeyCount: 1, orders: [order], count });
    expect(kept.filter((row) => wanted.includes(row))).toEqual(wanted);
  });
  await fc.assert(property, SEEDED);
});
