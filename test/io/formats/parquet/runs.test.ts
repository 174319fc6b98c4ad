import fc from "fast-check";
import { expect, test } from "vitest";
import { RunReader, readBitRuns } from "../../../../io/formats/parquet/runs.ts";
import { writeRuns } from "../../../../io/formats/parquet/write/runs.ts";
import { ByteBuffer } from "../../../../io/text/byte-writer.ts";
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

test("codes of any width come back, in long parts and in short ones, past those that are skipped", () => {
  const run = fc.tuple(fc.noBias(fc.nat(2 ** 24)), fc.constantFrom(1, 1, 1, 1, 40));
  const runs = fc.array(run, { minLength: 300, maxLength: 600 });
  const steps = fc.array(fc.tuple(fc.nat(300), fc.noBias(fc.nat(900))), { minLength: 3 });
  const property = fc.property(fc.integer({ min: 1, max: 24 }), runs, steps, (width, runs, steps) => {
    const codes = Int32Array.from(runs.flatMap(([code, times]) => Array(times).fill(code % 2 ** width)));
    const out = new ByteBuffer();
    writeRuns(out, codes, width);
    const bytes = out.take();
    const reader = new RunReader(bytes, width, 2 ** width);
    let at = 0;
    for (const [skipped, count] of steps) {
      reader.skip(skipped);
      const expected = codes.slice(at + skipped, at + skipped + count);
      expect(reader.read(expected.length).join()).toBe(expected.join());
      at += skipped + count;
    }
    expect(() => new RunReader(bytes, width, Math.max(...codes)).read(codes.length)).toThrow("out of range");
    expect(() => new RunReader(bytes, width, 2 ** width).read(codes.length + 8)).toThrow(RangeError);
  });
  fc.assert(property, { seed: 3, numRuns: 100 });
});
