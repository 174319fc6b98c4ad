import fc from "fast-check";
import { expect, test } from "vitest";
import { unsnappy } from "../../../../io/formats/parquet/snappy.ts";
import { snappy } from "../../../../io/formats/parquet/write/snappy.ts";
import { expectToSurviveDamage } from "../../read-bytes.ts";

const text = (bytes: number[], length: number) => Buffer.from(unsnappy(Uint8Array.from(bytes), length)).toString();
const [A, B] = Buffer.from("ab");

test("each kind of element is read", () => {
  expect(text([2, 1 << 2, A, B], 2)).toBe("ab");
  expect(text([2, 63 << 2, 1, 0, 0, 0, A, B], 2)).toBe("ab");
  expect(text([7, 1 << 2, A, B, (1 << 2) | 1, 2], 7)).toBe("abababa");
  expect(text([42, 1 << 2, A, B, (39 << 2) | 2, 1, 0], 42)).toBe(`a${"b".repeat(41)}`);
  expect(text([3, 1 << 2, A, B, 3, 2, 0, 0, 0], 3)).toBe("aba");
});

test.each([
  ["a copy from before the start", [6, 1 << 2, A, B, 1, 3]],
  ["a copy from no distance", [6, 1 << 2, A, B, 1, 0]],
  ["too much output", [5, 1 << 2, A, B, 1, 2]],
  ["too little", [7, 1 << 2, A, B, 1, 2]],
  ["a literal past the input", [3, 2 << 2, A, B]],
  ["a literal of 4 GB", [3, 63 << 2, 255, 255, 255, 255, A]],
])("%s is refused", (_, bytes) => {
  expect(() => text(bytes, bytes[0])).toThrow(/damaged/);
});

test("any mix of fresh and repeated bytes comes back, also in pages that need more memory", () => {
  const run = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 100 }), fc.integer({ min: 1, max: 40 }));
  const comesBack = (input: Buffer) => {
    expect(input.equals(unsnappy(snappy(input), input.length))).toBe(true);
  };
  const inputs = fc
    .array(run, { minLength: 1 })
    .map((runs) => runs.flatMap(([bytes, times]) => Array(times).fill(bytes)));
  fc.assert(
    fc.property(inputs, (parts) => comesBack(Buffer.concat(parts))),
    { seed: 3 },
  );
  comesBack(Buffer.alloc(6e6, "pairql"));
});

test("damage gives bytes or an error", async () => {
  const input = Buffer.from("a few words, and a few words more, ".repeat(3));
  await expectToSurviveDamage(snappy(input), async (bytes) => bytes.length > 1 && unsnappy(bytes, input.length));
});
