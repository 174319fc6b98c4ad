import fc from "fast-check";
import { expect, test } from "vitest";
import { RunReader, readBitRuns } from "../../../../io/formats/parquet/runs.ts";
import { unpackBitmap } from "../../../../runtime/vector/bitmap.ts";

const repeated = fc.tuple(fc.nat(40), fc.nat(1)).map(([length, bit]) => ({ length, bytes: [2 * length, bit] }));
const packed = fc
  .array(fc.noBias(fc.nat(255)), { maxLength: 4 })
  .map((bytes) => ({ length: 8 * bytes.length, bytes: [2 * bytes.length + 1, ...bytes] }));

test("levels of one bit give the same as a bitmap as they do one by one", () => {
  const property = fc.property(fc.array(fc.oneof(repeated, packed)), fc.nat(7), (runs, unused) => {
    const bytes = Uint8Array.from(runs.flatMap((run) => run.bytes));
    const count = Math.max(0, runs.reduce((sum, run) => sum + run.length, 0) - unused);
    const levels = new RunReader(bytes, 1, Int32Array.of(0, 1)).read(count);
    expect(unpackBitmap(readBitRuns(bytes, count), new Int32Array(count))).toEqual(levels);
    expect(() => readBitRuns(bytes, count + 8)).toThrow(RangeError);
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});
