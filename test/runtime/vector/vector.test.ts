import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { HUGEINT, listOf, structOf, VARCHAR, type Value } from "../../../core/types.ts";
import { concat } from "../../../runtime/vector/concat.ts";
import { compareEntries, DictionaryBuilder, entryText } from "../../../runtime/vector/dictionary.ts";
import { asWords, fromWords } from "../../../runtime/vector/exact.ts";
import { gather, gatherOrNull, inBatches, slice } from "../../../runtime/vector/gather.ts";
import { grow } from "../../../runtime/vector/grow.ts";
import { Interner } from "../../../runtime/vector/interner.ts";
import { bucketRows, ownerRows, rowsFlagged } from "../../../runtime/vector/selection.ts";
import { compact, SharedAllocator } from "../../../runtime/vector/sharing.ts";
import { asDictionary } from "../../../runtime/vector/text.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";
import { type ExactVector, isNarrow, isText, type Vector } from "../../../runtime/vector/vector.ts";
import {
  compareValues,
  type Domain,
  EXACT_DOMAINS,
  FLAT_DOMAINS,
  laidOut,
  layouts,
  SEEDED,
  signedBits,
  toValues,
  valuesOf,
} from "./arbitraries.ts";

const DOMAINS: readonly Domain[] = [
  ...FLAT_DOMAINS,
  { type: listOf(HUGEINT), value: fc.array(fc.option(signedBits(70n)), { maxLength: 3 }) },
  {
    type: structOf([
      { name: "name", type: VARCHAR },
      { name: "tags", type: listOf(VARCHAR) },
    ]),
    value: fc.tuple(fc.option(fc.string()), fc.option(fc.array(fc.string(), { maxLength: 2 }))),
  },
];

const columnOf = (domain: Domain) =>
  fc
    .tuple(
      fc.nat(30).chain((length) => valuesOf(domain, length)),
      layouts,
    )
    .map(([values, layout]) => ({ values, vector: laidOut(domain.type, values, layout) }));

const columns = (domains = DOMAINS) => fc.constantFrom(...domains).chain(columnOf);

/** Checks the values, and what the vector promises about them. */
function expectHolds(vector: Vector, values: readonly Value[]): void {
  expect(toValues(vector)).toEqual(values);
  if (isNarrow(vector))
    expect(values.every((v) => v === null || ((v as number) >= vector.min && (v as number) <= vector.max))).toBe(true);
  if (!isText(vector)) return;
  const { dictionary, codes } = asDictionary(vector);
  expect(codes.every((code) => code >= 0 && code < dictionary.length)).toBe(true);
  const entries = Array.from({ length: dictionary.length }, (_, code) => entryText(dictionary, code));
  if (dictionary.distinct) expect(new Set(entries).size).toBe(entries.length);
}

describe("a vector in any layout", () => {
  test("gives back its values, also once shared or compacted", () => {
    fc.assert(
      fc.property(columns(), ({ values, vector }) => {
        expectHolds(vector, values);
        expectHolds(compact(vector), values);
        expectHolds(new SharedAllocator().batch({ length: vector.length, columns: [vector] }).columns[0], values);
      }),
      SEEDED,
    );
  });

  test("is gathered, with NULL for row -1", () => {
    fc.assert(
      fc.property(columns(), fc.array(fc.nat()), ({ values, vector }, picks) => {
        const rows = Int32Array.from(picks, (pick) => (pick % (values.length + 1)) - 1);
        const present = rows.filter((row) => row >= 0);
        const at = (row: number) => (row < 0 ? null : values[row]);
        expectHolds(gather(vector, present), Array.from(present, at));
        expectHolds(gatherOrNull([vector], rows)[0], Array.from(rows, at));
      }),
      SEEDED,
    );
  });

  test("is cut into batches, and put together again in either order", () => {
    fc.assert(
      fc.property(columns(), fc.integer({ min: 1, max: 9 }), ({ values, vector }, size) => {
        const batches = [...inBatches({ length: vector.length, columns: [vector] }, size)];
        const parts = [slice(vector, 0, 0), ...batches.map((batch) => batch.columns[0])];
        expectHolds(concat(parts), values);
        parts.reverse();
        expectHolds(concat(parts), parts.flatMap(toValues));
      }),
      SEEDED,
    );
  });

  test("is concatenated with vectors in other layouts", () => {
    const parts = fc.constantFrom(...DOMAINS).chain((domain) => fc.array(columnOf(domain), { minLength: 1 }));
    fc.assert(
      fc.property(parts, (all) => {
        expectHolds(
          concat(all.map((part) => part.vector)),
          all.flatMap((part) => part.values),
        );
      }),
      SEEDED,
    );
  });
});

