import { expect, test } from "vitest";
import { listOf, VARCHAR } from "../../../core/types.ts";
import { BATCH_BYTES, inBoundedBatches } from "../../../runtime/vector/batch-bytes.ts";
import { gather } from "../../../runtime/vector/gather.ts";
import { maskVector } from "../../../runtime/vector/validity.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";

const long = "x".repeat(BATCH_BYTES / 2);
const lengthsOf = (vector) =>
  Array.from(inBoundedBatches({ length: vector.length, columns: [vector] }), (batch) => batch.length);

test("a string counts as often as it is repeated, also in a list", () => {
  const rows = new Int32Array(6);
  expect(lengthsOf(gather(vectorOf(VARCHAR, [long]), rows))).toEqual([2, 2, 2]);
  expect(lengthsOf(gather(vectorOf(listOf(VARCHAR), [[long, long, long]]), rows))).toEqual([1, 1, 1, 1, 1, 1]);
});

test("a long string that few rows hold cuts nothing", () => {
  const text = vectorOf(VARCHAR, [long, "a"]);
  expect(lengthsOf(gather(text, new Int32Array(100).fill(1, 1)))).toEqual([100]);
  expect(lengthsOf(maskVector(gather(text, new Int32Array(100)), new Uint8Array(100)))).toEqual([100]);
});
