import fc from "fast-check";
import { RE2JS } from "re2js";
import { expect, test } from "vitest";
import { preferNative } from "../../../../runtime/functions/scalar/text/native-regex.ts";
import { maxLinearLength } from "../../../../runtime/functions/scalar/text/regex-cost.ts";
import { parseRegex } from "../../../../runtime/functions/scalar/text/regex-syntax.ts";
import { SEEDED } from "../../vector/arbitraries.ts";

const ATOMS = String.raw`a a b b k S é 🦆 . . / - ] \. \n \d \D \w \W \s \S [ab] [^a] [^/] [a-k] [^\W1] [\w-.] []a] [a-] [^\s\S] [é-🦆] [+--]`;
const quantifier = fc.constantFrom("", "", "", "", ..."* + ? *? +? ?? {2} {1,2} {0,2}? {2,}".split(" "));
const joined = (item, maxLength, separator = "", minLength = 0) =>
  fc.array(item, { minLength, maxLength }).map((items) => items.join(separator));

function patterns(depth) {
  const single = fc.tuple(fc.constantFrom(...ATOMS.split(" ")), quantifier).map((parts) => parts.join(""));
  const items = [single, single, single, fc.constantFrom("^", "$", "\\b", "\\A", "\\z")];
  if (depth > 0) {
    const repeats = fc.constantFrom("", "", "?", "??", "{2}", "{1,2}", "{0,2}?", "*");
    const group = fc.tuple(fc.constantFrom("(", "(", "(?:"), patterns(depth - 1), fc.constant(")"), repeats);
    items.push(group.map((parts) => parts.join("")));
  }
  return joined(joined(fc.oneof(...items), 3), 2, "|", 1);
}

const texts = joined(fc.constantFrom(..."aaabbbAkKsS\u212a\u017f1_ /.-,]\n\r\v\u00a0\u2028é🦆"), 8);

function answers(regex, text) {
  const matcher = regex.matcher(text);
  const matches = [0, [...text][0]?.length ?? 0].map((from) => {
    if (!matcher.find(from)) return null;
    const groups = Array.from({ length: regex.groupCount() + 1 }, (_, group) => matcher.group(group));
    return [matcher.start(), matcher.end(), groups];
  });
  return JSON.stringify([regex.test(text), regex.testExact(text), matches]);
}

test("random patterns match as they do in RE2", () => {
  const flagSets = fc.record({ ignoresCase: fc.boolean(), dotAll: fc.boolean() });
  const inline = fc.constantFrom("", "", "", "(?i)", "(?s)");
  fc.assert(
    fc.property(inline, patterns(2), flagSets, fc.array(texts, { minLength: 8 }), (start, rest, flags, samples) => {
      const pattern = start + rest;
      fc.pre(parseRegex(pattern, flags) !== undefined);
      const bits = (flags.ignoresCase ? RE2JS.CASE_INSENSITIVE : 0) | (flags.dotAll ? RE2JS.DOTALL : 0);
      const re2 = RE2JS.compile(pattern, bits);
      const native = preferNative(re2, pattern, flags, 0);
      for (const text of samples) expect(answers(native, text), text).toBe(answers(re2, text));
    }),
    { ...SEEDED, numRuns: 500 },
  );
});

test.each([
  [String.raw`^\w+://(?:www\.)?([^/]+)/.*$`, 65_536],
  [String.raw`\d+`, 65_536],
  [String.raw`@([\w.]+)`, 65_536],
  [String.raw`(\d{1,3}\.){3}\d+`, 65_536],
  [String.raw`\s+$`, 256],
  ["a*a*a*a*b", -1],
  [`${"a?".repeat(30)}${"a".repeat(30)}`, -1],
  ["^(a+)+$", undefined],
  ["(a*)?", undefined],
  ["(?:(a)|b){2}", undefined],
  [String.raw`\pL`, undefined],
  ["[[:alpha:]]", undefined],
  ["a(?i)b", undefined],
])("%s may backtrack over texts of up to %s characters", (pattern, length) => {
  const node = parseRegex(pattern, { ignoresCase: false, dotAll: false });
  expect(node && maxLinearLength(node)).toBe(length);
});
