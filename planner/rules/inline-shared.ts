import type { Plan } from "../../logical/plan.ts";
import { exprsOf, inputsOf, mapInputs } from "../../logical/traversal.ts";
import { callsUser } from "../predicates.ts";
import { sharedPlans } from "../shared.ts";

/** Puts a shared plan in the place of its use, where it has only one or is cheaper to compute again than to keep. */
export function inlineShared(root: Plan): Plan {
  const definitions = sharedPlans(root);
  if (definitions.length === 0) return root;
  const uses = new Map<Plan, number>();
  const count = (plan: Plan): void => {
    if (plan.kind === "shared") uses.set(plan.definition, (uses.get(plan.definition) ?? 0) + 1);
    inputsOf(plan).forEach(count);
  };
  [root, ...definitions].forEach(count);

  const versions = new Map<Plan, Plan>();
  const inline = (plan: Plan): Plan => {
    if (plan.kind !== "shared") return mapInputs(plan, inline);
    const definition = versions.get(plan.definition) as Plan;
    return uses.get(plan.definition) === 1 || isCheap(definition)
      ? { kind: "project", input: definition, exprs: plan.sources, columns: plan.columns }
      : { ...plan, definition };
  };
  for (const definition of definitions.reverse()) versions.set(definition, inline(definition));
  return inline(root);
}

function isCheap(plan: Plan): boolean {
  if (plan.kind === "project") return !exprsOf(plan).some(callsUser) && isCheap(plan.input);
  return plan.kind === "scan" || plan.kind === "series" || plan.kind === "shared";
}
