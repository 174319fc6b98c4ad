import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { simdKernels } from "../../platform/simd.ts";

test("the binaries are what `npm run wasm` makes of their sources", { timeout: 120_000 }, () => {
  const { status, stderr } = spawnSync(process.execPath, ["scripts/compile-wasm.mjs", "--check"], { encoding: "utf8" });
  expect(status, stderr).toBe(0);
});

test("a column is tested across the pieces that it is copied in", () => {
  const simd = simdKernels();
  const values = Int32Array.from({ length: simd.maxRows + 1 }, (_, i) => (i * i) % 1009).subarray(1);
  const rowsWhere = (holds) => [...values.keys()].filter(holds);
  const selected = () => [...simd.listSelected(new Int32Array(simd.countSelected()))];
  simd.selectAll(values.length);
  simd.keepBetween(values, 4, 100n, 300n, true);
  expect(selected()).toEqual(rowsWhere((row) => values[row] < 100 || values[row] > 300));
  simd.selectAll(values.length - 1);
  simd.keepLengthsBetween(values, 0n, 50n, false);
  expect(selected()).toEqual(rowsWhere((row) => values[row + 1] >= values[row] && values[row + 1] <= values[row] + 50));
});

test("a needle is found at every place around the end of a piece, but not across two strings", () => {
  const needle = Buffer.from("needle");
  for (let at = 2 ** 15 - 40; at < 2 ** 15 + 8; at++) {
    const text = Buffer.alloc(2 ** 16, "n");
    text.set(needle, at);
    const rowsWith = (...offsets) => [...simdKernels().rowsHolding(text, Int32Array.from(offsets), needle)];
    expect(rowsWith(0, 9, at + 6)).toEqual([1]);
    expect(rowsWith(0, at, at, 2 ** 16)).toEqual([2]);
    expect(rowsWith(0, at + 5, 2 ** 16)).toEqual([]);
  }
});

test("characters are counted across pieces, in empty strings too", () => {
  const strings = ["", "é🦆".repeat(9000), "", "a".repeat(2 ** 16 - 54_000), "", "ü", ""];
  const offsets = Int32Array.from([0, ...strings], (_, i) => Buffer.byteLength(strings.slice(0, i).join("")));
  const counts = simdKernels().characterCounts(Buffer.from(strings.join("")), offsets);
  expect([...counts]).toEqual(strings.map((text) => [...text].length));
});
