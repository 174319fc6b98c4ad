import type { FunctionRegistry } from "../../core/functions.ts";
import type { Plan } from "../../logical/plan.ts";
import { exprsOf, inputsOf, mapInputs } from "../../logical/traversal.ts";
import { estimateRows, MANY_ROWS, scannedRows } from "../estimate.ts";
import { isInnerJoin } from "../joins.ts";
import { hasSideEffects, isDeterministic } from "../predicates.ts";
import { sharedPlans } from "../shared.ts";
import { pushFilters } from "./push-filters.ts";

const FAN_OUT = 4;

/** Puts a shared plan in the place of its use, where it has only one or is cheaper to compute again than to keep. */
export function inlineShared(root: Plan, functions: FunctionRegistry): Plan {
  const definitions = sharedPlans(root);
  if (definitions.length === 0) return root;
  const uses = new Map<Plan, number>();
  const count = (plan: Plan): void => {
    if (plan.kind === "shared") uses.set(plan.definition, (uses.get(plan.definition) ?? 0) + 1);
    inputsOf(plan).forEach(count);
  };
  [root, ...definitions].forEach(count);

  const versions = new Map<Plan, Plan>();
  const inlined = new Set<Plan>();
  const inline = (plan: Plan): Plan => {
    if (plan.kind !== "shared") return mapInputs(plan, inline);
    const definition = versions.get(plan.definition) as Plan;
    return inlined.has(plan.definition)
      ? { kind: "project", input: definition, exprs: plan.sources, columns: plan.columns }
      : { ...plan, definition };
  };
  for (const original of definitions.reverse()) {
    const definition = inline(original);
    versions.set(original, definition);
    if (uses.get(original) === 1 || isCheap(definition) || multipliesRows(definition, functions)) inlined.add(original);
  }
  return inline(root);
}

function isCheap(plan: Plan): boolean {
  if (plan.kind === "project") return !exprsOf(plan).some(hasSideEffects) && isCheap(plan.input);
  return plan.kind === "scan" || plan.kind === "series" || plan.kind === "shared";
}

/** Joins that give far more rows than they read are better cut down for each use than kept whole. */
function multipliesRows(plan: Plan, functions: FunctionRegistry): boolean {
  const onlyJoins = (node: Plan): boolean =>
    (node.kind === "scan" || node.kind === "project" || node.kind === "filter" || isInnerJoin(node)) &&
    inputsOf(node).every(onlyJoins) &&
    exprsOf(node).every((expr) => isDeterministic(expr, functions));
  const scanned = scannedRows(plan);
  return scanned >= MANY_ROWS && onlyJoins(plan) && estimateRows(pushFilters(plan, functions)) >= FAN_OUT * scanned;
}
