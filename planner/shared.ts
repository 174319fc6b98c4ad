import type { FunctionRegistry } from "../core/functions.ts";
import { isPauseDue, type Steps } from "../core/steps.ts";
import type { Plan } from "../logical/plan.ts";
import { inputsOf, mapInputs } from "../logical/traversal.ts";

/** The shared plans that a plan reads, however deep, each after all that read it. */
export function sharedPlans(root: Plan): Plan[] {
  const found = new Set<Plan>();
  const visit = (plan: Plan): void => {
    if (plan.kind !== "shared") for (const input of inputsOf(plan)) visit(input);
    else if (!found.has(plan.definition)) {
      visit(plan.definition);
      found.add(plan.definition);
    }
  };
  visit(root);
  return [...found].reverse();
}

/** The plan with its uses of shared plans pointing at new versions of them. */
export function relink(plan: Plan, versions: ReadonlyMap<Plan, Plan>): Plan {
  if (versions.size === 0) return plan;
  if (plan.kind !== "shared") return mapInputs(plan, (input) => relink(input, versions));
  const definition = versions.get(plan.definition) ?? plan.definition;
  return definition === plan.definition ? plan : { ...plan, definition };
}

/** A rewrite that keeps a plan's columns and rows. */
export type OptimizerRule = (plan: Plan, functions: FunctionRegistry) => Plan | Steps<Plan>;

/** Applies the rules in turn to a plan, and once to each shared plan that it reads. */
export function* applyRules(root: Plan, rules: readonly OptimizerRule[], functions: FunctionRegistry): Steps<Plan> {
  const versions = new Map<Plan, Plan>();
  for (const original of [...sharedPlans(root).reverse(), root]) {
    let plan = relink(original, versions);
    for (const rule of rules) {
      const result = rule(plan, functions);
      plan = "kind" in result ? result : yield* result;
      if (isPauseDue()) yield;
    }
    if (plan !== original) versions.set(original, plan);
  }
  return versions.get(root) ?? root;
}
