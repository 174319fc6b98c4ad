import fc from "fast-check";
import { expect, test } from "vitest";
import { literal, predicate } from "../../../../core/expr.ts";
import { BIGINT, VARCHAR } from "../../../../core/types.ts";
import { compileExpr } from "../../../../runtime/expressions/compile.ts";
import { laidOut, layouts, toValues } from "../../vector/arbitraries.ts";

const text = (maxLength) => fc.string({ unit: fc.constantFrom("a", "b", "é"), maxLength });
const subject = { kind: "column", id: 0, name: "s", type: VARCHAR };
const withText = (name, constant) => predicate(name, subject, literal(constant, VARCHAR));
const measured = (name) => ({ ...predicate(name, subject), type: BIGINT });

test.each([
  ["contains", (word) => withText("contains", word), (value, word) => value.includes(word)],
  ["LIKE", (word) => withText("like", `%${word}%`), (value, word) => value.includes(word)],
  ["ILIKE", (word) => withText("ilike", `%${word.toUpperCase()}%`), (value, word) => value.includes(word)],
  ["LIKE with more", (word) => withText("like", `%b_${word}%a%`), (value, word) => RegExp(`b.${word}.*a`).test(value)],
  ["<>", (word) => withText("<>", word), (value, word) => value !== word],
  ["strlen", () => measured("strlen"), (value) => Buffer.byteLength(value)],
  ["length", () => measured("length"), (value) => value.length],
])("%s sees each string by itself, although they lie end to end", (_, exprFor, expected) => {
  const columns = fc.array(fc.option(text(7)), { minLength: 1, maxLength: 200, size: "max" });
  fc.assert(
    fc.property(columns, text(4), layouts, (values, word, layout) => {
      const result = compileExpr(exprFor(word))({ length: values.length, columns: [laidOut(VARCHAR, values, layout)] });
      expect(toValues(result)).toEqual(values.map((value) => (value === null ? null : +expected(value, word))));
    }),
    { seed: 18 },
  );
});
