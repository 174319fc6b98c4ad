import fc from "fast-check";
import { snappyUncompress } from "hyparquet";
import { expect, test } from "vitest";
import { snappy } from "../../../../../io/formats/parquet/write/snappy.ts";

function restored(input: Uint8Array): Buffer {
  const output = Buffer.alloc(input.length);
  snappyUncompress(snappy(input), output);
  return output;
}

test("any mix of fresh and repeated bytes comes back", () => {
  const run = fc.tuple(fc.uint8Array({ maxLength: 400, size: "max" }), fc.nat(20));
  const comesBack = fc.property(fc.array(run), (runs) => {
    const input = Buffer.concat(runs.flatMap(([bytes, times]) => Array(times).fill(bytes)));
    expect(restored(input).equals(input)).toBe(true);
  });
  fc.assert(comesBack, { seed: 7 });
});

test("a repeat too far back to copy comes back, and a near one shrinks", () => {
  const noise = Buffer.from(fc.sample(fc.noBias(fc.nat(255)), { seed: 7, numRuns: 70_000 }));
  const twice = Buffer.concat([noise, noise]);
  expect(restored(twice).equals(twice)).toBe(true);
  expect(snappy(Buffer.from("pairql ".repeat(10_000))).length).toBeLessThan(3500);
});
