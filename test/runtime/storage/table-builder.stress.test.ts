import fc from "fast-check";
import { expect, test } from "vitest";
import { runToEnd } from "../../../core/steps.ts";
import { BIGINT, BOOLEAN, DOUBLE, HUGEINT, listOf, VARCHAR } from "../../../core/types.ts";
import { mergeDictionaries } from "../../../runtime/storage/merge-dictionaries.ts";
import { readStored } from "../../../runtime/storage/stored-column.ts";
import { TableBuilder, toSegments } from "../../../runtime/storage/table-builder.ts";
import { gather } from "../../../runtime/vector/gather.ts";
import { rowRange } from "../../../runtime/vector/selection.ts";
import { valueAt, vectorOf } from "../../../runtime/vector/values.ts";

const batchOf = (vector) => ({ length: vector.length, columns: [vector] });
const stored = (type, values) =>
  runToEnd(toSegments([batchOf(vectorOf(type, values))], { types: [type], usesWorkers: true }));
const valuesOf = (vector) => Array.from({ length: vector.length }, (_, row) => valueAt(vector, row));
const readBack = (segments, start = 0) =>
  segments.flatMap(({ columns, length }) => valuesOf(readStored(columns[0], Math.min(start, length), length)));
const times = (length, make) => Array.from({ length }, (_, i) => make(i));

/** As a task does it: batch by batch, with room for `here` rows at first. */
function streamed(type, vectors, here, usesWorkers = true) {
  const inTable = vectors.reduce((rows, { length }) => rows + length, 0);
  const builder = new TableBuilder({ types: [type], usesWorkers }, { here, inTable });
  for (const vector of vectors) runToEnd(builder.add(batchOf(vector)));
  return runToEnd(mergeDictionaries(runToEnd(builder.finish())));
}

test.each([
  [[-128, 127], "int8"],
  [[-129], "int16"],
  [[128, -32768, 32767], "int16"],
  [[32768], "int32"],
  [[-(2 ** 31), 2 ** 31 - 1], "int32"],
  [[2 ** 31], "int64"],
  [[-(2n ** 63n), 2n ** 63n - 1n], "int64"],
  [[2n ** 63n], "int128"],
])("%s after many small integers is kept as %s", (edges, kind) => {
  const values = [...times(1500, (i) => (i % 7 === 0 ? null : (i % 9) - 4)), ...edges];
  const segments = stored(HUGEINT, values);
  expect(segments.map(({ columns }) => columns[0].kind)).toEqual([kind]);
  expect(readBack(segments, 3)).toEqual(values.slice(3));
});

test("booleans are kept as a bitmap, and read from any row", () => {
  const values = times(1001, (i) => (i % 5 === 0 ? null : +(i % 3 === 0)));
  const segments = stored(BOOLEAN, values);
  expect(segments[0].columns[0]).toMatchObject({ kind: "bits", values: { length: 126 } });
  for (const start of [0, 5, 8, 999]) expect(readBack(segments, start)).toEqual(values.slice(start));
});

test("text that repeats gets one dictionary for all segments, and other text stays plain", () => {
  const inBatches = (make) =>
    times(40, (b) =>
      vectorOf(
        VARCHAR,
        times(100, (i) => make(100 * b + i)),
      ),
    );
  const coded = streamed(
    VARCHAR,
    inBatches((i) => `city ${Math.floor(i / 10)}`),
    200,
  );
  expect(coded.length).toBeGreaterThan(2);
  expect(new Set(coded.map(({ columns }) => columns[0].dictionary)).size).toBe(1);
  expect(coded[0].columns[0].dictionary).toMatchObject({ length: 400, distinct: true });
  expect(
    streamed(
      VARCHAR,
      inBatches((i) => `id ${i}`),
      4000,
    ).map(({ columns }) => columns[0].kind),
  ).toEqual(["utf8"]);
});

test("short strings that differ in one byte, or only in length, stay apart", () => {
  const changed = (size) => times(size, (at) => `${"a".repeat(at)}b${"a".repeat(size - at - 1)}`);
  const strings = times(19, (size) => ["a".repeat(size), "\0".repeat(size), ...changed(size)]).flat();
  const values = times(3000, (i) => strings[(i * 5) % strings.length]);
  const segments = stored(VARCHAR, values);
  expect(segments[0].columns[0].kind).toBe("dictionary");
  expect(readBack(segments)).toEqual(values);
});

test("a long string that repeats after plain text is kept once", () => {
  const long = gather(vectorOf(VARCHAR, ["x".repeat(10_000)]), new Int32Array(2000));
  const segments = streamed(VARCHAR, [vectorOf(VARCHAR, times(2000, String)), long], 4000);
  expect(segments.map(({ columns }) => columns[0].kind)).toEqual(["utf8", "dictionary"]);
});

test.each([
  ["integers", BIGINT, fc.oneof(fc.integer({ min: -200, max: 200 }), fc.maxSafeInteger())],
  ["booleans", BOOLEAN, fc.constantFrom(0, 1)],
  ["doubles", DOUBLE, fc.double()],
  ["text", VARCHAR, fc.oneof(fc.constantFrom("", "é", "a"), fc.string({ maxLength: 20 }))],
  ["lists", listOf(VARCHAR), fc.array(fc.string(), { maxLength: 3 })],
])("%s come back as they went in, however batches and segments fall", (_, type, value) => {
  const batches = fc.array(fc.array(fc.option(value), { minLength: 1, maxLength: 300, size: "max" }), { maxLength: 8 });
  fc.assert(
    fc.property(batches, fc.nat(2000), fc.boolean(), (parts, here, usesWorkers) => {
      const vectors = parts.map((part) => vectorOf(type, part));
      const mixed = vectors.map((vector, v) => (v % 2 ? gather(vector, rowRange(0, vector.length)) : vector));
      expect(readBack(streamed(type, mixed, here, usesWorkers))).toEqual(parts.flat());
    }),
    { seed: 18, numRuns: 25 },
  );
});
