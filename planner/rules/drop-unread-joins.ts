import type { Plan } from "../../logical/plan.ts";
import { mapInputs, readsAny } from "../../logical/traversal.ts";
import { joinKeys, keepsEveryLeftRow } from "../joins.ts";
import { hasSideEffects } from "../predicates.ts";
import { isUniqueOn } from "../uniqueness.ts";

/** A join that gives each left row exactly once can go, if nothing reads the columns that it adds. */
export function dropUnreadJoins(plan: Plan): Plan {
  const node = mapInputs(plan, dropUnreadJoins);
  if (node.kind !== "join" || !keepsEveryLeftRow(node) || node.columns.some(readsAny(node.right.columns))) return node;
  const keys = joinKeys(node).keys.map((key) => key.right);
  return keys.length > 0 && !hasSideEffects(node.condition) && isUniqueOn(node.right, keys) ? node.left : node;
}
