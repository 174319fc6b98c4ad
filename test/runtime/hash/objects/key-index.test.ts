import { expect, test } from "vitest";
import { KeyIndex } from "../../../../runtime/hash/objects/key-index.ts";
import { keyText } from "../../../../runtime/hash/objects/keys.ts";
import { chooser } from "../../../differential/random.mjs";

const KINDS = [
  (n) => `key${n}`,
  (n) => `${n}`,
  (n) => `${"long ".repeat(9)}${n}`,
  (n) => n,
  (n) => -n,
  (n) => n * 7919 + 1e8,
  (n) => n + 0.5,
  (n) => [n],
  (n) => [Number.NaN, "", null, undefined, 0n][n % 5],
];

test("keys of every kind get their numbers in first-seen order, before and after there are many", () => {
  const { random } = chooser(5);
  const keys = Array.from({ length: 200_000 }, () => KINDS[Math.floor(random() * 9)](Math.floor(random() * 9000)));
  const numbers = new Map();
  for (const key of keys) if (!numbers.has(keyText(key))) numbers.set(keyText(key), numbers.size);
  const expected = keys.map((key) => numbers.get(keyText(key)));

  const index = new KeyIndex();
  expect([...index.numbersOf(keys.map((key) => [key, 1]))]).toEqual(expected);
  expect(keys.map((key) => index.numberOf(key))).toEqual(expected);
});
