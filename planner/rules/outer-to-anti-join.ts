import { conjuncts, type Expr, fingerprint } from "../../core/expr.ts";
import { filtered, join } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { mapInputs, readsAny } from "../../logical/traversal.ts";
import { joinKeys } from "../joins.ts";
import { split } from "../predicates.ts";

/** `a LEFT JOIN b ON a.k = b.k WHERE b.k IS NULL` is an anti join, if nothing else reads b. */
export function outerToAntiJoin(plan: Plan): Plan {
  const node = mapInputs(plan, outerToAntiJoin);
  if (node.kind !== "filter" || node.input.kind !== "join" || node.input.type !== "left") return node;
  const { left, right, condition } = node.input;
  const keys = joinKeys(node.input).keys.flatMap((key) => (key.matchesNull ? [] : [key.right]));
  // An expression need not be NULL where its columns are.
  const operands = keys.map((key) => (key.kind === "cast" ? key.args[0] : key)).filter(({ kind }) => kind === "column");
  const isUnmatched = (term: Expr) =>
    term.kind === "call" && term.name === "is null" && operands.map(fingerprint).includes(fingerprint(term.args[0]));
  const [tests, others] = split(conjuncts(node.condition), isUnmatched);
  if (tests.length === 0 || [...others, ...node.columns].some(readsAny(right.columns))) return node;
  return filtered(join("anti", left, right, [condition]), others);
}
