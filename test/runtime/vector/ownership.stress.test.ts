import { expect, test } from "vitest";
import { Arena, int32s } from "../../../runtime/vector/arena.ts";
import { own, peek } from "../../../runtime/vector/ownership.ts";
import { int32Vector } from "../../../runtime/vector/vector.ts";

const sevens = () => ({ length: 3, columns: [int32Vector(int32s(3).fill(7), null, 7, 7)] });

test("a borrowed batch is overwritten as soon as the next is made, and an owned one is not", () => {
  const arena = new Arena();
  arena.run(sevens);
  const borrowed = arena.run(sevens);
  const owned = own(borrowed);
  arena.run(() => undefined);
  expect(peek(borrowed).columns[0].values).not.toContain(7);
  expect([...owned.columns[0].values]).toEqual([7, 7, 7]);
});

test("a batch in memory of its own is kept without a copy", () => {
  const batch = sevens();
  expect(own(batch)).toBe(batch);
});
