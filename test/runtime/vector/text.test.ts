import { describe, expect, test } from "vitest";
import { runToEnd } from "../../../core/steps.ts";
import { VARCHAR } from "../../../core/types.ts";
import { exactTextBytes } from "../../../runtime/vector/batch-bytes.ts";
import { packFlags } from "../../../runtime/vector/bitmap.ts";
import { concat } from "../../../runtime/vector/concat.ts";
import { gather, slice } from "../../../runtime/vector/gather.ts";
import { prefersDictionary } from "../../../runtime/vector/repetition.ts";
import { compact, SharedAllocator } from "../../../runtime/vector/sharing.ts";
import { stringsOf } from "../../../runtime/vector/text.ts";
import { TextVectorBuilder } from "../../../runtime/vector/text-builder.ts";
import { constantVector, vectorOf } from "../../../runtime/vector/values.ts";
import { toValues } from "./arbitraries.ts";

const words = ["a", null, "", "ééé", "bb", "cccc", null, "d", "ee", "f"];
const plain = vectorOf(VARCHAR, words);
const column = (rows, valueAt) => Array.from({ length: rows }, (_, row) => valueAt(row));

describe("plain text", () => {
  test("is sliced, gathered and joined again over the same bytes", () => {
    const joined = concat([slice(plain, 1, 4), slice(plain, 4, 9)]);
    const picked = gather(slice(plain, 3, 9), Int32Array.of(2, 0, 3));
    expect([joined.kind, toValues(joined)]).toEqual(["utf8", words.slice(1, 9)]);
    expect(toValues(picked)).toEqual(["cccc", "ééé", null]);
    expect(stringsOf(joined)).toBe(stringsOf(plain));
    expect(stringsOf(picked)).toBe(stringsOf(plain));
  });

  test("takes only a slice's own bytes along", () => {
    const part = slice(plain, 3, 7);
    const [shared] = new SharedAllocator().batch({ length: 4, columns: [part] }).columns;
    expect(exactTextBytes(part)).toBe(12);
    for (const copy of [shared, compact(part)])
      expect([toValues(copy), stringsOf(copy).bytes.length]).toEqual([words.slice(3, 7), 12]);
  });

  test("stays plain beside other plain text, and does not multiply a constant", () => {
    expect(concat([plain, vectorOf(VARCHAR, ["x"])]).kind).toBe("utf8");
    const mixed = concat([plain, constantVector(VARCHAR, "long", 3)]);
    expect(toValues(mixed)).toEqual([...words, "long", "long", "long"]);
    expect(stringsOf(mixed).length).toBe(words.length + 1);
  });
});

test.each([
  ["all differ", (row) => `v${row}`, false],
  ["differ but for a common empty one", (row) => (row % 4 === 0 ? "" : `v${row}`), false],
  ["come ten times each", (row) => `v${row % 10_000}`, true],
  ["are few", (row) => `v${row % 7}`, true],
])("a dictionary for strings that %s", (_, valueAt, expected) => {
  const values = column(100_000, valueAt);
  const parts = [vectorOf(VARCHAR, values.slice(0, 30_001)), vectorOf(VARCHAR, values.slice(30_001))];
  expect(runToEnd(prefersDictionary(parts))).toBe(expected);
});

test.each([
  ["dictionary", 50],
  ["utf8", Infinity],
])("a builder gives %s, with rows that are left out or set twice", (kind, distinct) => {
  const values = column(6000, (row) => (row % 5 === 0 || row > 5990 ? null : `é${row % distinct}`));
  const builder = new TextVectorBuilder(0);
  for (const [row, value] of values.entries())
    for (const text of value === null ? [] : row % 7 === 0 ? ["replaced", value] : [value])
      builder.set(row, Buffer.from(text), 0, Buffer.byteLength(text));
  const vector = builder.finish(values.length, packFlags(Uint8Array.from(values, (value) => +(value !== null))));
  expect([vector.kind, toValues(vector)]).toEqual([kind, values]);
});
