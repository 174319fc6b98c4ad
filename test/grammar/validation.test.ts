import { expect, test } from "vitest";
import { Grammar } from "../../grammar/statements.ts";

function validationErrors() {
  try {
    new Grammar({ skipValidations: false });
    return [];
  } catch ({ message }) {
    return message.split(/\n-+\n/);
  }
}

test("Chevrotain's validation finds only repeated numbers, and choices that a gate or their order settles", () => {
  const findings = validationErrors()
    .filter((error) => !error.includes("appears more than once"))
    .map((error) => error.replace(/^Ambiguous Alternatives.*? inside <(\w+)> Rule,\n<(\w+)>.*/s, "$1: $2"));
  expect([...new Set(findings)].sort()).toEqual([
    "infix: OpenQuery",
    "membership: Open",
    "membership: OpenQuery",
    "operand: OpenQuery",
    "pivotKey: OpenQuery",
    "star: Open",
    "table: OpenQuery",
  ]);
});

// A helper that a rule calls twice repeats its numbers. Chevrotain keeps one lookahead function for each number of a
// choice or a repetition. The numbers of tokens and sub-rules serve only error recovery, which is off.
test("the choices and repetitions of a rule that share a number are the same", () => {
  const [seen, clashes] = [new Map(), []];
  function visit(rule, { type, idx, definition = [] }) {
    if (/^(Alternation|Option|Repetition)/.test(type)) {
      const [key, text] = [`${rule}: ${type} ${idx}`, JSON.stringify(definition)];
      if ((seen.get(key) ?? text) !== text) clashes.push(key);
      seen.set(key, text);
    }
    for (const part of definition) visit(rule, part);
  }
  for (const rule of new Grammar().getSerializedGastProductions()) visit(rule.name, rule);
  expect(seen.size).toBeGreaterThan(100);
  expect(clashes).toEqual([]);
});
