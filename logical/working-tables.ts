import type { Plan } from "./plan.ts";
import { inputsOf } from "./traversal.ts";

const idsByPlan = new WeakMap<Plan, readonly number[]>();

/** The ids of the recursions around a plan whose working tables it reads. */
export function workingTablesIn(plan: Plan): readonly number[] {
  if (plan.kind === "workingTable") return [plan.id];
  let ids = idsByPlan.get(plan);
  if (!ids) {
    const read = new Set((plan.kind === "shared" ? [plan.definition] : inputsOf(plan)).flatMap(workingTablesIn));
    if (plan.kind === "recursiveUnion") read.delete(plan.id);
    ids = [...read];
    idsByPlan.set(plan, ids);
  }
  return ids;
}

/** Whether a plan has to be computed anew in each round of a recursion. */
export const readsWorkingTable = (plan: Plan): boolean => workingTablesIn(plan).length > 0;
