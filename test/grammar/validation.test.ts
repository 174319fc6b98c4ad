import { expect, test } from "vitest";
import { Grammar } from "../../grammar/statements.ts";

test("Chevrotain finds no ambiguity, left recursion or repeated number in the grammar", () => {
  expect(() => new Grammar({ skipValidations: false })).not.toThrow();
});
