import type { Plan } from "../parser/plan.ts";
import { inputsOf, mapInputs } from "../parser/tree.ts";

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
  return { ...plan, definition: versions.get(plan.definition) ?? plan.definition };
}

/** Applies a rule to a plan, and once to each shared plan that it reads. */
export function withSharedPlans(root: Plan, rule: (plan: Plan) => Plan): Plan {
  const versions = new Map<Plan, Plan>();
  for (const definition of sharedPlans(root).reverse()) versions.set(definition, rule(relink(definition, versions)));
  return rule(relink(root, versions));
}