describe("exact vectors", () => {
  test("are given the narrowest layout", () => {
    fc.assert(
      fc.property(columns(EXACT_DOMAINS), ({ values, vector }) => {
        const tight = fromWords(asWords(vector as ExactVector), 4, vector.valid);
        expectHolds(tight, values);
        expect(tight.kind).toBe(vectorOf(HUGEINT, values).kind);
      }),
      SEEDED,
    );
  });

  test("are read from words of 64 and 128 bits", () => {
    fc.assert(
      fc.property(columns(EXACT_DOMAINS.filter(({ type }) => type !== HUGEINT)), ({ values, vector }) => {
        const words = asWords(vector as ExactVector);
        const halves = words.filter((_, i) => i % 4 < 2);
        expectHolds(fromWords(words, 4, vector.valid), values);
        expectHolds(fromWords(halves, 2, vector.valid), values);
      }),
      SEEDED,
    );
  });
});

describe("dictionaries", () => {
  const strings = fc.array(fc.string({ unit: "binary", maxLength: 70, size: "medium" }), { minLength: 2 });

  test("keep any string, and order by bytes", () => {
    fc.assert(
      fc.property(strings, (texts) => {
        const builder = new DictionaryBuilder(0, 0);
        const codes = texts.map((text) => builder.addString(text));
        const dictionary = builder.finish();
        expect(codes.map((code) => entryText(dictionary, code))).toEqual(texts);
        expect(Math.sign(compareEntries(dictionary, 0, dictionary, 1))).toBe(compareValues(texts[0], texts[1]));
      }),
      SEEDED,
    );
  });

  test("an interner numbers strings as they first appear", () => {
    const interner = new Interner();
    for (let i = 0; i < 3000; i++) {
      const bytes = Buffer.from(`key ${i % 1000}`);
      expect(interner.find(bytes, 0, bytes.length)).toBe(i < 1000 ? -1 : i % 1000);
      expect(interner.intern(bytes, 0, bytes.length)).toBe(i % 1000);
    }
  });
});

describe("row lists", () => {
  test("bucketRows is a stable sort that leaves out bucket -1", () => {
    fc.assert(
      fc.property(fc.int32Array({ min: -1, max: 4 }), (buckets) => {
        const { offsets, rows } = bucketRows(buckets, 5);
        const kept = [...buckets.keys()].filter((row) => buckets[row] >= 0);
        expect([...rows]).toEqual(kept.sort((a, b) => buckets[a] - buckets[b]));
        expect(ownerRows(offsets)).toEqual(rows.map((row) => buckets[row]));
      }),
      SEEDED,
    );
  });

  test("flagged rows and the rows outside them make up the whole", () => {
    fc.assert(
      fc.property(fc.uint8Array({ max: 1 }), (flags) => {
        const rows = rowsFlagged(flags);
        expect([...rows]).toEqual([...flags.keys()].filter((row) => flags[row] === 1));
        expect([...rowsFlagged(flags, 0)]).toEqual([...flags.keys()].filter((row) => flags[row] === 0));
      }),
      SEEDED,
    );
  });
});

test("grow keeps the old slots and fills the new ones, even with -0", () => {
  expect([...grow(Float64Array.of(1), 3, -0)]).toEqual([1, -0, -0]);
});
