import { expect, test } from "vitest";
import { parseScript } from "../../grammar/parse.ts";
import { defaultName } from "../../parser/default-name.ts";

test.each([
  ["t.v.lower()", "t.v.lower()"],
  ["v.trim('x').left(2)[1]", "left(v.trim('x'), 2)[1]"],
  ["f(lambda x, i: x + i)", "f((lambda x, i: (x + i)))"],
  ["f(lambda, lambda IGNORE NULLS)", "f(lambda, lambda)"],
  ["list_filter(j -> 'a', x -> x -> 'b' = 1 OR y)", "list_filter((j -> 'a'), (x -> (((x -> 'b') = 1) OR y)))"],
  ["l.apply((x, i) -> i)", "l.apply((row(x, i) -> i))"],
  ["f(a, j -> 'a' = 1)", "f(a, ((j -> 'a') = 1))"],
  ["a AND 'x' LIKE j -> 'a' ->> 'b' || 'c'", "(a AND ('x' ~~ (((j -> 'a') ->> 'b') || 'c')))"],
  ["j -> '$[' || i || ']'", "(j -> (('$[' || i) || ']'))"],
  ["[x + 1 FOR x IN l IF x > 0]", "list_transform(list_filter(l, (lambda x: (x > 0))), (lambda x: (x + 1)))"],
])("%s is read as %s", (text, spelled) => {
  const [{ syntax }] = parseScript(`SELECT ${text}`);
  expect(defaultName(syntax.query.body.items[0].term)).toBe(spelled);
});
