import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { Arena, int32s, outsideArena } from "../../../runtime/vector/arena.ts";
import { retain } from "../../../runtime/vector/ownership.ts";
import { SharedAllocator } from "../../../runtime/vector/sharing.ts";
import { int32Vector } from "../../../runtime/vector/vector.ts";

const filled = (value: number) => int32Vector(int32s(100).fill(value), null, value, value);

test("an arena serves the next batch, but not what is retained or made outside it", () => {
  const arena = new Arena();
  arena.run(() => filled(0));
  const [borrowed, kept] = arena.run(() => [filled(1), outsideArena(() => filled(1))]);
  const retained = retain(borrowed);
  arena.run(() => [filled(2), filled(2)]);
  expect([borrowed, kept, retained].map((vector) => vector.values[99])).toEqual([2, 1, 1]);
});

test("a shared batch is a copy in shared memory", () => {
  const column = filled(7);
  const [shared] = new SharedAllocator().batch({ length: 100, columns: [column] }).columns;
  expect([shared.values.buffer instanceof SharedArrayBuffer, shared]).toEqual([true, column]);
});

test("no thread detaches a buffer, after which V8 would slow down all of its typed arrays", () => {
  const sql = "SELECT i % 99999, count(*) FROM range(1000000) r(i) GROUP BY 1";
  const args = ["--trace-protector-invalidation", "dist/cli.js", "--threads", "2", "-f", "csv", "-c", sql];
  const output = execFileSync(process.execPath, args, { encoding: "utf8", maxBuffer: 2 ** 26 });
  expect([output.includes("99998,10"), output.includes("ArrayBufferDetaching")]).toEqual([true, false]);
});
